"""What stands above and below the rows of a table: titles, a header of one row or several, and a legend."""

from __future__ import annotations

import re

import numpy as np

from wattbook.series.meters import words
from wattbook.series.meters.spellings import is_moment, is_number, spread
from wattbook.series.meters.units import is_money, is_unit

_DATE_FORMAT = re.compile(r"(?:[dmyjthsDMYJTHS]{1,4}[-./: ]+){2,}[dmyjthsDMYJTHS]{1,4}")


def split_header(above: np.ndarray, body: np.ndarray) -> tuple[list[str], list[list[str]]]:
    """The header and the titles."""
    width = body.shape[1]
    # Dashes underline a header, or stand where a column has no unit.
    lines = [[" ".join(cell.split()) if cell.strip("-–—") else "" for cell in row] for row in above[-100:]]
    lines = [line for line in lines if any(line)]
    while len(lines) > 1 and next(filter(None, lines[-1])) in words.TOTAL and any(map(is_number, lines[-1])):
        lines.pop()  # a row of totals between the header and the data
    if width > 1 and lines and not any(lines[-1][1:]):
        # Notes may stand between the header and the data. The header is known by naming every column in use.
        used = (spread(body) != "").mean(axis=0) > 0.5
        at = max((position for position, line in enumerate(lines) if any(line[1:])), default=None)
        if at is None or len(lines) - at > 4 or not _names_all(lines[at], used):
            return [""] * width, lines
        lines.append(lines.pop(at))
    if not lines:
        return [""] * width, lines
    header = lines.pop()
    if not header[0] and len(lines) > 1 and _is_partly_units(lines[-1], lines[-2]):
        header = lines.pop()  # a logger also says below each unit how it was sampled
    if _is_row_of_units(header, lines[-1] if lines else []):
        header = _with_names(header, lines)
    return header, lines


def _is_row_of_units(line: list[str], above: list[str]) -> bool:
    return all(_describes_a_column(cell) for cell in line if cell) or _is_partly_units(line, above)


def _is_partly_units(line: list[str], above: list[str]) -> bool:
    """Not every unit is known, so the row above must look more like the names."""
    filled = [cell for cell in line if cell]
    if not above or not any(map(_describes_a_column, filled)) or max(map(len, filled)) > 12:
        return False
    names = [name for name, cell in zip(above, line) if cell]
    if not all(names) or any(is_number(name) or is_moment(name) for name in names):
        return False
    leaves_one_out = any(name and not cell for name, cell in zip(above, line))
    names_the_time_above = len(filled) > 2 and above[0] in words.CLOCK and line[0] not in words.CLOCK
    return leaves_one_out or names_the_time_above


def _describes_a_column(cell: str) -> bool:
    return is_unit(cell) or is_money(cell) or cell[0] in "[(" or _DATE_FORMAT.fullmatch(cell) is not None


def _names_all(line: list[str], used: np.ndarray) -> bool:
    return all(cell and not is_number(cell) for cell, is_used in zip(line, used) if is_used)


def _with_names(units: list[str], lines: list[list[str]]) -> list[str]:
    """Join a row of units to the row above that best tells the columns apart, and take that from `lines`."""
    needed = [column for column, cell in enumerate(units) if cell and not _DATE_FORMAT.fullmatch(cell)]
    fitting: list[int] = []
    for position in reversed(range(max(0, len(lines) - 4), len(lines))):
        # Further up, a title such as `Customer,Smith` would fit too, but it has text above the times.
        if not all(lines[position][column] for column in needed) or (fitting and lines[position][0]):
            break
        fitting.append(position)
    if not fitting:
        return units
    names = lines.pop(max(fitting, key=lambda position: len({lines[position][column] for column in needed})))
    return [f"{upper} {lower}".strip() for upper, lower in zip(names, units)]


def legend_of(below: np.ndarray, header: list[str]) -> dict[str, str]:
    """Lines such as `P: power (W)` under the table, by the header that they explain."""
    lines = (" ".join(filter(None, row)).partition(": ") for row in below[:100])
    return {name: meaning for name, _, meaning in lines if meaning and name in header}
