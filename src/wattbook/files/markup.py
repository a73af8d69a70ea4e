"""XML without its dangers, and the tables that portals write as XML or HTML under the name .xls."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from wattbook.base import WattbookError, limits
from wattbook.files.workbooks import check_size

Rows = list[list[str]]
_EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"


def parse_xml(text: str) -> Element:
    """The root, with no namespaces in the tags."""
    # Entities, which can swell or name other files, are declared nowhere but in a document type.
    if "<!DOCTYPE" in text:
        raise WattbookError("it declares a document type (<!DOCTYPE), which is not read for safety. Remove that.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise WattbookError(f"its XML is damaged or cut short ({error}). Download it again.") from None
    level = [root]
    for _ in range(limits.XML_DEPTH):
        for element in level:
            element.tag = element.tag.rpartition("}")[2]
        level = [child for element in level for child in element]
    if level:
        raise WattbookError(f"its XML is nested deeper than the limit of {limits.XML_DEPTH}. Export it as CSV.")
    return root


def text_at(element: Element, path: str) -> str:
    return element.findtext(path, "").strip()


def markup_tables(text: str) -> dict[str, Rows] | None:
    """The tables of a web page or an Excel 2003 XML workbook, by name. None if `text` is neither."""
    head = text[:5000].lstrip()
    if not head.startswith("<"):
        return None
    if re.search(r"<(?:\w+:)?Workbook\b", head) and _EXCEL in head:
        return _excel_tables(parse_xml(text))
    if re.search(r"<(?:!doctype html|html|body|table)\b", head, re.IGNORECASE):
        return _web_tables(text)
    return None


def _excel_tables(root: Element) -> dict[str, Rows]:
    tables = {}
    size = 0
    for number, page in enumerate(root.iterfind("Worksheet"), 1):
        rows = [_excel_cells(row) for row in page.iterfind("Table/Row")]
        widths = [max(row, default=-1) + 1 for row in rows]
        size += len(rows) * max(widths, default=0)
        check_size(size, "it")
        name = page.get(f"{{{_EXCEL}}}Name", str(number))
        tables[name] = [[row.get(column, "") for column in range(width)] for row, width in zip(rows, widths)]
    return tables


def _excel_cells(row: Element) -> dict[int, str]:
    """By column. A cell may state its column, and may cover several."""
    cells = {}
    column = 0
    for cell in row.iterfind("Cell"):
        column = max(column, _count(cell, "Index") - 1)
        cells[column] = text_at(cell, "Data")
        column += 1 + _count(cell, "MergeAcross")
    return cells


def _count(cell: Element, attribute: str) -> int:
    text = cell.get(f"{{{_EXCEL}}}{attribute}", "")
    return int(text) if re.fullmatch("[0-9]{1,6}", text) else 0


def _web_tables(text: str) -> dict[str, Rows]:
    """The longest comes first. A table that holds another only lays out the page."""
    pieces = re.split(r"(?i)(?=<table\b)", text)[1:]
    innermost = [piece for piece in pieces if piece is pieces[-1] or re.search(r"(?i)</table", piece)]
    check_size(sum(map(_most_cells, innermost)), "it")
    tables = {f"table {number}": rows for number, piece in enumerate(innermost, 1) if (rows := _web_rows(piece))}
    if not tables and "Excel Workbook Frameset" in text[:5000]:
        raise WattbookError(
            "Excel saved it as a web page, whose cells are in a folder beside it. "
            "Read sheet001.htm in that folder, or save the workbook as .xlsx."
        )
    if not tables:
        raise WattbookError("it is a web page with no table, perhaps a portal's page for logging in. Download again.")
    return dict(sorted(tables.items(), key=lambda item: -len(item[1])))


def _most_cells(table: str) -> int:
    """An upper bound, as pandas spells out every cell that another one spans."""
    rows = re.split(r"(?i)<tr\b", table)
    height = len(rows) + max(_spans(table, "rowspan"), default=0)
    width = max(row.count("<") + sum(_spans(row, "colspan")) for row in rows)
    return height * width


def _spans(markup: str, attribute: str) -> list[int]:
    return [int(count) for count in re.findall(rf"(?i){attribute}\W*0*([0-9]{{1,12}})", markup)]


def _web_rows(table: str) -> Rows:
    # Headers are found later, by their content, so here they are ordinary rows.
    table = re.sub(r"(?i)<(/?)th\b", r"<\1td", table)
    table = re.sub(r"(?i)<(/?)thead\b", r"<\1tbody", table)
    as_text: dict[int, type[str]] = defaultdict(lambda: str)
    try:
        frames = pd.read_html(
            io.StringIO(table), flavor="lxml", converters=as_text, thousands=None, keep_default_na=False
        )
    except ValueError:  # it has no cells
        return []
    return frames[0].fillna("").to_numpy().tolist() if frames else []
