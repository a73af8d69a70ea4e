"""The `wattbook` command."""

from __future__ import annotations

import argparse
import json
import math
import os
import shutil
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import wattbook as wb
from wattbook.data.yaml_io import read_yaml, scalar
from wattbook.errors import WattbookError, listing, suggestion


def assignments(words: Sequence[str]) -> dict[str, Any]:
    """`name=value` words, with numbers and booleans read as such."""
    for word in words:
        if "=" not in word.strip("="):
            raise WattbookError(f"'{word}' should be written as name=value, without spaces, like time_limit=60.")
    return {name: scalar(value) for name, value in (word.rsplit("=", 1) for word in words)}


def _open_model(path: Path, scenario: str | None) -> Any:
    if not path.is_dir():
        document = read_yaml(path)
        keys = {str(key).split(".")[0] for key in document} if isinstance(document, Mapping) else set()
        if not keys & {"techs", "nodes", "config", "data_tables", "data_definitions", "locations"}:
            if scenario:
                raise WattbookError(f"{path} is a math file, which has no scenarios. Leave out --scenario.")
            model = wb.Model()
            model.add_math(path)
            return model
    return wb.load(path, scenario)


def _solve(arguments: argparse.Namespace) -> int:
    from wattbook.data.files import write_text
    from wattbook.model import is_study

    model = _open_model(arguments.path, arguments.scenario)
    for file in arguments.math:
        model.add_math(file)
    if arguments.set:
        model.set_data(**assignments(arguments.set))
    with warnings.catch_warnings(action="ignore", category=wb.WattbookWarning):  # the summary holds them
        result = model.solve(**assignments(arguments.option))
    if arguments.output:
        writers: dict[str, Any] = {".csv": result.to_csv, ".xlsx": result.to_excel}
        if is_study(arguments.path):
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


def _bill(arguments: argparse.Namespace) -> int:
    from wattbook.formats.meters import read_meter

    tariff = wb.Tariff.load(arguments.tariff, label=arguments.label, ignore=arguments.ignore)
    tariff = tariff.with_parameters(**assignments(arguments.set))
    others = {name: str(source) for name, source in (word.partition("=")[::2] for word in arguments.input)}
    for name in others.keys() - tariff.inputs.keys():
        raise WattbookError(f"The tariff has no input '{name}'.{suggestion(name, tariff.inputs)}")
    open_inputs = [name for name in tariff.inputs if name not in others and name not in tariff.optional_inputs]
    main = "offtake" if "offtake" in open_inputs else next(iter(open_inputs), None)
    if main is None or len(open_inputs) > 1:
        rest = [name for name in open_inputs if name != main]
        repair = f"It also needs {listing(rest)}: add --input {rest[0]}=FILE." if rest else "Leave one input for METER."
        raise WattbookError(f"METER gives one of the tariff's inputs. {repair}")
    shared = {"timezone": arguments.timezone, "gaps": arguments.gaps, "decimal": arguments.decimal, "quiet": True}
    shared["dayfirst"] = {"day": True, "month": False}.get(arguments.first)
    own = {key: getattr(arguments, key) for key in ("column", "stamps", "unit")}
    series = {main: read_meter(arguments.meter, **shared, **own)}
    for name, source in others.items():
        file, _, column = (source, "", "") if os.path.exists(source) else source.rpartition(":")
        series[name] = read_meter(file or source, **shared, column=column if file and column else None)
    bill = tariff.calculate(**series)
    assumed = [f"{name}: {sentence}" for name, read in series.items() for sentence in read.attrs["assumptions"]]
    if arguments.output:
        (bill.to_excel if arguments.output.suffix.lower() == ".xlsx" else bill.to_csv)(arguments.output)
    if arguments.json:
        summary = {"total": bill.total, "components": dict(bill.components), "currency": bill.currency}
        print(json.dumps(summary | {"notes": list(bill.notes), "assumptions": assumed}, indent=2))
    else:
        print(bill, "", *assumed, sep="\n")
    return 0


