"""A tariff's pipelines as flows of steps, each with its form and a preview of what comes out of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import traitlets

from wattbook.base import number
from wattbook.figures import money
from wattbook.tariffs import FUNCTIONS, BaseBill, BaseTariff, to_week_grid
from wattbook_widgets import tariff_steps
from wattbook_widgets.request_widget import RequestWidget, view_script

_BARS = 48
_EXAMPLES = {
    "multiply": "1.25",
    "divide": "1 h",
    "add": "0",
    "subtract": "0",
    "select": "{day_of_week: [mon, tue, wed, thu, fri], time_of_day: [07:00, 20:00]}",
    "mask": "{where: {time_of_day: [22:00, 06:00]}, with: 0}",
    "aggregate": "{per: month, using: max}",
    "average_power": "{over: hour}",
    "apparent_power": "{over: half_hour, reactive: reactive}",
    "rolling": "{slots: 12, using: mean}",
    "resample": "{to: hour}",
    "clip": "{minimum: 0}",
    "lookup": "{boundaries: [5, 10], levels: [100, 200, 400]}",
    "round": "{to: 1, direction: up}",
    "carry_over": "{within: year}",
}


class Pipelines(RequestWidget):
    """`change(edit)` applies `edit`, a function from one Tariff to another, to the tariff as it is then."""

    _esm = view_script("pipelines.js")

    flows: Any = traitlets.List().tag(sync=True)
    dates: Any = traitlets.Unicode().tag(sync=True)
    examples: Any = traitlets.Dict({name: _EXAMPLES[name] for name in _EXAMPLES if name in FUNCTIONS}).tag(sync=True)

    def __init__(self, change: Callable[[Callable[[BaseTariff], BaseTariff]], None]) -> None:
        super().__init__()
        self._change = change

    def answer(self, request: dict[str, Any], buffers: Sequence[Any]) -> None:
        self._change(partial(tariff_steps.edited, **request))

    def show(self, tariff: BaseTariff, bill: BaseBill | None, forms: pd.DataFrame | None) -> None:
        """Previews and forms are left out if `bill` was made by other steps."""
        definition = tariff.definition
        flows = []
        billed = bill.tariff.definition if bill else {}
        if any(billed.get(section) != definition.get(section) for section in ("datasets", "components")):
            bill = forms = None
        counted = tariff_steps.counts_in(tariff)
        counts = {name: parameter.value for name, parameter in tariff.parameters.items() if name in counted}
        by_step: dict[tuple[str, int], list[Any]] = {}
        for form in () if forms is None else forms.itertuples():
            by_step.setdefault((form.pipeline, form.step - 1), []).append(form)
        for name, pipeline in tariff.pipelines.items():
            written = tariff_steps.written_steps(definition, name)
            datasets = bill.steps(name) if bill else []
            steps = [
                {"words": _words(step.describe(), counts), "yaml": tariff_steps.step_text(entry)}
                | {"grid": _grid(definition, entry)}
                | _form(by_step.get((name, position), []))
                | (_preview(datasets[position]) if datasets else {})
                for position, (step, entry) in enumerate(zip(pipeline.steps, written))
            ]
            about = "component" if pipeline.is_component else "dataset"
            if bill and pipeline.is_component:
                about = f"{money(bill.components[name])} {bill.currency}".strip()
            if pipeline.prorate:
                about += ", prorated"
            seen = "\n".join(f"- {step['yaml']}" for step in steps)
            flows.append({"name": name, "about": about, "seen": seen, "steps": steps})
        self.flows = flows
        self.dates = tariff_steps.dates_text(tariff)


def _words(description: str, counts: dict[str, float]) -> str:
    """A count reads better as its value: the 3 highest slots, not the `peaks` highest."""
    return " ".join(f"{counts[word]:g}" if counts.get(word) else word for word in description.split(" "))


def _grid(definition: dict[str, Any], step: dict[str, Any]) -> list[list[int]] | None:
    condition = tariff_steps.condition_of(definition, step)
    grid = None if condition is None else to_week_grid(condition)
    return None if grid is None else grid.astype(int).tolist()


def _form(forms: list[Any]) -> dict[str, Any]:
    """A block with `foreach` has one for each bill."""
    words = {key: "; ".join(dict.fromkeys(getattr(form, key) for form in forms)) for key in ("form", "reason")}
    return {**words, "binaries": int(sum(form.binaries for form in forms))}


def _preview(dataset: pd.Series) -> dict[str, Any]:
    """The lowest and the highest value of each stretch, from 0 to 100, with None where all slots are absent."""
    values = dataset.to_numpy()
    present = values[~np.isnan(values)]
    if not len(present):
        return {"bars": [], "summary": f"All {len(values):,} slots are absent."}
    starts = np.unique(np.linspace(0, len(values), _BARS, endpoint=False).astype(int))
    ends = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    if len(present) <= _BARS:  # a few values read best as bars from zero
        ends = np.minimum(ends[0], 0), np.maximum(ends[1], 0)
    floor = min(present.min(), 0)
    ceiling = max(present.max(), 0)
    scaled = np.stack(ends, axis=1) - floor
    bars = [None if np.isnan(bar[0]) else np.rint(100 * bar / (ceiling - floor or 1)).tolist() for bar in scaled]
    span = " to ".join(dict.fromkeys((number(present.min()), number(present.max()))))
    slots = f"{len(present):,} of {len(values):,}" if len(present) < len(values) else f"{len(values):,}"
    unit = f" {dataset.attrs['unit']}" if dataset.attrs.get("unit") else ""
    noun = "slots" if len(values) > 1 else "slot"
    return {"bars": bars, "summary": f"{slots} {noun} · {span}{unit}"}
