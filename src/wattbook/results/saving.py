"""Results as one xarray Dataset and as NetCDF. docs/results.md describes the format."""

from __future__ import annotations

import io
import json
import math
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pandas as pd
import xarray as xr

from wattbook.algebra import Layout, spell
from wattbook.base import HeldInterrupts, Notice, Source, WattbookError, __version__, is_alarm
from wattbook.files import PathLike, check_suffix, parse_yaml, plain, read_bytes, replacing
from wattbook.language import BASE_MATH_NETWORK, NetworkView
from wattbook.results.bills import BaseBills
from wattbook.results.explanation import Explanation
from wattbook.results.members import Members
from wattbook.results.result import Arrays, BaseResult, Named, fitting, members_of
from wattbook.results.source_record import Attachment

FORMAT_VERSION = 3
# An array of more cells than this, most of them empty, is stored by its members. That needs version 2.
_DENSE_CELLS = 50_000
_GROUPS = {"values": "", "duals": "duals.", "reduced_costs": "reduced_costs.", "inputs": "inputs."}


def _accounts(result: BaseResult) -> Iterator[tuple[str, Any, Any]]:
    for name, bill in result.bills.items():
        if isinstance(bill, BaseBills):
            yield from ((name, label, of_member) for label, of_member in bill.items())
        else:
            yield name, None, bill


def to_dataset(result: BaseResult, gathers: bool = False) -> xr.Dataset:
    arrays: dict[str, xr.DataArray] = {}
    axes: dict[str, pd.Index] = {}
    for group, prefix in _GROUPS.items():
        for name in getattr(result, group):
            members = members_of(getattr(result, group), name)
            axes |= members.axes
            would_clash = name in members.axes or name.split(".")[0] in (*_GROUPS, "bills")
            key = f"{group}.{name}" if prefix or would_clash else name
            array = _gathered(members, key) if gathers and _is_sparse(members) else members.to_array(name)
            arrays[key] = array.assign_attrs(group=group, original_name=name)
    bills = []
    for number, (name, label, bill) in enumerate(_accounts(result)):
        key = f"bills.{name}" if label is None else f"bills.{name}.{number}"
        table = bill.table
        coords = {
            f"{key}.month": table.index.astype(str).to_numpy(object),
            f"{key}.component": list(map(str, table.columns)),
        }
        arrays[key] = xr.DataArray(table.to_numpy(float), coords, list(coords))
        for billed, series in _billed_series(bill).items():
            arrays[f"{key}.inputs.{billed}"] = xr.DataArray(series.rename_axis(f"{key}.inputs.{billed}.slots"))
        record = {"name": name, "label": plain(label), "key": key, "tariff": bill.tariff.to_yaml(), "total": bill.total}
        bills.append(record if bill.is_from_0_1 else record | {"calendar": bill.calendar})
    details = {
        "notes": result.notes,
        "warnings": result.warnings,
        "alarms": list(filter(is_alarm, result.warnings)),
        "info": dict(result.info),
        "bills": bills,
        "forms": result.forms.to_dict("split"),
        "explanation": str(result.explain()),
    }
    details["network"] = asdict(result.network) if result.network else None
    version = 2 if any("gathered" in array.attrs for array in arrays.values()) else 1
    attrs = {"format_version": version, "wattbook_version": __version__, "status": result.status}
    return xr.Dataset(
        arrays, axes, attrs=attrs | {"objective": result.objective, "math": result.math, "details": json.dumps(details)}
    )


def _is_sparse(members: Members) -> bool:
    cells = math.prod(len(axis) for axis in members.axes.values())
    return cells > max(_DENSE_CELLS, 2 * members.layout.count) and np.isnan(members.fill)


def _gathered(members: Members, key: str) -> xr.DataArray:
    """Compression by gathering, as the CF conventions have it: one dimension lists the coordinates that exist."""
    layout = members.layout
    listed = f"{key}.members"
    places = xr.Variable(listed, layout.keys, {"compress": " ".join(layout.core)})
    values = members.values.reshape(len(layout.keys), *(layout.sizes[dim] for dim in layout.free))
    attrs = {**members.attrs, "gathered": json.dumps(list(members.axes))}
    return xr.DataArray(values, {listed: places}, [listed, *layout.free], attrs=attrs)


def _members(array: xr.DataArray, dataset: xr.Dataset) -> Members:
    if "gathered" not in array.attrs:
        return Members.of_array(array)
    axes = {dim: dataset.indexes[dim] for dim in json.loads(array.attrs.pop("gathered"))}
    core = tuple(dim for dim in axes if dim not in array.dims)
    layout = Layout({dim: len(axis) for dim, axis in axes.items()}, core, array[array.dims[0]].to_numpy())
    return Members(array.to_numpy().ravel(), layout, axes, array.attrs)


