"""Names for columns and rows that the LP and MPS readers of all common solvers accept."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any

import numpy as np
import pandas as pd

from wattbook.algebra import Axes
from wattbook.matrix import ColumnBlock, RowBlock

# CBC drops all names if one has over 100 characters. This leaves room for the number that tells two apart.
_LONGEST = 90
# What a reader would take for a number (HiGHS reads `inflow` as infinity), or for a keyword of either format.
_MISREAD = re.compile(
    r"[\d.]|inf|nan|(e\d*|(min|max)(imi[sz]e|imum)?|s\.?t\.?|subject|such|bounds?|free|bin(ary|aries)?|gen(erals?)?"
    r"|int(egers?)?|semis?|sos\d?|end|name|objsense|rows|columns|rhs|ranges|bnd|marker|endata)$",
    re.IGNORECASE,
)


def _plain(text: Any) -> str:
    letters = (letter for letter in unicodedata.normalize("NFKD", str(text)) if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9_.]", "_", "".join(letters))


def _spelt(axis: pd.Index) -> Any:
    if isinstance(axis, pd.DatetimeIndex):
        return axis.strftime("%Y%m%dT%H%M%S" if axis.second.any() else "%Y%m%dT%H%M").to_numpy(object)
    return np.array([_plain(label) for label in axis], dtype=object)


def stem(name: str) -> str:
    plain = _plain(name)
    return f"_{plain}" if not plain or _MISREAD.match(plain) else plain


def member_names(blocks: Sequence[ColumnBlock | RowBlock], axes: Axes, by_hand: Mapping[Any, Any]) -> Iterator[str]:
    """`flow_out(harbour,wind,power,20250106T0100)` for each column or row. Two may be alike."""
    dims = {dim for block in blocks if block.layout for dim in block.layout.dims}
    spelt = {dim: _spelt(axes[dim]) for dim in dims}
    for block in (block for block in blocks if block.count):
        members = block.members if isinstance(block, RowBlock) else np.arange(block.count)
        if (labels := by_hand.get(block)) is not None:
            cells = np.nonzero(np.atleast_1d(np.isin(labels, members) if isinstance(block, RowBlock) else labels >= 0))
            parts = [_spelt(labels.get_index(dim))[codes] for dim, codes in zip(labels.dims, cells)]
        elif block.layout:
            points = block.layout.points_at(members)
            parts = [spelt[dim][points.codes[dim]] for dim in block.layout.dims]
        else:
            parts = [members.astype(str)]
        name = stem(block.name)
        if parts:
            yield from (f"{name}({','.join(coordinate)})" for coordinate in zip(*parts))
        else:
            yield from repeat(name, block.count)


def distinct(names: Iterable[str]) -> list[str]:
    """A long name loses its middle, and one that was used before gets `~2`, `~3` and so on."""
    found = []
    uses: dict[str, int] = {}
    for name in names:
        if len(name) > _LONGEST:
            name = f"{name[: _LONGEST // 2 - 1]}..{name[1 - _LONGEST // 2 :]}"
        count = uses[name] = uses.get(name, 0) + 1
        found.append(name if count == 1 else f"{name}~{count}")
    return found
