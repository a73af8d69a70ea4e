"""Voilà, set up to serve the site editor and nothing else. Each open page has a kernel of its own."""

from __future__ import annotations

import html
import json
import os
import re
import secrets
import shutil
import sys
import webbrowser
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from tornado.ioloop import IOLoop
from traitlets.config import Config
from voila.app import Voila

from wattbook.base import WattbookError

_LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8866
_COOKIE = "wattbook-visitor"
_COOKIE_DAYS = 400  # the most that browsers allow
# A page that closes stops its kernel. This is for one that could not say so.
_ABANDONED_SECONDS = 600


def serve(port: int | None, opens_browser: bool) -> None:
    """Until the program is stopped."""
    with TemporaryDirectory(prefix="wattbook-app-") as scratch:
        folder = Path(scratch)
        server = _AppServer(config=_config(port))
        server.initialize([str(_lay_out(folder))])
        server.ready = lambda: _announce(server, folder if opens_browser else None)
        server.start()


class _AppServer(Voila):
    ready: Any

    def load_config_file(self, *args: Any, **kwargs: Any) -> None:
        """A user's own settings for Voilà could open it to the network."""

    def listen(self) -> None:
        IOLoop.current().add_callback(self.ready)
        super().listen()

    def exit(self, exit_status: Any = 0) -> None:
        """Voilà calls this when it finds no port."""
        shutil.rmtree(self.connection_dir)
        raise WattbookError(f"Port {self.port} is in use, or not allowed. Give another with --port.")


def _config(port: int | None) -> Config:
    config = Config()
    config.Voila.ip = _LOOPBACK
    config.Voila.port = port or _USUAL_PORT
    config.Voila.port_retries = 0 if port else 50
    config.Voila.token = secrets.token_hex(24)
    config.Voila.open_browser = False
    config.Voila.log_level = "ERROR"
    config.Voila.tornado_settings = {
        "allow_remote_access": False,
        "cookie_options": {"samesite": "Lax"},
        "websocket_ping_interval": 0,
    }
    config.VoilaConfiguration.template = "wattbook"
    config.VoilaConfiguration.allow_template_override = "NO"
    config.VoilaConfiguration.allow_theme_override = "NO"
    config.VoilaConfiguration.file_allowlist = []
    config.VoilaConfiguration.extension_denylist = ["wattbook", "jupyterlab-plotly", "jupyterlab_pygments"]
    config.VoilaConfiguration.prelaunch_hook = _for_the_visitor
    if os.name == "posix":  # a kernel's sockets are then files that other users cannot open
        config.KernelManager.transport = "ipc"
    config.MappingKernelManager.cull_idle_timeout = _ABANDONED_SECONDS
    return config


def _lay_out(folder: Path) -> Path:
    """The page's template, a kernel that runs this very Python, and the notebook, whose path is returned."""
    shutil.copytree(Path(__file__).with_name("app_page"), folder / "voila" / "templates" / "wattbook")
    kernel = folder / "kernels" / "wattbook" / "kernel.json"
    kernel.parent.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": command, "display_name": "Wattbook", "language": "python"}))
    os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [str(folder), os.environ.get("JUPYTER_PATH")]))
    notebook = folder / "page" / "Wattbook.ipynb"
    notebook.parent.mkdir()
    metadata = {"kernelspec": {"name": "wattbook", "display_name": "Wattbook", "language": "python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()], metadata=metadata), notebook)
    return notebook


def _for_the_visitor(request: Any, notebook: Any, cwd: str) -> None:
    """A cookie tells visitors apart. It does not depend on the port or the token, so it outlasts a restart."""
    visitor = request.get_cookie(_COOKIE, "")
    if not re.fullmatch("[0-9a-f]{32}", visitor):
        visitor = secrets.token_hex(16)
    request.set_cookie(_COOKIE, visitor, expires_days=_COOKIE_DAYS, httponly=True, samesite="Lax")
    # Asking for this sets its cookie, without which a page that closes is not allowed to stop its kernel.
    _ = request.xsrf_token
    notebook.cells[0].source = f"from wattbook_widgets.site.app import page\n\npage({visitor!r})"


def _announce(server: _AppServer, folder: Path | None) -> None:
    address = f"http://{_LOOPBACK}:{server.port}/?token={server.token}"
    print(f"Wattbook is running. Open this address, and stop it with Ctrl+C:\n\n    {address}\n", flush=True)
    if folder is None:
        return
    # Through a private file, as other users of the machine can read a browser's command line.
    opener = folder / "open.html"
    opener.write_text(f'<meta http-equiv="refresh" content="0;url={html.escape(address)}">')
    IOLoop.current().run_in_executor(None, webbrowser.open, opener.as_uri())
