"""The Model that users hold."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from wattbook import site
from wattbook.algebra import columns_of
from wattbook.api import exporting
from wattbook.api.front_end import widgets
from wattbook.api.result import Result
from wattbook.api.solving import solve_in_cell
from wattbook.base import WattbookError, WattbookWarning
from wattbook.display import MathView, model_html, model_text
from wattbook.files import PathLike, check_suffix, write_text
from wattbook.language import Definition
from wattbook.live import Difference, LiveModel, edits, notebook, remarks
from wattbook.results import exported_yaml, inspection
from wattbook.sources import read_source


class Model:
    """Math and data that can be edited and solved again and again. An edit that fails changes nothing.

    `model[name]` typesets one component.

    Example:
        >>> model = wb.Model()
        >>> model.add_math("variables: {x: {bounds: {min: least}}}")
        >>> model.add_math("objectives: {cost: {equations: [{expression: 3 * x}]}}")
        >>> model.set_data(least=2)
        >>> model.solve().objective
        6.0
    """

    def __init__(self) -> None:
        self._live = LiveModel()
        self._told: set[str] = set()
        notebook.current.journal_of(self._live)

    def _apply(self, edit: Callable[..., edits.Edited], *arguments: Any) -> None:
        notebook.current.apply(self._live, edit, *arguments)
        for message in remarks.on_dropped(self._live):
            warnings.warn(message, WattbookWarning, stacklevel=3)

    def add_math(self, source: PathLike | Mapping[str, Any], *, name: str | None = None) -> None:
        """Layer math over what is there.

        Args:
            source: A path, YAML text, a dict, or a built-in's name such as "base".
            name: Math that is added under the same name, or from the same file, replaces what it gave before.

        Example:
            >>> model.add_math("variables: {stored.bounds.max: 1}", name="small")
            >>> float(model.solve()["bought"].max())
            7.0
        """
        self._apply(edits.add_math, source, name)

    def set_data(self, table: pd.DataFrame | None = None, /, **data: Any) -> None:
        """Set inputs. Each is copied, so changing it later does not change the model.

        Args:
            table: A DataFrame. Each column becomes an input of that name, over the index.
            **data: By name: a number, a string, a pandas or xarray object, or None to take one back. An Index or a
                range gives a dimension its labels. A name like "flow_cap_max[techs=wind]" changes a slice.

        Example:
            >>> model.set_data(size=4)
            >>> float(model.solve()["bought"].max())
            4.0
            >>> model.set_data(load.to_frame("load"))
        """
        frames = {name: value for name, value in data.items() if isinstance(value, pd.DataFrame)}
        data |= {name: site.trips_of_frame(frame) for name, frame in frames.items() if site.looks_like_trips(frame)}
        self._apply(edits.set_data, data if table is None else columns_of(table) | data)

    def set_where(self, name: str, where: str | None, *, equation: int | None = None) -> None:
        """Replace a where string.

        Args:
            name: The component.
            where: The condition under which it has a member, or None for always.
            equation: To change one equation's where string instead, its number, counted from 0.

        Example:
            >>> model.set_where("balance", "load > 3")
            >>> model.why("balance")
            Constraint 'balance' exists, with 1 member.
        """
        self._apply(edits.set_where, name, where, equation)

    def set_active(self, name: str, active: bool = True) -> None:
        """Switch a component on or off.

        Args:
            name: The component.
            active: False switches it off.

        Example:
            >>> model.set_active("balance", False)
        """
        self._apply(edits.set_active, name, active)

    def set_tariff(self, name: str, tariff: Any = None, /, **parameters: Any) -> None:
        """Change a tariff block's parameters, or give it another tariff.

        Args:
            name: The block, as it is called under `tariffs`.
            tariff: A `Tariff`, or anything that `Tariff.load` takes. None keeps the one that it has.
            **parameters: New values by name, each a number in the parameter's unit or text like "90 EUR/MWh".

        Example:
            >>> model.set_tariff("grid", peak_rate=65)
            >>> model.solve().bills["grid"].components["peak_fee"]
            390.0
        """
        self._apply(edits.set_tariff, name, tariff, parameters)

    def set_config(self, /, **settings: Any) -> None:
        """Change the model's settings.

        Args:
            **settings: `objective` chooses among several, and `typical_days` solves on that many days.
                Where strings read any other as `config.KEY`.

        Example:
            >>> wb.load("island").set_config(ensure_feasibility=True)
        """
        self._apply(edits.set_config, settings)

    def drop(self, name: str) -> None:
        """Take math away again. A built-in component is switched off.

        Args:
            name: The name that math was added under, or a component.

        Example:
            >>> model.add_math("variables: {stored.bounds.max: 1}", name="small")
            >>> model.drop("small")
        """
        self._apply(edits.drop, name)

    def reset(self) -> None:
        """Go back to the model as it was loaded, or to an empty one.

        Example:
            >>> model.reset()
            >>> model
            Model: 0 columns · 0 rows
        """
        notebook.current.apply(self._live, edits.reset)

    def build(self) -> Any:
        """Bring the live linopy model up to date. `model.linopy` does the same.

        Returns:
            The `linopy.Model`. What you add to it counts in the next solve.

        Example:
            >>> live = model.build()
            >>> worn = live.add_constraints(live.variables["stored"] <= 1, name="worn")
            >>> float(model.solve()["bought"].max())
            7.0
        """
        return self._live.linopy()

    @property
    def linopy(self) -> Any:
        """The live linopy model, brought up to date."""
        return self.build()

    def solve(
        self, *, objective: str | None = None, sizes: Result | None = None, solver_name: str = "highs", **options: Any
    ) -> Result:
        """Solve with HiGHS, from the last basis if there is one.

        Args:
            objective: One of several objectives, for this solve only.
            sizes: A result, such as one on typical days. Its sizes are fixed, and the model runs on all days.
            solver_name: Another solver that linopy finds, such as "cbc" or "gurobi". It starts cold each time.
            **options: The solver's own, such as `time_limit` or `mip_rel_gap`, for this solve only. Also `split`:
                True or False forces or forbids splitting it by time, which is otherwise chosen where it pays.
                With a dask.distributed Client as `client`, the problem is split and its workers solve the periods.

        Returns:
            A `Result`. An infeasible model raises no error, so look at its `status`.

        Example:
            >>> model.solve(time_limit=60).status
            'optimal'
        """
        result = solve_in_cell(self._live, {**options, "solver_name": solver_name}, objective, sizes)
        for message in (message for message in result.warnings if message not in self._told):
            if not isinstance(message, Difference):
                self._told.add(message)
            warnings.warn(message, WattbookWarning, stacklevel=2)
        return result

    def show(self, name: str, /, **coordinates: Any) -> str:
        """Write out members of a component, with their numbers filled in.

        Args:
            name: The component.
            **coordinates: A label for any of its dimensions.

        Returns:
            A line for each of the first ten members.

        Example:
            >>> model.show("stored", timesteps="2025-01-06 01:00")
            0 <= stored[timesteps=2025-01-06 01:00] <= 2
        """
        return inspection.show(self._live.refresh(), name, coordinates)

    def why(self, name: str, /, **coordinates: Any) -> str:
        """Say whether a member exists, and if not, which part of `foreach` or `where` rules it out.

        Args:
            name: The component.
            **coordinates: A label for any of its dimensions.

        Returns:
            A sentence.

        Example:
            >>> model.why("stored")
            Variable 'stored' exists, with 4 members.
        """
        return inspection.why(self._live.refresh(), name, coordinates)

    def export(self, path: PathLike) -> None:
        """Write the model for another solver, for a paper, or for `add_math`.

        Args:
            path: Its suffix chooses the format. ".lp" and ".mps" hold the problem that the solver gets, ".tex" the
                math and a table of symbols, and ".yaml" what `export_math` writes.

        Example:
            >>> model.export("model.lp")
            >>> model.export("model.tex")
        """
        exporting.export(self._live, path)

    def export_math(self, path: PathLike) -> None:
        """Write the math that was added, with every edit, as YAML that `add_math` reads.

        Args:
            path: The file to write.

        Example:
            >>> model.export_math("math.yaml")
        """
        check_suffix(path, "YAML")
        write_text(path, exported_yaml(self._live.refresh()))

    def editor(self) -> Any:
        """Edit where strings, parameters and tariffs beside live charts.

        Returns:
            A widget. Make it the last line of a cell.

        Example:
            >>> editor = model.editor()
        """
        return widgets().model_editor(self)

    def __getitem__(self, name: str) -> MathView:
        compiled = self._live.refresh()
        return MathView(compiled, [compiled.math.find(name)])

    __iter__ = None  # otherwise Python would try __getitem__ with 0, 1, 2

    def __repr__(self) -> str:
        return model_text(self._live)

    def _repr_html_(self) -> str:
        return model_html(self._live)

    def __getstate__(self) -> Any:
        return {"_live": self._live.fork(), "_told": set()}


def live_model_of(model: Model) -> LiveModel:
    """For the magics, widgets and studies."""
    if not isinstance(model, Model):
        raise WattbookError(f"Expected a Wattbook model, but got a {type(model).__name__}.")
    return model._live


def load(
    path: PathLike | Any,
    scenario: str | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    dialect: str | None = None,
) -> Model:
    """Open a Calliope model, a GEMS study, a PyPSA network or a linopy model.

    Args:
        path: A Calliope model.yaml or its folder, a GEMS study folder, or a PyPSA network as a NetCDF file or a CSV
            folder. Or a `pypsa.Network` or a `linopy.Model`, which is copied and never changed.
        scenario: One of a Calliope model's scenarios, or several of its overrides joined by commas.
        overrides: Further changes to a Calliope model, like `{"techs.wind.flow_cap_max": 3000}`. For a PyPSA
            network, options of its build, like `{"transmission_losses": True}`.
        dialect: "0.7", "dev", "dev3", "dev4", "dev7" or "0.6", for a Calliope model whose keys fit several releases.

    Returns:
        A `Model`.

    Example:
        >>> wb.load("island", scenario="dear_fuel").solve().status
        'optimal'
    """
    model = Model()
    model._live.definition = Definition((read_source(path, scenario, overrides, dialect),))
    return model
