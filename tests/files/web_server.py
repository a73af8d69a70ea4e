"""A web server on loopback."""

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
            headers = {"/moved": {"Location": next(iter(pages), "/")}, "/cut": {"Content-Length": "100"}}
            self.send_response(302 if path == "/moved" else 200 if path in (*pages, "/cut", "/slow") else 404)
            for name, value in headers.get(path, {}).items():
                self.send_header(name, value)
            self.end_headers()
            with suppress(OSError):
                self.wfile.write(pages.get(path, b"x"))
                for _ in range(100 if path == "/slow" else 0):
                    self.wfile.write(b"x")
                    time.sleep(0.05)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()
