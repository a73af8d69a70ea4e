"""`wb.compare_scenarios`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from wattbook.api.model import Model, live_model_of, load
from wattbook.api.result import public_result
from wattbook.api.solving import before_study
from wattbook.base import WattbookWarning, listing
from wattbook.studies import Scenarios, solve_scenarios


class ScenarioComparison(Scenarios):
    """In a notebook, it shows as its summary and its chart."""

    def _ipython_display_(self) -> None:
        from IPython.display import display

        from wattbook.figures import scenarios

        display(self.summary, *([scenarios(self)] if len(self.generation) else []))


def compare_scenarios(
    model: Model | str | os.PathLike[str],
    scenarios: Sequence[str | None] | Mapping[str, str | None] | None = None,
    client: Any = None,
    **options: Any,
) -> ScenarioComparison:
    """Solve several scenarios of a Calliope model, and set their costs, capacities and generation side by side.

    Args:
        model: Its path, or a loaded model. The math, data and `overrides=` that you gave it hold in every scenario.
        scenarios: Names as `wb.load` takes them, with None for no scenario. A dict gives them labels of your own.
            The default is no scenario, then each of the model's scenarios, or of its overrides if it has none.
        client: A dask.distributed Client, to solve on a cluster.
        **options: HiGHS's options.

    Returns:
        A comparison with the DataFrames `summary`, `costs`, `capacities` and `generation`, and each scenario's
        `Result` in `results`. A scenario that fails has its reason in `summary`, and the others go on.

    Example:
        >>> comparison = wb.compare_scenarios("island", [None, "dear_fuel"])
        >>> comparison.summary["status"].to_dict()
        {'base': 'optimal', 'dear_fuel': 'optimal'}
    """
    model = load(model) if isinstance(model, str | os.PathLike) else model
    found = solve_scenarios(before_study(live_model_of(model)), scenarios, client, options)
    if failed := [f"'{name}' ({status})" for name, status in found.summary["status"].items() if status != "optimal"]:
        warnings.warn(f"No optimum for {listing(failed)}. See `summary` for why.", WattbookWarning, stacklevel=2)
    results = {name: public_result(result) for name, result in found.results.items()}
    return ScenarioComparison(**vars(found) | {"results": results})
