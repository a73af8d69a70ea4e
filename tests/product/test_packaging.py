"""The package, installed in empty environments outside the checkout. `make release-check` runs all of it."""

import contextlib
import itertools
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
import tomllib
import urllib.request
from pathlib import Path

import pytest

from small_models import ROOT

IN_EVERY_RUN = [("*.whl", "3.11"), ("git", "3.13")]
INSTALLS = [
    pytest.param(*install, marks=pytest.mark.packaging if install in IN_EVERY_RUN else pytest.mark.release)
    for install in itertools.product(["*.whl", "*.tar.gz", "git"], ["3.11", "3.13"])
]


def run(*command, cwd=None, env=None):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=cwd, env=env)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def environment(version, folder):
    """A new virtual environment, as the variables that select it."""
    managed = sorted(
        Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob(f"versions/{version}.*/bin/python")
    )
    for python in filter(None, (*managed, shutil.which(f"python{version}"))):
        if subprocess.run([python, "-m", "venv", folder / "venv"], capture_output=True).returncode == 0:
            path = os.pathsep.join([str(folder / "venv/bin"), os.environ["PATH"]])
            return os.environ | {"PATH": path, "JUPYTER_CONFIG_DIR": str(folder / "config")}
    pytest.skip(f"Python {version} is not installed")


@pytest.fixture(scope="module")
def clone(tmp_path_factory):
    """What is committed, and nothing else."""
    folder = tmp_path_factory.mktemp("clone")
    run("git", "clone", "--quiet", ROOT, folder)
    run(sys.executable, "-m", "build", cwd=folder)
    return folder


@contextlib.contextmanager
def serving(command, cwd, env):
    """Start JupyterLab on loopback, and yield its address."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = ["--no-browser", "--ip=127.0.0.1", f"--port={port}", "--IdentityProvider.token=test"]
    with subprocess.Popen([*command, *options], cwd=cwd, env=env, stderr=subprocess.DEVNULL) as server:
        try:
            for _ in range(600):
                with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                    break
                time.sleep(0.2)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def check_lab(command, cwd, env):
    with serving(command, cwd, env) as address:
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = opener.open(urllib.request.Request(address, headers={"Authorization": "token test"}))
        assert page.url.endswith("00_size_a_site.ipynb")
        settings = json.loads(
            re.search(r'id="jupyter-config-data"[^>]*>(.*?)</script>', page.read().decode(), re.DOTALL)[1]
        )
    assert {"wattbook", "anywidget", "@jupyter-widgets/jupyterlab-manager"} <= {
        e["name"] for e in settings["federated_extensions"]
    }


def check_tour(folder, env):
    run("jupyter", "execute", "--output=ran", folder / "01_tour.ipynb", env=env)
    outputs = (folder / "ran.ipynb").read_text()
    (folder / "ran.ipynb").unlink()  # in the shared clone, a later test would take it for a demo
    assert "application/vnd.jupyter.widget-view+json" in outputs and "optimal" in outputs


@pytest.mark.parametrize(("source", "version"), INSTALLS)
def test_an_install_runs_the_lab_and_the_demos(clone, source, version, tmp_path):
    env = environment(version, tmp_path)
    package = f"git+{clone.as_uri()}" if source == "git" else next((clone / "dist").glob(source))
    run("python", "-m", "pip", "install", "--quiet", package, env=env)
    check_lab(["wattbook", "lab"], tmp_path, env)
    check_tour(tmp_path / "wattbook-demos", env)
    assert (
        json.loads(run("wattbook", "solve", "wattbook-demos/data/island", "--json", cwd=tmp_path, env=env))["status"]
        == "optimal"
    )
    shutil.rmtree(tmp_path / "venv")


@pytest.mark.release
def test_binder_opens_on_the_tour_and_runs_it(clone, tmp_path):
    env = environment((clone / "binder/runtime.txt").read_text().strip().removeprefix("python-"), tmp_path)
    run("python", "-m", "pip", "install", "--quiet", "-r", "binder/requirements.txt", cwd=clone, env=env)
    run(clone / "binder/postBuild", cwd=clone, env=env)
    check_lab(["jupyter", "lab", "--allow-root"], clone, env)
    check_tour(clone / "notebooks", env)
    shutil.rmtree(tmp_path / "venv")


@pytest.mark.release
def test_the_lowest_versions_that_are_declared_pass_the_tests(clone, tmp_path):
    env = environment("3.11", tmp_path)
    project = tomllib.loads((clone / "pyproject.toml").read_text())["project"]
    # PyPSA needs a later pandas than Wattbook does.
    extras = [listed for name, listed in project["optional-dependencies"].items() if name not in ("dev", "pypsa")]
    declared = list(itertools.chain(project["dependencies"], *extras))
    lowest = [requirement.split(",")[0].replace(">=", "==") for requirement in declared]
    wheel = next((clone / "dist").glob("*.whl"))
    run("python", "-m", "pip", "install", "--quiet", wheel, *lowest, "pytest", "pytest-xdist", "xlwt", env=env)
    options = ["--quiet", "--numprocesses=2", "--dist=loadfile", "--ignore=tests/browser", "-k", "not network"]
    run("python", "-m", "pytest", *options, cwd=clone, env=env)
    shutil.rmtree(tmp_path / "venv")
