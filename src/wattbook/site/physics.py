"""What an asset can do in each slot, read from the rows that its math compiles to.

So its physics stands once, in its YAML, and holds for a user's type and for math that changes a built-in one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from wattbook.algebra import Bools, Floats
from wattbook.base import WattbookError
from wattbook.matrix import ColumnBlock, CompiledModel, RowBlock
from wattbook.site.facts import BALANCE, GRID_IMPORT, Asset, Site


def site_of(compiled: CompiledModel) -> Site | None:
    facts = compiled.source.facts
    return facts if isinstance(facts, Site) else None


def series_of(compiled: CompiledModel, name: str, default: float = np.inf) -> Floats:
    """An input's value in each slot."""
    table = compiled.inputs.tables.get(name)
    return np.broadcast_to(default if table is None else table.values, compiled.inputs.sizes["timesteps"])


def columns_of(compiled: CompiledModel, name: str | None) -> ColumnBlock | None:
    """Those of a variable that has one member for each slot."""
    part = compiled.components.get(("variables", str(name)))
    if part is None or not part.columns or part.layout.dims != ("timesteps",):
        return None
    return part.columns[0] if part.layout.count == compiled.inputs.sizes["timesteps"] else None


def view_of(compiled: CompiledModel, values: Floats, name: str) -> Floats:
    """A variable's part of `values`, to read and to write."""
    return values[compiled.components["variables", name].columns[0].span]


class SlotRows:
    """A constraint that has at most one row for each slot. Variables that are fixed count as numbers."""

    def __init__(self, block: RowBlock, count: int, fixed: Floats) -> None:
        assert block.layout is not None
        self.name = block.name
        self._count = count
        slots = block.layout.points_at(block.members).codes["timesteps"]
        terms = block.matrix.tocoo()
        is_fixed = ~np.isnan(fixed[terms.col])
        constants = np.bincount(terms.row[is_fixed], (terms.data * fixed[terms.col])[is_fixed], block.count)
        self.lower = np.full(count, -np.inf)
        self.upper = np.full(count, np.inf)
        self.lower[slots] = block.lower - constants
        self.upper[slots] = block.upper - constants
        self.is_equation = bool((block.senses == 0).all())
        self._slots = slots[terms.row[~is_fixed]]
        self._columns = terms.col[~is_fixed]
        self._factors = terms.data[~is_fixed]

    def _of(self, columns: ColumnBlock, slots_back: int) -> Bools:
        return self._columns == columns.first + (self._slots - slots_back) % self._count

    def factors(self, columns: ColumnBlock | None, slots_back: int = 0) -> Floats:
        """That of the variable in each slot's row."""
        if columns is None:
            return np.zeros(self._count)
        chosen = self._of(columns, slots_back)
        return np.bincount(self._slots[chosen], self._factors[chosen], self._count).astype(float)

    def holds_only(self, variables: Sequence[ColumnBlock]) -> bool:
        """Whether each row has nothing but these variables, in the row's slot."""
        return bool(np.any([self._of(columns, 0) for columns in variables], axis=0).all())


class SiteRows:
    """The site's constraints that hold slot by slot."""

    def __init__(self, compiled: CompiledModel, site: Site) -> None:
        self.compiled = compiled
        self.site = site
        fixed = np.full(compiled.width, np.nan)
        for size in site.sizes:
            if not size.is_open:
                view_of(compiled, fixed, size.name)[:] = size.most
        count = compiled.inputs.sizes["timesteps"]
        self.constraints = [SlotRows(block, count, fixed) for block in self._timed_blocks()]

    def _timed_blocks(self) -> Iterator[RowBlock]:
        for (section, _), part in self.compiled.components.items():
            for block in part.rows if section == "constraints" else ():
                if block.count and block.layout is not None and block.layout.dims == ("timesteps",):
                    yield block

    def variable(self, asset: Asset, name: str) -> ColumnBlock:
        columns = columns_of(self.compiled, name)
        if columns is None:
            raise WattbookError(f"'{name}' has a role in '{asset.name}', so it needs one member for each timestep.")
        return columns

    def taken_for_each(self, columns: ColumnBlock | None) -> Floats:
        """The kWh that the site must find for each unit of a variable."""
        for rows in self.constraints:
            if rows.name == BALANCE:
                return -rows.factors(columns) / rows.factors(columns_of(self.compiled, GRID_IMPORT))
        raise WattbookError(f"`{BALANCE}` is switched off, so nothing ties the equipment to the grid. Switch it on.")

    def bounds(self, columns: ColumnBlock, at_zero: ColumnBlock | None = None) -> tuple[Floats, Floats]:
        """The least and the most of a variable, while another is zero."""
        least = columns.lower.copy()
        most = columns.upper.copy()
        for rows in self.constraints:
            factors = rows.factors(columns)
            used = factors != 0
            if used.any() and rows.holds_only([columns, at_zero or columns]):
                ends = np.sort([rows.lower[used] / factors[used], rows.upper[used] / factors[used]], axis=0)
                least[used] = np.maximum(least[used], ends[0])
                most[used] = np.minimum(most[used], ends[1])
        return least, most


class StoreBalance:
    """level = kept * the level before + gain * fills - draw * empties + top_up_gain * tops_up + inflow."""

    def __init__(self, asset: Asset, rows: SiteRows) -> None:
        role = asset.store
        assert role is not None
        self.level = rows.variable(asset, role.level)
        self.fills = rows.variable(asset, role.fills)
        self.empties = rows.variable(asset, role.empties) if role.empties else None
        self.tops_up = columns_of(rows.compiled, role.tops_up)
        equations = (found for found in rows.constraints if found.is_equation)
        balance = next((found for found in equations if found.factors(self.level).all()), None)
        if balance is None:
            raise WattbookError(f"The store '{asset.name}' needs an equation that gives {role.level} in each slot.")
        scale = balance.factors(self.level)
        self.kept = -balance.factors(self.level, slots_back=1) / scale
        self.gain = -balance.factors(self.fills) / scale
        self.draw = balance.factors(self.empties) / scale
        self.top_up_gain = -balance.factors(self.tops_up) / scale
        self.inflow = balance.upper / scale
        self.taken = rows.taken_for_each(self.fills)
        self.given = -rows.taken_for_each(self.empties)