def _report(arguments: argparse.Namespace) -> int:
    from wattbook.report import write_report

    output = arguments.output or arguments.notebook.with_suffix(".html")
    options = {"show_code": arguments.show_code, "timeout": arguments.timeout}
    write_report(arguments.notebook, output, parameters=assignments(arguments.set), **options)
    print(f"Wrote {output}")
    return 0


def copy_demos(folder: Path) -> None:
    """Files that are there already are the user's, and stay as they are."""
    packaged = Path(__file__).parent / "demos"
    source = packaged if packaged.is_dir() else Path(__file__).parents[2] / "notebooks"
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


def _lab(arguments: argparse.Namespace) -> int:
    from jupyterlab.labapp import main as launch

    copy_demos(arguments.folder)
    # The stock kernel starts whichever `python` is first on the path, which must be this one.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    in_container = ["--allow-root"] if getattr(os, "geteuid", lambda: 1)() == 0 else []
    settings = [f"--ServerApp.root_dir={arguments.folder.resolve()}", "--LabApp.default_url=/lab/tree/01_tour.ipynb"]
    launch([*settings, *in_container, *arguments.rest])
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="wattbook", description="Energy optimisation in a Jupyter notebook.")
    parser.add_argument("--version", action="version", version=f"wattbook {wb.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}

    lab = commands.add_parser("lab", help="open a copy of the demos in JupyterLab; other options go to JupyterLab")
    lab.add_argument("--folder", type=Path, default=Path("wattbook-demos"), help="where the copy is kept")
    lab.set_defaults(run=_lab)

    solve = commands.add_parser("solve", help="solve a Calliope model, a GEMS study or a math file")
    solve.add_argument("path", type=Path)
    solve.add_argument("--scenario")
    solve.add_argument("--math", action="append", default=[], type=Path, metavar="FILE", help="more math to layer on")
    solve.add_argument("--set", help="an input's value", **repeated)
    solve.add_argument("--option", help="a HiGHS option", **repeated)
    solve.add_argument("--json", action="store_true")
    solve.add_argument("-o", "--output", type=Path, help="a .nc, .csv or .xlsx file")
    solve.set_defaults(run=_solve)

    bill = commands.add_parser("bill", help="bill a meter export under a tariff")
    bill.add_argument("tariff", help="a YAML file, a URDB JSON file or a built-in's name")
    bill.add_argument("meter")
    bill.add_argument("--timezone", help="the zone of the meter's timestamps, if they carry none")
    bill.add_argument("--column", help="the series to read, if the file has several")
    bill.add_argument("--stamps", choices=("start", "end"))
    bill.add_argument("--unit", help="the readings' unit, such as kW or kWh")
    bill.add_argument("--gaps", choices=("zero", "interpolate"))
    bill.add_argument("--first", choices=("day", "month"), help="which comes first in a date")
    bill.add_argument("--decimal", choices=(".", ","))
    bill.add_argument(
        "--input", help="a further input of the tariff", action="append", default=[], metavar="NAME=FILE[:COLUMN]"
    )
    bill.add_argument("--set", help="a tariff parameter", **repeated)
    bill.add_argument("--label", help="the rate to pick from a URDB file")
    bill.add_argument("--ignore", action="append", default=[], metavar="FIELD", help="a URDB field to go without")
    bill.add_argument("--json", action="store_true")
    bill.add_argument("-o", "--output", type=Path, help="a .csv or .xlsx file")
    bill.set_defaults(run=_bill)

    report = commands.add_parser("report", help="run a notebook and write one self-contained page")
    report.add_argument("notebook", type=Path)
    report.add_argument("-o", "--output", type=Path)
    report.add_argument("--set", help="a name that the cell tagged `parameters` assigns", **repeated)
    report.add_argument("--show-code", action="store_true")
    report.add_argument("--timeout", type=int, metavar="SECONDS", help="for each cell")
    report.set_defaults(run=_report)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, arguments_left = parser.parse_known_args(argv)
    arguments.rest = arguments_left
    if arguments_left and arguments.run is not _lab:
        parser.error(f"unrecognized arguments: {' '.join(arguments_left)}")
    try:
        return arguments.run(arguments)
    except WattbookError as error:
        print(f"wattbook: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
