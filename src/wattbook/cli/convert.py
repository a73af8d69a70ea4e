"""Write a model for Calliope 0.6 as a folder for Calliope 0.7."""

from __future__ import annotations

import argparse
from pathlib import Path

from wattbook.base import listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("old", type=Path, metavar="OLD", help="the 0.6 model.yaml, or its folder")
    parser.add_argument("new", type=Path, metavar="NEW", help="the folder to write; no file in it is overwritten")
    parser.add_argument("--scenario", help="write this alone: a scenario, or overrides joined by commas")


def run(arguments: argparse.Namespace) -> int:
    from wattbook.sources import convert, write

    conversion = convert(arguments.old, arguments.scenario)
    write(conversion.files, arguments.new)
    tables = [name for name in conversion.files if name.endswith(".csv")]
    print(f"Wrote {arguments.new}: {listing(sorted(conversion.files.keys() - tables))}, and data_tables/.")
    if conversion.scenarios:
        print(f"Scenarios: {listing(conversion.scenarios, 20)}.")
    renamed = {"locations": ["nodes"], **dict(sorted(conversion.renamed.items()))}
    width = max(map(len, renamed))
    print("\nRenamed:", *(f"  {old:{width}}  ->  {', '.join(new)}" for old, new in renamed.items()), sep="\n")
    if conversion.warnings:
        print("\nWarnings:", *(f"- {warning}" for warning in conversion.warnings), sep="\n")
    return 0
