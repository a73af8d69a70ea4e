"""`mode: drop`: the condition under which a constraint's shifts and ranges stay inside the horizon."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from wattbook.language import TIME, Node, tree


def inside_horizon(roots: Iterable[Node], steps: int) -> Node | None:
    """None if nothing in `roots` can reach outside."""
    here = tree.Position(TIME)
    return _all(test for root in roots for test in _tests(root, here, here, tree.Number(steps - 1)))


def _all(tests: Iterable[Node]) -> Node | None:
    found = tuple(dict.fromkeys(tests))
    if len(found) > 1:
        return tree.Logic(found, ("and",) * (len(found) - 1))
    return found[0] if found else None


def _tests(node: Node, low: Node, high: Node, end: Node) -> Iterator[Node]:
    """`node` is evaluated at the positions from `low` to `high`."""
    start = tree.Number(0)
    match node:
        case tree.Roll(operand, dim, steps) if dim == TIME:
            low, high = _moved(low, tree.Negative(steps)), _moved(high, tree.Negative(steps))
            yield from (tree.Compare(low, ">=", start), tree.Compare(high, "<=", end))
            yield from _tests(operand, low, high, end)
        case tree.WindowSum(operand, _, first, last, relative) if any(relative):
            low = _moved(low, first) if relative[0] else first
            high = _moved(high, last) if relative[1] else last
            ends = (tree.Compare(low, ">=", start), tree.Compare(high, "<=", end))
            inside = _all(
                [*(test for test, is_relative in zip(ends, relative) if is_relative), *_tests(operand, low, high, end)]
            )
            assert inside is not None
            # An empty range reaches nowhere.
            yield tree.Bracket(tree.Logic((tree.Compare(low, ">", high), tree.Bracket(inside)), ("or",)))
        case tree.WindowSum() | tree.Received():
            return  # in these, t is no longer the constraint's own
        case tree.Sliced(_, dims) | tree.Sum(_, dims) if TIME in dims:
            return
        case _:
            for child in tree.children(node):
                yield from _tests(child, low, high, end)


def _moved(position: Node, by: Node, sign: str = "+") -> Node:
    if isinstance(by, tree.Negative):
        return _moved(position, by.operand, "-" if sign == "+" else "+")
    return position if by == tree.Number(0) else tree.Arithmetic((position, by), (sign,))
