"""A board's pickers for a report, which has no kernel to ask: the figures of each choice are made beforehand."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

from wattbook.base import WattbookError
from wattbook.figures import MOST_BYTES, NothingToDraw, Pack
from wattbook.results import BaseBills, BaseResult
from wattbook.tariffs import BaseBill
from wattbook_widgets.views import Choose, Maker

View = Callable[[Choose], Iterable[Maker]]
_Picker = tuple[str, list[str], int]  # its name, its labels, and the position of the chosen one
MOST_FIGURES = 300


def every_choice(views: Mapping[str, View]) -> dict[str, Any]:
    """Where not all fit, those come first that differ from the default in the fewest pickers, from each list's top."""
    pack = Pack()
    made: dict[Any, tuple[Maker, int | WattbookError]] = {}
    trees: list[dict[str, Any]] = [{} for _ in views]
    waiting: list[tuple[int, int, int, tuple[int, ...]]] = [(0, 0, number, ()) for number in range(len(views))]
    has_details = False
    while waiting:
        changes, _, number, chosen = heapq.heappop(waiting)
        if changes and not has_details:
            pack.add_details(share=0.75)
            has_details = True
        if changes and (len(made) >= MOST_FIGURES or pack.size > 0.95 * MOST_BYTES):
            break
        pickers, leaf = _follow(list(views.values())[number], chosen, partial(_position, pack, made))
        _plant(trees[number], pickers, leaf)
        for depth in range(len(chosen), len(pickers)):
            above = tuple(position for *_, position in pickers[:depth])
            for other in range(1, len(pickers[depth][1])):
                heapq.heappush(waiting, (changes + 1, sum(above) + other, number, (*above, other)))
    pack.add_details()
    return pack.board([{"title": title, "tree": _listed(tree)} for title, tree in zip(views, trees)])


def _follow(
    view: View, chosen: Sequence[int], position: Callable[[Maker], int | WattbookError]
) -> tuple[list[_Picker], dict[str, Any]]:
    """The pickers that these choices and then the defaults lead through, and what is shown at the end."""
    pickers: list[_Picker] = []

    def choose(name: str, options: Sequence[tuple[str, Any]]) -> Any:
        if len(options) < 2:
            return options[0][1]
        picked = chosen[len(pickers)] if len(pickers) < len(chosen) else 0
        pickers.append((name, [label for label, _ in options], picked))
        return options[picked][1]

    try:
        found = list(map(position, view(choose)))
    except WattbookError as fault:
        found = [fault]
    figures = [item for item in found if isinstance(item, int)]
    remarks = [item for item in found if isinstance(item, WattbookError)]
    if figures:
        remarks = [remark for remark in remarks if not isinstance(remark, NothingToDraw)]
    return pickers, {"figures": figures, "remarks": list(dict.fromkeys(map(str, remarks)))}


def _position(pack: Pack, made: dict[Any, tuple[Maker, int | WattbookError]], make: Maker) -> int | WattbookError:
    """A figure that several choices share is made once. `made` keeps each maker, so that its ids stay its own."""
    key: Any = make
    if isinstance(make, partial):
        arguments = (
            id(value) if isinstance(value, BaseResult | BaseBill | BaseBills) else repr(value) for value in make.args
        )
        key = (make.func, *arguments, repr(make.keywords))
    if key not in made:
        try:
            made[key] = make, pack.add(make)
        except WattbookError as fault:
            made[key] = make, fault
    return made[key][1]


def _plant(tree: dict[str, Any], pickers: list[_Picker], leaf: dict[str, Any]) -> None:
    for name, labels, position in pickers:
        tree |= {"name": name, "labels": labels}
        tree = tree.setdefault("branches", {}).setdefault(position, {})
    tree |= leaf


def _listed(tree: dict[str, Any]) -> dict[str, Any]:
    if "branches" not in tree:
        return tree
    options = [[tree["labels"][position], _listed(branch)] for position, branch in sorted(tree["branches"].items())]
    return {"name": tree["name"], "options": options, "left_out": len(tree["labels"]) - len(options)}
