"""Open a copy of the demos in JupyterLab; other options go to JupyterLab."""

from __future__ import annotations

import argparse
import os
import shutil
import sys
from pathlib import Path

from wattbook.base import WattbookError
from wattbook.files import demos_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--folder", type=Path, default=Path("wattbook-demos"), help="where the copy is kept")


def copy_demos(folder: Path) -> None:
    """Files that are there already are the user's, and stay as they are."""
    source = demos_folder()
    try:
        for file in source.rglob("*"):
            target = folder / file.relative_to(source)
            if file.is_file() and not target.exists() and not {".ipynb_checkpoints", "__pycache__"} & set(file.parts):
                target.parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(file, target)
    except OSError as error:
        raise WattbookError(
            f"The demos cannot be copied to {folder}: {error.strerror}. Choose another --folder."
        ) from None


def run(arguments: argparse.Namespace) -> int:
    from jupyterlab.labapp import main as launch

    copy_demos(arguments.folder)
    # The stock kernel starts whichever `python` is first on the path, which must be this one.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    in_container = ["--allow-root"] if getattr(os, "geteuid", lambda: 1)() == 0 else []
    settings = [
        f"--ServerApp.root_dir={arguments.folder.resolve()}",
        "--LabApp.default_url=/lab/tree/00_size_a_site.ipynb",
    ]
    launch([*settings, *in_container, *arguments.rest])
    return 0
