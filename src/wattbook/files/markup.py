"""XML without its dangers, and the tables that portals write as XML or HTML under the name .xls."""

from __future__ import annotations

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from wattbook.base.errors import WattbookError

_EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"
_WIDEST = 16_384


def parse_xml(text: str) -> Element:
    """The root, with no namespaces in the tags."""
    # Entities, which can swell or name other files, are declared nowhere but in a document type.
    if "<!DOCTYPE" in text:
        raise WattbookError("it declares a document type (<!DOCTYPE), which is not read for safety. Remove that.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except (ElementTree.ParseError, ValueError) as error:
        raise WattbookError(f"its XML is damaged or cut short ({error}). Download it again.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def text_at(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def markup_tables(text: str) -> dict[str, list[list[str]]] | None:
    """The tables of a web page or an Excel 2003 XML workbook, by name. None if `text` is neither."""
    head = text[:5000].lstrip()
    if not head.startswith("<"):
        return None
    if re.search(r"<(?:\w+:)?Workbook\b", head) and _EXCEL in head:
        pages = enumerate(parse_xml(text).iter("Worksheet"), 1)
        return {page.get(f"{{{_EXCEL}}}Name", str(n)): list(map(_excel_row, page.iter("Row"))) for n, page in pages}
    return _web_tables(text) if re.search(r"<(?:!doctype html|html|body|table)\b", head, re.IGNORECASE) else None


def _excel_row(row: Element) -> list[str]:
    cells: list[str] = []
    for cell in row.iterfind("Cell"):
        cells += [""] * (_count(cell.get(f"{{{_EXCEL}}}Index")) - 1 - len(cells))
        cells += [text_at(cell, "Data"), *[""] * _count(cell.get(f"{{{_EXCEL}}}MergeAcross"))]
        del cells[_WIDEST:]
    return cells


def _web_tables(text: str) -> dict[str, list[list[str]]]:
    from bs4 import BeautifulSoup

    tables: dict[str, list[list[str]]] = {}
    for table in BeautifulSoup(text, "html.parser").find_all("table"):
        if table.find("table") is None:
            rows = tables[f"table {len(tables) + 1}"] = []
            spans: dict[int, tuple[str, int]] = {}  # a column's text, and the last row that it reaches down to
            for number, line in enumerate(table.find_all("tr")):
                row: list[str] = []
                rows.append(row)
                for cell in line.find_all(["td", "th"]):
                    while spans.get(len(row), ("", -1))[1] >= number:
                        row.append(spans[len(row)][0])
                    words = cell.get_text(" ", strip=True)
                    spans[len(row)] = words, number + _count(cell.get("rowspan")) - 1
                    row += [words, *[""] * (min(_count(cell.get("colspan")), 100) - 1)]
    if not tables and "Excel Workbook Frameset" in text[:5000]:
        raise WattbookError(
            "Excel saved it as a web page, whose cells are in a folder beside it. "
            "Read sheet001.htm in that folder, or save the workbook as .xlsx."
        )
    if not tables:
        raise WattbookError("it is a web page with no table, perhaps a portal's page for logging in. Download again.")
    return dict(sorted(tables.items(), key=lambda item: -len(item[1])))


def _count(text: object) -> int:
    return min(int(text), _WIDEST) if isinstance(text, str) and re.fullmatch("[0-9]{1,6}", text) else 0
