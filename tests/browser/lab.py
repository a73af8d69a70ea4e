"""A real JupyterLab on loopback, and a page that drives it as a user would."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import nbformat

PATIENCE_MS = 120_000
PREBUILT = Path(__file__).parents[2] / "labextension" / "prebuilt"
SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
}


@contextmanager
def server(home):
    """Yields the address and the token. The notebooks are in `home / "work"`; all its settings stay under `home`."""
    (home / "work").mkdir(exist_ok=True)
    for name, values in SETTINGS.items():
        file = home / "settings" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values))
    kernel = home / "data" / "kernels" / "python3" / "kernel.json"
    kernel.parent.mkdir(parents=True, exist_ok=True)
    argv = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    kernel.write_text(json.dumps({"argv": argv, "display_name": "Python 3", "language": "python"}))
    # The build in this tree, and not the copy that was installed with it.
    (home / "data" / "labextensions").mkdir(exist_ok=True)
    shutil.copytree(PREBUILT, home / "data" / "labextensions" / "wattbook", dirs_exist_ok=True)
    token = secrets.token_hex(16)
    folders = {
        "JUPYTER_CONFIG_DIR": "config",
        "JUPYTER_DATA_DIR": "data",
        "JUPYTER_PATH": "data",
        "JUPYTER_RUNTIME_DIR": "runtime",
        "JUPYTERLAB_SETTINGS_DIR": "settings",
        "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
        "IPYTHONDIR": "ipython",
    }
    environment = os.environ | {key: str(home / name) for key, name in folders.items()} | {"JUPYTER_TOKEN": token}
    environment.pop("WATTBOOK_REPORT", None)
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += ["--expose-app-in-browser", "--LabApp.extension_manager=readonly"]
    with open(home / "server.log", "w") as log:
        process = subprocess.Popen(command, cwd=home / "work", env=environment, stdout=log, stderr=log)
    try:
        yield _address(home, process), token
    finally:
        process.terminate()
        try:
            process.wait(30)
        except subprocess.TimeoutExpired:
            process.kill()


def _address(home, process):
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while time.monotonic() < deadline and process.poll() is None:
        if "is running at" in (home / "server.log").read_text():
            # The file is made before it is written.
            with suppress(StopIteration, json.JSONDecodeError):
                return json.loads(next((home / "runtime").glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.2)
    raise RuntimeError(f"JupyterLab did not start:\n{(home / 'server.log').read_text()}")


class Notebook:
    """`errors` holds what the page logged or threw, and `frames` the size of each message from the kernel."""

    def __init__(self, page, home, address, token):
        self.page, self.folder, self.address, self.token = page, home / "work", address, token
        self.name, self.errors, self.frames = "", [], []
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.errors.append(f"{error}\n{error.stack}"))
        page.on("console", self._note)
        page.on("websocket", lambda socket: socket.on("framereceived", lambda data: self.frames.append(len(data))))
        page.on("dialog", lambda dialog: dialog.accept())

    def _note(self, message):
        if message.type == "error":
            self.errors.append(f"{message.text} at {message.location.get('url')}")

    def create(self, name):
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell()], metadata={"kernelspec": kernel})
        nbformat.write(book, self.folder / name)
        self.open(name)

    def open(self, name):
        self.name = name
        self.page.goto(f"{self.address}lab/tree/{name}?token={self.token}&reset")
        self.wait_for_kernel()

    def wait_for_kernel(self):
        self.page.wait_for_function(
            """() => {
              const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
              return kernel?.status === "idle" && !document.querySelector("#jupyterlab-splash");
            }"""
        )

    def command(self, name, arguments=None):
        self.page.evaluate(
            "async ([name, args]) => { await jupyterapp.commands.execute(name, args) }", [name, arguments or {}]
        )

    def run(self, source):
        """Type `source` into the last cell and run it. Returns that cell, once it has finished."""
        cells = self.page.locator(".jp-Notebook .jp-CodeCell")
        cell = cells.nth(cells.count() - 1)
        cell.locator(".cm-content").click()
        self.page.keyboard.insert_text(source)
        self.page.keyboard.press("Shift+Enter")
        cell.locator(".jp-InputPrompt", has_text=re.compile(r"\[\d+\]")).wait_for()
        return cell

    def save(self):
        """Returns what was written."""
        self.page.evaluate("() => jupyterapp.shell.currentWidget.context.save()")
        return json.loads((self.folder / self.name).read_text(encoding="utf-8"))

    def reload(self):
        self.open(self.name)

    def shut_down_kernel(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.shutdown()")

    def restart_kernel(self):
        self.page.evaluate("() => jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
        self.wait_for_kernel()

    def cell(self, number):
        return self.page.locator(".jp-Notebook .jp-Cell").nth(number)

    def select(self, number):
        self.page.evaluate("(number) => { jupyterapp.shell.currentWidget.content.activeCellIndex = number }", number)

    def write(self, number, source):
        script = (
            "([number, text]) => jupyterapp.shell.currentWidget.model.cells.get(number).sharedModel.setSource(text)"
        )
        self.page.evaluate(script, [number, source])

    def run_again(self, number):
        self.select(number)
        self.command("notebook:run-cell")
        return self.cell(number)

    def outputs(self):
        """Those of every cell, as they would be saved."""
        cells = self.page.evaluate("() => jupyterapp.shell.currentWidget.model.toJSON().cells")
        return [output for cell in cells for output in cell.get("outputs", ())]


def first_number(cell):
    return cell.locator(".wbw-figure").first


def click_tab(cell, title):
    cell.locator(".wbw-tabs button", has_text=title).click()


def enter(cell, name, value):
    field = cell.get_by_role("textbox", name=name, exact=True)
    field.press("ControlOrMeta+a")
    field.press_sequentially(str(value))  # key by key: `fill` would pass even if the keys were swallowed
    field.press("Enter")


def upload(cell, label, name, text):
    with cell.page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name=label, exact=True).click()
    chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": text.encode()})


def download(cell, label, path):
    with cell.page.expect_download() as started:
        cell.get_by_role("button", name=label).click()
    started.value.save_as(path)
    return path
