"""Bill a meter export under a tariff."""

from __future__ import annotations

import argparse
import json
import os
from functools import partial
from pathlib import Path

from wattbook.api.tariff import Tariff
from wattbook.base.errors import Question, WattbookError, check_keys, listing, suggestion
from wattbook.files.yaml_io import assignments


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
    from wattbook.series.meters import read_meter

    tariff = Tariff.load(
        arguments.tariff,
        label=arguments.label,
        ignore=arguments.ignore,
        vat=arguments.vat,
        exports=arguments.exports,
        timezone=arguments.tariff_timezone,
    )
    tariff = tariff.with_taxes(vat=arguments.add_vat, energy_tax=arguments.add_energy_tax)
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
    own = {key: getattr(arguments, key) for key in ("column", "stamps", "unit", "start", "sheet", "cumulative")}
    series = {main: read_meter(arguments.meter, **shared, **own)}
    answers = assignments(arguments.input_option)
    check_keys(answers, [f"{name}.{option}" for name in others for option in (*own, *shared)], "--input-option")
    for name, source in others.items():
        file, _, column = (source, "", "") if os.path.exists(source) else source.rpartition(":")
        read = partial(read_meter, file or source, **shared, column=column if file and column else None)
        options = {key.partition(".")[2]: value for key, value in answers.items() if key.startswith(f"{name}.")}
        read = partial(read, **options)
        try:
            series[name] = read()
        except Question as question:  # --start is for every file that has no dates, and for no other
            if question.option != "start":
                question.message += f" For this input, add --input-option {name}.{question.option}=VALUE."
                raise
            series[name] = read(start=arguments.start)
    bill = tariff.calculate(**series, calendar=arguments.calendar)
    assumed = [f"{name}: {sentence}" for name, found in series.items() for sentence in found.attrs["assumptions"]]
    if arguments.output:
        (bill.to_excel if arguments.output.suffix.lower() == ".xlsx" else bill.to_csv)(arguments.output)
    if arguments.json:
        summary = {"total": bill.total, "components": dict(bill.components), "currency": bill.currency}
        print(json.dumps(summary | {"taxes": bill.taxes, "notes": list(bill.notes), "assumptions": assumed}, indent=2))
    else:
        print(bill, "", *assumed, sep="\n")
    return 0