def _billed_series(bill: Any) -> Mapping[str, pd.Series]:
    return {name: series for name, series in bill.inputs.items() if series is not None}


def _storable(variable: xr.Variable, index: pd.Index | None) -> xr.Variable:
    """NetCDF knows neither time zones nor arrays of mixed objects."""
    if isinstance(index, pd.DatetimeIndex):
        zone = {"timezone": _zone_name(index)} if index.tz else {}
        return xr.Variable(variable.dims, (index.tz_convert(None) if index.tz else index).to_numpy(), zone)
    values = variable.to_numpy()
    if values.dtype.kind not in "biuf":
        words = ["" if pd.isna(value) else spell(value) for value in values.ravel()]
        return xr.Variable(variable.dims, np.array(words, dtype=str).reshape(values.shape), variable.attrs)
    return xr.Variable(
        variable.dims, values, variable.attrs, {"zlib": True, "complevel": 1} if values.size > 1000 else {}
    )


def _zone_name(index: pd.DatetimeIndex) -> str:
    file = str(getattr(index.tz, "_filename", "")).partition("zoneinfo/")[2]  # dateutil's zones have no other name
    names = (getattr(index.tz, "key", None), getattr(index.tz, "zone", None), file)
    offset = index[0].isoformat()[-6:] if len(index) else "UTC"
    return str(next(filter(None, names), offset))


def _zone(name: str) -> str:
    """Version 1 wrote an offset as +0930, whose minutes pandas would drop."""
    return re.sub(r"^([-+]\d\d)(\d\d)$", r"\1:\2", name)


def save(result: BaseResult, path: PathLike, attachment: Attachment | None = None) -> None:
    check_suffix(path, "NetCDF")
    dataset = to_dataset(result, gathers=True)
    if attachment is not None:
        dataset = _attached(dataset, attachment)
    stored = {name: _storable(variable, dataset.indexes.get(name)) for name, variable in dataset.variables.items()}
    safe = {name: str(name).replace("%", "%25").replace("/", "%2F") for name in stored}
    # HDF5 survives neither a write that fails nor an interrupt, so it writes to memory, undisturbed.
    with HeldInterrupts(), _without_cluster():
        content = io.BytesIO()
        xr.Dataset(stored, attrs=dataset.attrs).rename(safe).to_netcdf(content, engine="h5netcdf")  # type: ignore[call-overload]
    with replacing(path) as scratch:
        scratch.write_bytes(content.getbuffer())


def _without_cluster() -> AbstractContextManager[object]:
    """While a dask Client is open, xarray asks its cluster for a lock on the file, which fails for one in memory."""
    if "distributed" not in sys.modules:
        return nullcontext()
    import dask

    return dask.config.set(scheduler="synchronous")


def load(path: PathLike) -> tuple[BaseResult, Attachment]:
    foreign = WattbookError(f"{path} is not a whole result that Wattbook saved. Write one with `result.save(path)`.")
    if not isinstance(path, str | Path) or not Path(path).is_file():
        read_bytes(path)
    try:
        with HeldInterrupts():
            dataset = xr.load_dataset(path, engine="h5netcdf", decode_timedelta=False)
        if (version := int(dataset.attrs["format_version"])) > FORMAT_VERSION:
            raise WattbookError(
                f"{path} has format version {version}, and this release reads {FORMAT_VERSION}. Upgrade Wattbook."
            )
        return _with_attachment(dataset.rename({name: unquote(str(name)) for name in dataset.variables}))
    except (OSError, ValueError, KeyError, TypeError, RuntimeError):
        raise foreign from None


def _attached(dataset: xr.Dataset, attachment: Attachment) -> xr.Dataset:
    """Each attached result lies in the same file, with its name in front of every array and attribute."""
    details = json.dumps({**json.loads(dataset.attrs["details"]), **attachment.details})
    for prefix, result in attachment.results.items():
        inner = to_dataset(result, gathers=True)
        inner = inner.rename({name: f"{prefix}.{name}" for name in inner.variables})
        dataset = dataset.assign(inner).assign_attrs({f"{prefix}.{key}": value for key, value in inner.attrs.items()})
    return dataset.assign_attrs(details=details, format_version=FORMAT_VERSION)


