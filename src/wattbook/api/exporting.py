"""`Model.export`: the suffix chooses the format."""

from __future__ import annotations

import os
import warnings
from pathlib import Path

from wattbook.base import WattbookError, WattbookWarning
from wattbook.display import paper
from wattbook.files import PathLike, replacing, write_text
from wattbook.live import LiveModel
from wattbook.results import exported_yaml

SUFFIXES = (".lp", ".mps", ".tex", ".yaml", ".yml")


def export(live: LiveModel, path: PathLike) -> None:
    if not isinstance(path, str | os.PathLike):
        raise WattbookError(f"Expected the path of a file, but got a {type(path).__name__}.")
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise WattbookError(f"The suffix of {path} names no format for a model. End it in .lp, .mps, .tex or .yaml.")
    if suffix in (".lp", ".mps"):
        _write_problem(live, path, suffix == ".mps")
        return
    write_text(path, (paper if suffix == ".tex" else exported_yaml)(live.refresh()))
    if suffix == ".tex" and live.has_additions():
        _warn(f"{path} lacks what was added to the linopy model by hand. Write that as math.")


def _write_problem(live: LiveModel, path: PathLike, as_mps: bool) -> None:
    from wattbook.results import NamedProblem, lp_lines, mps_lines

    compiled = live.refresh()
    objective = compiled.objective.name if compiled.objective else "objective"
    problem = NamedProblem.of(live.problem(compiled), compiled.inputs.axes, objective)
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.writelines(f"{line}\n" for line in (mps_lines if as_mps else lp_lines)(problem))
    if as_mps and problem.maximise:
        _warn(
            f"Not every solver reads a sense from MPS, so {path} minimises the negative of the objective. "
            "Turn the sign of its optimum, or export as .lp."
        )
    if (mode := compiled.config.get("mode")) in ("operate", "spores"):
        _warn(f"In {mode} mode a solve is a series of problems. {path} holds one, over all timesteps.")


def _warn(message: str) -> None:
    warnings.warn(message, WattbookWarning, stacklevel=4)
