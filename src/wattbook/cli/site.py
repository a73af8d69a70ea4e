"""Size a site from its YAML file, and say when it pays back."""

from __future__ import annotations

import argparse
import json
import math
import sys
import warnings
from pathlib import Path
from typing import Any

from wattbook.api import Model, Result, backtest, live_model_of
from wattbook.base import WattbookError, WattbookWarning
from wattbook.files import assignments, check_suffix, write_text
from wattbook.site import FIGURES, control_of, needs_a_backtest, range_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    repeated: dict[str, Any] = {"action": "append", "default": [], "metavar": "NAME=VALUE"}
    parser.add_argument("path", type=Path, metavar="SITE.yaml")
    parser.add_argument("--set", help="a value of the site, such as store_cost_per_kwh=2500", **repeated)
    parser.add_argument("--option", help="a HiGHS option", **repeated)
    parser.add_argument("--backtest", action="store_true", help="give a controller's figures in place of the optimum's")
    parser.add_argument("--every", default="1h", help="how often the controller plans")
    parser.add_argument("--horizon", default="36h", help="how far ahead")
    parser.add_argument("--forecast", default="last_week", choices=("last_week", "yesterday", "perfect"))
    parser.add_argument("--json", action="store_true")
    parser.add_argument("-o", "--output", type=Path, help="a report, as .html")


def run(arguments: argparse.Namespace) -> int:
    if arguments.output:
        check_suffix(arguments.output, "HTML")  # before the solve, which may take long
    model = Model()
    model.add_math(arguments.path)
    if not live_model_of(model).current().source.documents:
        raise WattbookError(f"{arguments.path} has no `site` section. Solve other math with `wattbook solve`.")
    model.set_data(**assignments(arguments.set))
    with warnings.catch_warnings(action="ignore", category=WattbookWarning):  # the summary holds them
        options = assignments(arguments.option)
        result = model.solve(**options)
        tested = None
        if arguments.backtest and result.finance:
            result = _backtest(model, arguments, options)
        elif result.status != "interrupted" and needs_a_backtest(result):
            tested = _backtest_if_possible(model, arguments, options)
    if arguments.json:
        print(json.dumps(_summary(result, tested), indent=2))
    elif tested and (headline := range_lines(result, tested)):
        print(*headline, "", "The optimum:", result, sep="\n")
    else:
        print(result)
    if arguments.output and result.finance:
        from wattbook.site import client_report

        write_text(arguments.output, client_report(result, backtest=tested))
    return 0 if result.status == "optimal" else 1


def _backtest(model: Model, arguments: argparse.Namespace, options: dict[str, Any]) -> Result:
    return backtest(model, arguments.every, arguments.horizon, arguments.forecast, **options)


def _backtest_if_possible(model: Model, arguments: argparse.Namespace, options: dict[str, Any]) -> Result | None:
    """A type of the user's own may not say how it is controlled. Its optimum is still worth having."""
    try:
        return _backtest(model, arguments, options)
    except WattbookError as error:
        print(f"wattbook: there is no backtest, so the saving is an upper limit. {error}", file=sys.stderr)
        return None


def _summary(result: Result, tested: Result | None) -> dict[str, Any]:
    def number(value: float) -> float | None:
        return value if math.isfinite(value) else None

    summary: dict[str, Any] = {"status": result.status, "objective": number(result.objective)}
    if finance := result.finance:
        summary |= {"currency": finance.currency, "sizes": dict(finance.sizes), "contracts": dict(finance.contracts)}
        summary["finance"] = {name: number(getattr(finance, name)) for name in FIGURES}
        summary["cash_flow"] = {name: list(map(number, flows)) for name, flows in finance.cash_flow.items()}
        for key, billed in (("bills", result), ("baseline_bills", finance.baseline)):
            summary[key] = {name: bill.total for name, bill in billed.bills.items()}
    if control := control_of(tested or result):
        summary["backtest"] = {"lost_days": [day._asdict() for day in control.lost_days]}
        for way in control.outcomes:
            figures = {key: number(value) for key, value in way._asdict().items() if key != "name"}
            summary["backtest"][way.name] = figures
    if result.status in ("infeasible", "unbounded"):
        summary["explanation"] = str(result.explain())
    return summary | {"warnings": result.warnings, "notes": result.notes}
