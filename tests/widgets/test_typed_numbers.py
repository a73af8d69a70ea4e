"""Numbers as people type them."""

import pytest

import wattbook as wb
from small_sites import peak_shaving
from wattbook_widgets.typed_numbers import read_typed, with_decimal_points

SPELLINGS = {
    0.65: ["0,65", "0.65", ",65", " 0,650 ", "6,5e-1"],
    -1.5: ["-1,5", "\u22121.5"],
    1234.5: ["1234,5", "1234,500", "1.234,5", "1,234.5", "1 234,5", "1\u202f234.500", "1’234.5"],
    1_000_000: ["1,000,000", "1.000.000", "1 000 000", "1e6"],
    None: ["", " "],
}


def test_each_spelling_gives_its_number():
    for number, spellings in SPELLINGS.items():
        assert [read_typed(text) for text in spellings] == [number] * len(spellings)


@pytest.mark.parametrize("text", ["1,000", "1.000"])
def test_one_or_a_thousand_asks(text):
    with pytest.raises(wb.WattbookError, match="may be 1 or 1000"):
        read_typed(text)


def test_what_is_no_number_is_refused():
    for text in ("1,2,3", "12 34", "1,000,5", "nan", "1e999", "5 kW", "1_000", float("inf")):
        with pytest.raises(wb.WattbookError, match="not a number"):
            read_typed(text)


def test_a_tariffs_step_takes_a_comma_outside_brackets():
    assert with_decimal_points("- multiply: 0,65 EUR/kWh\n- select: {month: [1,2]}") == (
        "- multiply: 0.65 EUR/kWh\n- select: {month: [1,2]}"
    )
    assert with_decimal_points("1,5") == "1.5"


def test_a_sliders_field_takes_a_comma_and_whole_years_slide_in_whole_steps():
    editor = peak_shaving().editor()
    sliders = editor.parameters
    assert sliders.request(name="store_efficiency", value="0,65") == ""
    assert "may be 9 or 9000" in sliders.request(name="store_cost_per_kwh", value="9,000")
    rows = {row["name"]: row for row in sliders.rows}
    assert (rows["store_efficiency"]["value"], rows["store_cost_per_kwh"]["value"]) == (0.65, 10_000)
    assert (rows["store_life"]["step"], rows["store_life"]["min"]) == (1, 1)
    editor.close()
