"""`wb.site_editor`, `wb.compare` and `wb.portfolio`."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from wattbook.api.comparison import check_comparable, named_tariffs
from wattbook.api.front_end import widgets
from wattbook.api.model import Model, live_model_of
from wattbook.api.solving import before_study
from wattbook.api.tables import StudyTable
from wattbook.base import WattbookError, WattbookWarning, listing, progress, suggestion
from wattbook.series import read_series_file
from wattbook.site import LOAD, comparison_html
from wattbook.studies import Case, Record, failure, solve_cases


class Comparison(StudyTable):
    """A table that shows as a ranked chart. What is derived from it shows as a table."""

    def _repr_html_(self) -> str:
        return comparison_html(pd.DataFrame(self), self.attrs.get("currency", ""))


def site_editor() -> Any:
    """Size a site with no code: upload a meter file, pick a tariff, add equipment, and download a report.

    Returns:
        A widget. Make it the last line of a cell. Its `wait()` gives the result that it shows.

    Example:
        >>> editor = wb.site_editor()
    """
    return widgets().site_editor()


def compare(model: Model, tariffs: Mapping[str, Any], client: Any = None, **options: Any) -> pd.DataFrame:
    """Size a site under each of several tariffs, and rank them by what they cost with the best equipment.

    Args:
        model: It is left as it is.
        tariffs: For a tariff block's name, a list of tariffs or of what `Tariff.load` takes, or a dict that names
            them. With several blocks, every combination is tried.
        client: A dask.distributed Client, to solve on a cluster.
        **options: HiGHS's options.

    Returns:
        A DataFrame with a row for each, from the lowest `objective`: `bill_without` and `bill_with` the equipment over
        the load's span, the sizes, the figures of `result.finance`, `status` and `message`. It shows as a chart.

    Example:
        >>> offers = {"now": tariff, "offer": tariff.with_parameters(peak_rate=40)}
        >>> list(wb.compare(model, tariffs={"grid": offers}).index)
        ['offer', 'now']
    """
    live = before_study(live_model_of(model))
    if not isinstance(tariffs, Mapping) or not tariffs:
        raise WattbookError('Give the tariffs for a block, as in `tariffs={"grid": [first, second]}`.')
    compiled = live.refresh()
    blocks = [block.name for block in compiled.math.of("tariffs")]
    for name in tariffs.keys() - set(blocks):
        raise WattbookError(f"The model has no tariff '{name}'.{suggestion(name, blocks)}")
    choices = {block: named_tariffs(offers) for block, offers in tariffs.items()}
    currencies = {block: tariff.currency for block, tariff in compiled.tariffs.items()}
    currencies |= {block: check_comparable(named) for block, named in choices.items()}
    if len(set(currencies.values()) - {""}) > 1:  # then a weight is an exchange rate
        currencies = {block: currencies[block] for block in currencies if (compiled.bill_weights(block) == 1).all()}
    cases: dict[Any, Case | Record] = {
        " + ".join(names): Case(tariffs={block: choices[block][name] for block, name in zip(choices, names)})
        for names in product(*choices.values())
    }
    table = solve_cases(live, cases, client, "Tariffs", options).sort_values("objective", kind="stable")
    table = Comparison(_told(table.rename_axis("tariff")))
    table.attrs["currency"] = next(filter(None, currencies.values()), "")
    return table


def portfolio(
    model: Model,
    sites: Mapping[Any, Any] | Iterable[Any],
    client: Any = None,
    *,
    timezone: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Solve one site's model for many loads.

    Args:
        model: A model with a `site`. It is left as it is, and needs no load of its own.
        sites: A list of meter files, or a dict from each site's name to its load: a Series or a file. In place of a
            load, a dict of data for `set_data` may be given, with the load under "load". Any series there may be
            `{"file": path, ...}`, with the options of `wb.read_meter`.
        client: A dask.distributed Client, to solve on a cluster. Files are read here.
        timezone: The zone of the files' timestamps, if they carry none.
        **options: HiGHS's options.

    Returns:
        A DataFrame with a row for each site, and the columns of `wb.compare`. A site that cannot be read or solved has
        the cause in `message`, and the rest go on. `assumptions` says how its files were read, and whether its
        figures are extrapolated.

    Example:
        >>> site = wb.Model()
        >>> site.add_math({"site": {"load": "load"}, "tariffs": {"grid": {"use": tariff}}})
        >>> wb.portfolio(site, {"shop": load, "mill": 2 * load})["status"].tolist()
        ['optimal', 'optimal']
    """
    live = before_study(live_model_of(model))
    if LOAD not in live.refresh().source.consumed:
        raise WattbookError(
            "A portfolio needs a model with a `site`. For other models, sweep a series with `wb.sweep`."
        )
    if not isinstance(sites, Mapping):
        sites = _named_files(sites)
    if not sites:
        raise WattbookError('Give a list of meter files, or a dict like `{"shop": load, "mill": "mill.csv"}`.')
    cases = {name: _case(sites[name], timezone) for name in progress(sites, "Reading")}
    table = solve_cases(live, cases, client, "Sites", options).rename_axis("site")
    return StudyTable(_told(table))


def _named_files(files: Any) -> dict[str, Any]:
    """Each by its stem, unless two share one. Nothing, if they are not a list of files."""
    if isinstance(files, str | os.PathLike | pd.Series) or not isinstance(files, Iterable):
        return {}
    paths = list(files)
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        return {}
    stems = [Path(path).stem for path in paths]
    return {stem if stems.count(stem) == 1 else str(path): path for stem, path in zip(stems, paths)}


def _case(site: Any, timezone: str | None) -> Case | Record:
    data = dict(site) if isinstance(site, Mapping) and "file" not in site else {"load": site}
    try:
        if "load" in data:
            load = data.pop("load")
            if load is None:
                raise WattbookError("Its load is None. Give a series, or a meter file.")
            data[LOAD] = {"file": os.fspath(load)} if isinstance(load, str | os.PathLike) else load
        for name, value in data.items():
            if isinstance(value, Mapping) and "file" in value:
                data[name] = read_series_file({"timezone": timezone, **value, "file": str(value["file"])})
    except WattbookError as error:
        return failure(error)
    return Case(data)


def _told(table: pd.DataFrame) -> pd.DataFrame:
    if len(failed := table.index[table["status"] != "optimal"]):
        message = f"There is no optimum for {listing(failed)}. See the table's `status` and `message`."
        warnings.warn(message, WattbookWarning, stacklevel=3)
    return table
