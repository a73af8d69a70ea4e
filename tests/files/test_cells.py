import tracemalloc
import zipfile

import numpy as np
import pytest

from wattbook import WattbookError
from wattbook.files.cells import parse_numbers, read_cells
from wattbook.files.disk import decode
from wattbook.files.stamps import parse_stamps


def test_cells_are_trimmed_and_padded(tmp_path):
    (tmp_path / "t.csv").write_text('a; "b;\nc";;\n\n;;\n 1,5 \n')
    assert read_cells(tmp_path / "t.csv").tolist() == [["a", "b;\nc"], ["1,5", ""]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("header", ["Mätare;øre/kWh", "Price;£/MWh", "Prix;€/MWh", "Sun;W/m²", "€"])
def test_encodings(tmp_path, encoding, header):
    (tmp_path / "t.csv").write_text(header + "\n1;2" * 3, encoding)
    assert read_cells(tmp_path / "t.csv")[0, 0] == header.split(";")[0]
    assert decode(header.encode(encoding)) == header


def test_a_web_page_keeps_its_cells_as_text(tmp_path):
    head = "<thead><tr><th>Day</th><th>kWh</th><th>kWh</th></tr></thead>"
    body = '<tr><td rowspan="2">01.02</td><td>1,250</td><td>007</td></tr><tr><td>NA</td></tr>'
    (tmp_path / "t.xls").write_text(f"<html><table><tr><td>Menu<table>{head}{body}</table></td></tr></table></html>")
    assert read_cells(tmp_path / "t.xls").tolist() == [
        ["Day", "kWh", "kWh"],
        ["01.02", "1,250", "007"],
        ["01.02", "NA", ""],
    ]


EXCEL = "urn:schemas-microsoft-com:office:spreadsheet"
TOO_LARGE = {
    "cells far to the right": f'<Workbook xmlns="{EXCEL}" xmlns:ss="{EXCEL}"><Worksheet><Table>'
    + '<Row><Cell ss:Index="16384"/></Row>' * 7000
    + "</Table></Worksheet></Workbook>",
    "a cell that spans too many": '<table><tr><td colspan="20000" rowspan="20000">1</td></tr></table>',
    "nesting": f'<Workbook xmlns="{EXCEL}">{"<a>" * 100}{"</a>" * 100}</Workbook>',
}


@pytest.mark.parametrize("case", TOO_LARGE)
def test_markup_is_refused_before_memory_is_taken(tmp_path, case):
    (tmp_path / "t.xls").write_text(TOO_LARGE[case])
    tracemalloc.start()
    try:
        with pytest.raises(WattbookError, match="limit"):
            read_cells(tmp_path / "t.xls")
        assert tracemalloc.get_traced_memory()[1] < 50_000_000
    finally:
        tracemalloc.stop()


def test_the_one_file_in_an_archive_may_have_any_suffix(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        for name in ("meter#1.V01", "terms.pdf", "readme.txt"):
            archive.writestr(name, f"{name},1")
    assert read_cells(tmp_path / "t.zip").tolist() == [["meter#1.V01", "1"]]


def test_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/sharedStrings.xml", b" " * 20_000_000)
    with pytest.raises(WattbookError, match="unpacks to more than 10,000,000 bytes"):
        read_cells(tmp_path / "t.xlsx")


@pytest.mark.parametrize(
    ("texts", "numbers"),
    [
        (["1.234", "", "-inf", "1_0", "1e3"], [1.234, np.nan, -np.inf, np.nan, 1000]),
        (["0,5", "1,234", "1.234,5", "−2", "1 000,5"], [0.5, 1.234, 1234.5, -2, 1000.5]),
        (["0.5", "1,234", "1'000", "a,b"], [0.5, 1234, 1000, np.nan]),
    ],
)
def test_numbers(texts, numbers):
    np.testing.assert_array_equal(parse_numbers(texts), numbers)


def test_mixed_decimal_marks_are_refused():
    with pytest.raises(WattbookError, match="'2.5'.*'1,5'"):
        parse_numbers(["1,5", "2.5"])


@pytest.mark.parametrize(
    "text",
    ["2025-02-13 24:00", "14.2.2025 klo 0.00", "2/14/2025 12:00 AM", "Feb 14th, 2025", "14 févr. 2025", "202502140000"],
)
def test_date_spellings(text):
    assert str(parse_stamps([text])[0]) == "2025-02-14 00:00:00"


def test_offsets_give_utc_and_must_be_everywhere():
    assert str(parse_stamps(["2025-02-14T01:30+05:30"])[0]) == "2025-02-13 20:00:00+00:00"
    with pytest.raises(WattbookError, match="has none"):
        parse_stamps(["2025-02-14T01:00Z", "2025-02-14T02:00"])


def test_the_regular_reading_settles_day_and_month():
    assert parse_stamps(["01/02/2025 22:00", "01/02/2025 23:00", "01/03/2025 00:00"])[0].month == 1
    assert parse_stamps(["01/02/2025 22:00", "01/02/2025 23:00", "02/02/2025 00:00"])[0].month == 2
