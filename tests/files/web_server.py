"""A web server on loopback."""

import gzip
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit


@contextmanager
def serving(pages):
    """Yield the server's address. It has `pages` by path, and a few that misbehave."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = unquote(urlsplit(self.path).path)
            moved = {"Location": next(iter(pages), "/")}
            status, headers, body = {
                "/moved": (302, moved, b"x"),
                "/moved-endlessly": (302, moved, b"x"),
                "/cut": (200, {"Content-Length": "100"}, b"x"),
                "/slow": (200, {}, b"x"),
                "/packed": (200, {"Content-Encoding": "gzip"}, gzip.compress(b"x" * 5000)),
            }.get(path, (200 if path in pages else 404, {}, pages.get(path, b"x")))
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(body)
                for _ in range(100 if path in ("/slow", "/moved-endlessly") else 0):
                    self.wfile.write(b"x")
                    time.sleep(0.05)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
