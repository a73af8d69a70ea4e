"""Solve a Calliope model, a GEMS study or a math file."""

from __future__ import annotations

import argparse
import json
import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wattbook.api import Model, load
from wattbook.base import WattbookError, WattbookWarning
from wattbook.files import assignments, read_yaml


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("path", type=Path)
    parser.add_argument("--scenario")
    parser.add_argument("--math", action="append", default=[], type=Path, metavar="FILE", help="more math to layer on")
    parser.add_argument("--set", help="an input's value", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--option", help="a HiGHS option", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--json", action="store_true")
    parser.add_argument(
        "-o", "--output", type=Path, help="results as .nc, .csv or .xlsx, or the model as .lp, .mps, .tex or .yaml"
    )


def _open_model(path: Path, scenario: str | None) -> Any:
    if not path.is_dir():
        document = read_yaml(path)
        keys = {str(key).split(".")[0] for key in document} if isinstance(document, Mapping) else set()
        if not keys & {"techs", "nodes", "config", "data_tables", "data_definitions", "locations", "run"}:
            if scenario:
                raise WattbookError(f"{path} is a math file, which has no scenarios. Leave out --scenario.")
            model = Model()
            model.add_math(path)
            return model
    return load(path, scenario)


def run(arguments: argparse.Namespace) -> int:
    from wattbook.api import SUFFIXES
    from wattbook.files import check_suffix, write_text
    from wattbook.sources import is_gems_study

    suffix = arguments.output.suffix.lower() if arguments.output else None
    if arguments.output and suffix not in (".csv", ".xlsx", *SUFFIXES):
        check_suffix(arguments.output, "NetCDF")  # before the solve, which may take long
    model = _open_model(arguments.path, arguments.scenario)
    for file in arguments.math:
        model.add_math(file)
    if arguments.set:
        model.set_data(**assignments(arguments.set))
    if suffix in SUFFIXES:
        model.export(arguments.output)  # first, so that it is there however the solve ends
    with warnings.catch_warnings(action="ignore", category=WattbookWarning):  # the summary holds them
        result = model.solve(**assignments(arguments.option))
    if arguments.output and suffix not in SUFFIXES:
        writers: dict[str, Any] = {".csv": result.to_csv, ".xlsx": result.to_excel}
        if is_gems_study(arguments.path):
            writers[".csv"] = lambda path: write_text(path, result.simulation_table().to_csv(index=False))
        writers.get(arguments.output.suffix.lower(), result.save)(arguments.output)
    if arguments.json:
        summary = {
            "status": result.status,
            "objective": None if math.isnan(result.objective) else result.objective,
            "bills": {name: bill.total for name, bill in result.bills.items()},
            "warnings": result.warnings,
            "notes": result.notes,
        }
        failed = result.status in ("infeasible", "unbounded")
        print(json.dumps(summary | ({"explanation": str(result.explain())} if failed else {}), indent=2))
    else:
        print(result)
    return 0 if result.status == "optimal" else 1