def _with_attachment(dataset: xr.Dataset) -> tuple[BaseResult, Attachment]:
    results = {}
    for prefix in [key.removesuffix("format_version") for key in dataset.attrs if key.endswith(".format_version")]:
        names = {name: str(name).removeprefix(prefix) for name in dataset.variables if str(name).startswith(prefix)}
        attrs = {key.removeprefix(prefix): value for key, value in dataset.attrs.items() if key.startswith(prefix)}
        results[prefix.removesuffix(".")] = _from_dataset(dataset[list(names)].rename(names).assign_attrs(attrs))
        dataset = dataset.drop_vars(list(names))
    return _from_dataset(dataset), Attachment(json.loads(dataset.attrs["details"]), results)


def _from_dataset(dataset: xr.Dataset) -> BaseResult:
    for dim, index in dataset.indexes.items():
        if zone := dataset[dim].attrs.get("timezone"):
            dataset = dataset.assign_coords({dim: index.tz_localize("UTC").tz_convert(_zone(zone))})
        elif dataset[dim].dtype.kind == "U":
            dataset = dataset.assign_coords({dim: dataset[dim].to_numpy().astype(object)})
    details = json.loads(dataset.attrs["details"])
    status = str(dataset.attrs["status"])
    groups: dict[str, dict[str, Any]] = {group: {} for group in _GROUPS}
    for array in dataset.data_vars.values():
        if (group := array.attrs.pop("group", None)) is not None:
            name = array.attrs.pop("original_name")
            array = array.astype(object).where(array != "") if array.dtype.kind in "UO" else array
            groups[group][name] = _members(array, dataset)
    absence = "" if groups["values"] else f"The solve ended as '{status}', so it has no values. See `result.explain()`."
    bills, changes = _bills(dataset, details["bills"])
    # Files from before `alarms` was stored mark an alarm by its first words.
    alarms = details.get("alarms", [text for text in details["warnings"] if text.startswith("DO NOT")])
    values = Arrays("variable, expression or output", groups["values"], absence)
    return BaseResult(
        status,
        float(dataset.attrs["objective"]),
        values,
        Arrays("constraint", groups["duals"], absence),
        Arrays("variable", groups["reduced_costs"], absence),
        Arrays("input", groups["inputs"]),
        Named("tariff", bills, absence),
        tuple(details["notes"]),
        (*changes, *(Notice(text, "alarm" if text in alarms else "warning") for text in details["warnings"])),
        _with_weights(details["info"], bills, str(dataset.attrs["math"])),
        str(dataset.attrs["math"]),
        details["forms"]["data"],
        Explanation(details["explanation"]),
        network=_network(details, values),
    )


def _network(details: Mapping[str, Any], values: Arrays) -> NetworkView | None:
    if "network" not in details:  # saved by 0.1, when only the base math made networks
        return fitting(BASE_MATH_NETWORK, values)
    return NetworkView(**details["network"]) if details["network"] else None


def _with_weights(info: dict[str, Any], bills: Mapping[str, Any], solved_math: str) -> dict[str, Any]:
    """Release 0.1 listed only the weights that were data. The others stand in the last document of the math."""
    weights = dict(info.get("weights", {}))
    if lacking := bills.keys() - weights.keys():
        written = parse_yaml(Source("the solved math", solved_math.rpartition("\n---\n")[2])) or {}
        for name in lacking:
            weight = (written.get("tariffs") or {}).get(name, {}).get("weight", 1)
            count = len(bills[name]) if isinstance(bills[name], BaseBills) else 1
            weights[name] = [math.nan if isinstance(weight, str) else float(weight)] * count
    return info | {"weights": weights} if weights else info


def _bills(dataset: xr.Dataset, records: list[dict[str, Any]]) -> tuple[dict[str, Any], list[str]]:
    """Bills are calculated again from their stored tariff and inputs, which brings back every dataset in them."""
    from wattbook.tariffs import BaseTariff

    bills: dict[str, Any] = {}
    changes = []
    for record in records:
        name = record["name"]
        label = record["label"]
        tariff = BaseTariff(parse_yaml(Source(f"the stored tariff '{name}'", record["tariff"])))
        keys = {given: f"{record['key']}.inputs.{given}" for given in tariff.inputs}
        series = {given: dataset[key].to_series() for given, key in keys.items() if key in dataset}
        bill = tariff.bill_of(series, record.get("calendar", "invoice"), as_in_0_1="calendar" not in record)
        if not math.isclose(bill.total, record["total"], rel_tol=1e-9, abs_tol=1e-9):
            changes.append(
                f"The bill '{name}' was saved as {record['total']:,.2f}, and comes to {bill.total:,.2f} with the "
                "holiday calendars and time zones installed here. The saved table is in the file's `bills` arrays."
            )
        if label is None:
            bills[name] = bill
        else:
            bills.setdefault(name, BaseBills())[tuple(label) if isinstance(label, list) else label] = bill
    return bills, changes
