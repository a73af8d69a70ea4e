"""Bill a meter export under a tariff."""

from __future__ import annotations

import argparse
import json
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

from wattbook.api import Tariff
from wattbook.base import Question, Source, WattbookError, check_keys, listing, suggestion
from wattbook.files import assignments, parse_yaml

_FOR_THE_METER = ("column", "stamps", "unit", "start", "sheet", "cumulative")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("tariff", help="a file or an http(s) address, or a built-in's name")
    parser.add_argument("meter")
    parser.add_argument("--timezone", help="the zone of the meter's timestamps, if they carry none")
    parser.add_argument("--column", help="the series to read, if the file has several")
    parser.add_argument("--stamps", choices=("start", "end"))
    parser.add_argument("--unit", help="the readings' unit, such as kW or kWh")
    parser.add_argument("--gaps", choices=("zero", "interpolate"))
    parser.add_argument("--first", choices=("day", "month"), help="which comes first in a date")
    parser.add_argument("--decimal", choices=(".", ","))
    parser.add_argument("--start", help="when the first slot starts, for a year of values without dates")
    parser.add_argument("--sheet", help="the name of a workbook's sheet, or of a file in a zip archive")
    parser.add_argument("--cumulative", action=argparse.BooleanOptionalAction, help="the readings are a running total")
    parser.add_argument(
        "--input", help="a further input of the tariff", action="append", default=[], metavar="NAME=FILE[:COLUMN]"
    )
    parser.add_argument(
        "--input-option",
        help="how to read an input's file, such as spot.unit=EUR/MWh or spot.stamps=end",
        action="append",
        default=[],
        metavar="NAME.OPTION=VALUE",
    )
    parser.add_argument("--set", help="a tariff parameter", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--label", help="the rate, product or customer group to pick from a published file")
    parser.add_argument("--ignore", action="append", default=[], metavar="PART", help="a part of it to go without")
    parser.add_argument("--vat", action="store_true", help="take the prices with VAT, from a file that has both")
    parser.add_argument("--exports", metavar="RULE", help="how a US rate pays for exports, if its record does not say")
    parser.add_argument("--tariff-timezone", metavar="ZONE", help="the zone whose clock the tariff keeps")
    parser.add_argument(
        "--calendar",
        choices=("invoice", "prorated", "wrapped"),
        default="invoice",
        help="how to bill a period that the readings cover in part",
    )
    parser.add_argument("--add-vat", metavar="RATE", help="add VAT, such as 25%% or 0.25")
    parser.add_argument("--add-energy-tax", metavar="RATE", help="add a tax on each kWh, such as '7.13 øre/kWh'")
    parser.add_argument("--json", action="store_true")
    parser.add_argument("-o", "--output", type=Path, help="a .csv or .xlsx file")


def run(arguments: argparse.Namespace) -> int:
    tariff = _tariff(arguments)
    series = _readings(arguments, tariff)
    bill = tariff.calculate(**series, calendar=arguments.calendar)
    assumed = [f"{name}: {sentence}" for name, found in series.items() for sentence in found.attrs["assumptions"]]
    if arguments.output:
        write = bill.to_excel if arguments.output.suffix.lower() == ".xlsx" else bill.to_csv
        write(arguments.output)
    if arguments.json:
        summary = {"total": bill.total, "components": dict(bill.components), "currency": bill.currency}
        print(json.dumps(summary | {"taxes": bill.taxes, "notes": list(bill.notes), "assumptions": assumed}, indent=2))
    else:
        print(bill, "", *assumed, sep="\n")
    return 0


def _tariff(arguments: argparse.Namespace) -> Tariff:
    tariff = Tariff.load(
        arguments.tariff,
        label=arguments.label,
        ignore=arguments.ignore,
        vat=arguments.vat,
        exports=arguments.exports,
        timezone=arguments.tariff_timezone,
    )
    tariff = tariff.with_taxes(vat=arguments.add_vat, energy_tax=arguments.add_energy_tax)
    values = assignments(arguments.set)
    for name, value in values.items():
        if isinstance(value, str) and value.startswith("{"):  # a time condition, or values by date
            values[name] = parse_yaml(Source(f"--set {name}", value))
    return tariff.with_parameters(**values)


def _readings(arguments: argparse.Namespace, tariff: Tariff) -> dict[str, Any]:
    """A series for each input that the command names."""
    from wattbook.series import read_meter

    sources = dict(word.partition("=")[::2] for word in arguments.input)
    for_all = {"timezone": arguments.timezone, "gaps": arguments.gaps, "decimal": arguments.decimal, "quiet": True}
    for_all["dayfirst"] = {"day": True, "month": False}.get(arguments.first)
    for_meter = {key: getattr(arguments, key) for key in _FOR_THE_METER}
    series = {_input_of_meter(tariff, sources): read_meter(arguments.meter, **for_all, **for_meter)}
    answers = assignments(arguments.input_option)
    check_keys(answers, [f"{name}.{key}" for name in sources for key in (*for_meter, *for_all)], "--input-option")
    for name, source in sources.items():
        file, column = _file_and_column(source)
        options = {key.partition(".")[2]: value for key, value in answers.items() if key.startswith(f"{name}.")}
        options = {**for_all, "column": column, **options}
        try:
            series[name] = read_meter(file, **options)
        except Question as question:  # --start is for every file that has no dates, and for no other
            if question.option != "start":
                question.message += f" For this input, add --input-option {name}.{question.option}=VALUE."
                raise
            series[name] = read_meter(file, **options | {"start": arguments.start})
    return series


def _input_of_meter(tariff: Tariff, given: Collection[str]) -> str:
    """The one input that no --input gives."""
    for name in given:
        if name not in tariff.inputs:
            raise WattbookError(f"The tariff has no input '{name}'.{suggestion(name, tariff.inputs)}")
    left = [name for name in tariff.inputs if name not in given and name not in tariff.optional_inputs]
    if len(left) == 1:
        return left[0]
    rest = [name for name in left if name != "offtake"] if "offtake" in left else left[1:]
    repair = f"It also needs {listing(rest)}: add --input {rest[0]}=FILE." if rest else "Leave one input for METER."
    raise WattbookError(f"METER gives one of the tariff's inputs. {repair}")


def _file_and_column(source: str) -> tuple[str, str | None]:
    file, _, column = source.rpartition(":")
    if os.path.exists(source) or not file:
        return source, None
    return file, column or None
