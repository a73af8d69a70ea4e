"""Run a notebook and write one self-contained page."""

from __future__ import annotations

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("notebook", type=Path)
    parser.add_argument("-o", "--output", type=Path)
    parser.add_argument(
        "--set",
        help="a name that the cell tagged `parameters` assigns",
        action="append",
        default=[],
        metavar="NAME=VALUE",
    )
    parser.add_argument("--show-code", action="store_true")
    parser.add_argument("--timeout", type=int, metavar="SECONDS", help="for each cell")


def run(arguments: argparse.Namespace) -> int:
    from wattbook.report import write_report
    from wattbook.reporting import typed_parameters

    output = arguments.output or arguments.notebook.with_suffix(".html")
    options = {"show_code": arguments.show_code, "timeout": arguments.timeout}
    write_report(arguments.notebook, output, parameters=typed_parameters(arguments.set), **options)
    print(f"Wrote {output}")
    return 0
