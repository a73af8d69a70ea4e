import zipfile

import numpy as np
import pytest

from wattbook import WattbookError
from wattbook.files.cells import parse_numbers, read_cells
from wattbook.files.stamps import parse_stamps


def test_cells_are_trimmed_and_padded(tmp_path):
    (tmp_path / "t.csv").write_text('a; "b;\nc";;\n\n;;\n 1,5 \n')
    assert read_cells(tmp_path / "t.csv").tolist() == [["a", "b;\nc"], ["1,5", ""]]


def test_a_stray_byte_leaves_utf8_readable(tmp_path):
    (tmp_path / "t.csv").write_bytes("Mätare,Växjö,Göteborg\n".encode() + b"\xe5")
    assert read_cells(tmp_path / "t.csv")[0].tolist() == ["Mätare", "Växjö", "Göteborg"]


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
