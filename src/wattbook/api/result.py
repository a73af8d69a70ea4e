"""The Result that users hold: that of `results/`, with what shows it, saves it and reads a site's decision."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from wattbook import site
from wattbook.api.front_end import widgets
from wattbook.api.pypsa_networks import to_pypsa
from wattbook.display import result_bundle, result_text
from wattbook.files import PathLike
from wattbook.results import BaseResult, simulation_table, statistics, tabulation

if TYPE_CHECKING:
    import xarray as xr

    from wattbook.api.tariff import Bill
    from wattbook.site import Finance


class Result(BaseResult):
    """What `Model.solve` found. Later edits of the model do not change it, and it can be pickled.

    `result[name]` is a variable, expression or output. Every array is an xarray DataArray, NaN where there is no
    member, with the attributes `kind`, `unit` and `description`.

    Attributes:
        status: "optimal", "infeasible", "unbounded", "interrupted", or a limit such as "time_limit".
        objective: Its value, or NaN if there is no solution.
        values: The arrays that `result[name]` gives, by name.
        duals: For each constraint, the change of the objective for one more unit on its right-hand side.
        reduced_costs: The same for each variable's bound.
        inputs: The data that was used.
        bills: Each tariff block's `Bill`.
        notes: How the result came about.
        warnings: What may be wrong with it. Each is text with a `severity`, "warning" or "alarm".
        finance: For a site: its `investment`, `yearly_saving`, `payback`, `npv`, `irr`, `cash_flow`, `sizes` and
            `baseline`.
        info: The solver, method, seconds, gap and sizes.

    Example:
        >>> result = model.solve()
        >>> result.status, float(result["bought"].max()), result.bills["grid"].components["peak_fee"]
        ('optimal', 6.0, 300.0)
    """

    @cached_property
    def finance(self) -> Finance | None:
        """For a site: the figures of its decision."""
        finance = site.finance_of(self)
        return None if finance is None else replace(finance, baseline=public_result(finance.baseline))

    @property
    def share_of_optimum(self) -> float | None:
        """For a backtest: its saving over doing nothing, divided by the optimum's. NaN if that saves nothing."""
        control = site.control_of(self)
        return None if control is None else control.share_of_optimum

    def dashboard(self, baseline: Result | Bill | None = None) -> Any:
        """Show dispatch, duals and bills in a notebook.

        Args:
            baseline: Another result. Bills then also show the change from it.

        Returns:
            A widget. Make it the last line of a cell.

        Example:
            >>> dashboard = result.dashboard()
        """
        return widgets().dashboard(self, baseline)

    def to_dataset(self) -> xr.Dataset:
        """Gather every array, with duals under `duals.NAME` and inputs under `inputs.NAME`.

        Returns:
            One xarray Dataset.

        Example:
            >>> float(result.to_dataset()["inputs.load"].sum())
            14.0
        """
        from wattbook.results import to_dataset  # xarray takes a while to import

        return to_dataset(self)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file that `wb.load_result` opens. A write that fails leaves the old file whole.

        Args:
            path: The file to write.

        Example:
            >>> result.save("run.nc")
        """
        from wattbook.results import save
        from wattbook.site import attachment_of

        save(self, path, attachment_of(self))

    def simulation_table(self) -> pd.DataFrame:
        """Lay out a GEMS model's results as GemsPy does.

        Returns:
            A DataFrame with a row for each value of each variable and extra-output.

        Example:
            >>> table = wb.load("study").solve().simulation_table()
            >>> table.to_csv("simulation_table.csv", index=False)
        """
        return simulation_table(self)

    def statistics(self, by_node: bool = False, *, carrier: Any = None, cost: Any = None) -> pd.DataFrame:
        """Sum up a Calliope model or a PyPSA network by tech, with each step counted by its weight.

        Args:
            by_node: Whether each tech gets a row for each of its nodes.
            carrier: The carrier of the capacities and energies. The default is the one that each tech gives out most.
            cost: The cost class. The default is "monetary".

        Returns:
            A DataFrame of capacity, generation, curtailment, capacity factor, costs, revenue and market value.

        Example:
            >>> wb.load("island").solve().statistics().loc["wind", "carrier"]
            'power'
        """
        return statistics(self, by_node, carrier, cost)

    def to_pypsa(self) -> Any:
        """Hand the solution of a PyPSA network back to PyPSA.

        Returns:
            A solved copy of the network, with any changes of its data. Its statistics and plots work.

        Example:
            >>> network = wb.load("network.nc").solve().to_pypsa()
            >>> float(network.generators.p_nom_opt["gas"])
            80.0
        """
        return to_pypsa(self)

    def to_csv(self, path: PathLike, *names: str) -> None:
        """Write one row for each member of some results.

        Args:
            path: The file to write.
            *names: The results, or none for all. `duals.NAME` gives a constraint's duals.

        Example:
            >>> result.to_csv("run.csv", "bought", "duals.balance")
        """
        tabulation.to_csv(self, path, names)

    def to_excel(self, path: PathLike, *names: str) -> None:
        """Write a workbook with a summary, the bills, and a sheet for each result: time down the rows, members across.

        A site's also has its cash flow, with formulas for the net present value and the internal rate of return.

        Args:
            path: The .xlsx file to write.
            *names: The results, or none for all. `duals.NAME` gives a constraint's duals.

        Example:
            >>> result.to_excel("run.xlsx")
        """
        from wattbook.site import finance_sheets, summary_rows

        finance = site.finance_of(self)
        if finance is None:
            tabulation.to_excel(self, path, names)
        else:
            tabulation.to_excel(self, path, names, summary_rows(finance), finance_sheets(self, finance))

    def __repr__(self) -> str:
        return result_text(self, site.lead_of(self))

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        return result_bundle(self, site.lead_of(self))


def public_result(found: BaseResult) -> Result:
    if isinstance(found, Result):
        return found
    from wattbook.api.tariff import public_bills, recast  # a first cell need not wait for the tariff engine

    return recast(replace(found, bills=found.bills.mapped(public_bills)), Result)


def load_result(path: PathLike) -> Result:
    """Open a file that `Result.save` wrote. Nothing is solved.

    Args:
        path: The NetCDF file.

    Returns:
        A `Result`.

    Example:
        >>> result.save("run.nc")
        >>> wb.load_result("run.nc").objective == result.objective
        True
    """
    from wattbook.results import load
    from wattbook.site import with_stored_decision

    return public_result(with_stored_decision(*load(path)))
