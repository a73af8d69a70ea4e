"""Size a site from its YAML file, and say when it pays back."""

from __future__ import annotations

import argparse
import json
import math
import warnings
from pathlib import Path
from typing import Any

import wattbook as wb
from wattbook.base.errors import WattbookError
from wattbook.files.disk import check_suffix, write_text
from wattbook.files.yaml_io import assignments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    parser.add_argument("path", type=Path, metavar="SITE.yaml")
    parser.add_argument("--set", help="a value of the site, such as store_cost_per_kwh=2500", **repeated)
    parser.add_argument("--option", help="a HiGHS option", **repeated)
    parser.add_argument("--backtest", action="store_true", help="also run it as a controller and a simple rule would")
    parser.add_argument("--every", default="1h", help="how often the controller plans")
    parser.add_argument("--horizon", default="36h", help="how far ahead")
    parser.add_argument("--forecast", default="last_week", choices=("last_week", "yesterday", "perfect"))
    parser.add_argument("--json", action="store_true")
    parser.add_argument("-o", "--output", type=Path, help="a report, as .html")


def run(arguments: argparse.Namespace) -> int:
    from wattbook.api.model import live_model_of

    if arguments.output:
        check_suffix(arguments.output, "HTML")  # before the solve, which may take long
    model = wb.Model()
    model.add_math(arguments.path)
    if not live_model_of(model).current().source.documents:
        raise WattbookError(f"{arguments.path} has no `site` section. Solve other math with `wattbook solve`.")
    model.set_data(**assignments(arguments.set))
    with warnings.catch_warnings(action="ignore", category=wb.WattbookWarning):  # the summary holds them
        result = model.solve(**(options := assignments(arguments.option)))
        if arguments.backtest and result.finance:
            result = wb.backtest(model, arguments.every, arguments.horizon, arguments.forecast, **options)
    print(json.dumps(_summary(result), indent=2) if arguments.json else result)
    if arguments.output and result.finance:
        from wattbook.report import site_report

        write_text(arguments.output, site_report(result))
    return 0 if result.status == "optimal" else 1


def _summary(result: wb.Result) -> dict[str, Any]:
    from wattbook.results.finance import FIGURES

    def number(value: float) -> float | None:
        return value if math.isfinite(value) else None

    summary: dict[str, Any] = {"status": result.status, "objective": number(result.objective)}
    if finance := result.finance:
        summary |= {"currency": finance.currency, "sizes": dict(finance.sizes)}
        summary["finance"] = {name: number(getattr(finance, name)) for name in FIGURES}
        for key, own in (("bills", result), ("baseline_bills", finance.baseline)):
            summary[key] = {name: bill.total for name, bill in own.bills.items()}
    if result._control:
        record = result._control.to_record()
        ways = {own.pop("name"): {key: number(value) for key, value in own.items()} for own in record["outcomes"]}
        summary["backtest"] = ways | {"lost_days": record["lost_days"]}
    if result.status in ("infeasible", "unbounded"):
        summary["explanation"] = str(result.explain())
    return summary | {"warnings": result.warnings, "notes": result.notes}
