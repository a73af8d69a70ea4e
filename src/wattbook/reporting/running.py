"""Running a notebook in a kernel of this very Python."""

from __future__ import annotations

import logging
import math
import os
import subprocess
import sys
from pathlib import Path

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbconvert.filters import strip_ansi
from nbformat import NotebookNode

from wattbook.base import WattbookError

# Failures are raised, so nbclient's own account of them would only say it twice.
_SILENT = logging.Logger(__name__, logging.CRITICAL)


class _OwnKernel(AsyncKernelManager):
    """An installed kernel spec may belong to an environment without Wattbook."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(
            argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"], language="python"
        )


def run(book: NotebookNode, folder: Path, timeout: float | None = None) -> None:
    """Replace the outputs of `book` with those of a fresh run in `folder`."""
    for cell in book.cells:
        if cell.cell_type == "code":
            cell.outputs = []  # also of cells that are skipped, whose saved numbers may be out of date
    started: list[int] = []
    client = NotebookClient(
        book,
        kernel_manager_class=_OwnKernel,
        timeout=math.ceil(timeout) if timeout else None,
        store_widget_state=False,
        shutdown_kernel="immediate" if timeout else "graceful",
        on_cell_start=lambda cell, cell_index: started.append(cell_index),
        log=_SILENT,
    )
    environment = os.environ | {"WATTBOOK_REPORT": "1", "PLOTLY_RENDERER": "plotly_mimetype"}
    try:
        client.execute(cwd=str(folder), env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    except CellExecutionError as error:
        raise _failure(book, started[-1], error.ename, error.evalue) from None
    except CellTimeoutError:
        raise WattbookError(
            f"{cell_place(book, started[-1])} did not finish in {timeout:g} s. Raise the timeout, or make it do less."
        ) from None
    except (DeadKernelError, RuntimeError) as error:
        if not started:
            raise WattbookError(
                f"the kernel did not start ({error}). `{sys.executable} -m ipykernel_launcher` in {folder} shows why."
            ) from None
        raise WattbookError(
            f"the kernel died in {cell_place(book, started[-1])}. It may have run out of memory: try a smaller model."
        ) from None


def saved_errors(book: NotebookNode) -> list[tuple[int, NotebookNode]]:
    """Each with the index of its cell. Those that a tag expects are left out."""
    errors = []
    for index, cell in enumerate(book.cells):
        if "raises-exception" not in cell.metadata.get("tags", []):
            errors += [(index, output) for output in cell.get("outputs", []) if output.output_type == "error"]
    return errors


def check_no_failure(book: NotebookNode) -> None:
    for index, error in saved_errors(book):
        raise _failure(book, index, error.ename, error.evalue)


def _failure(book: NotebookNode, index: int, name: str, message: str) -> WattbookError:
    cause = strip_ansi(message if name == "WattbookError" else f"{name}: {message}")
    return WattbookError(f"{cell_place(book, index)} failed, so no report was written.\n{cause[:5000]}")


def cell_place(book: NotebookNode, index: int) -> str:
    first_line = book.cells[index].source.strip().partition("\n")[0]
    return f"cell {index + 1} (`{first_line[:80]}`)"
