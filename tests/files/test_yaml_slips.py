import pytest

from wattbook import WattbookError
from wattbook.base.places import Source
from wattbook.files.yaml_io import dump_yaml, parse_yaml


def parse(text):
    return parse_yaml(Source("site.yaml", text))


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        ("kw: {max:150}", "`max: 150`", 1),
        ("kw: {min: 1, max:150, a: 2}", "`max: 150`", 1),
        ("roof: {kw:{max: 150}}", "space after the colon", 1),
        ("kw:\n  max:150", "`max: 150`", 2),
        ("kw:\n  max:150\n  min: 1", "`max: 150`", 2),
        ("kw:\n  min: 1\n  max:150\nlife: 2", "`max: 150`", 3),
        ("roof: {upkeep: 0,01}", "decimal point: 0.01", 1),
        ("roof: {rate: 0,25 EUR/kWh, life: 2}", "decimal point: 0.25", 1),
        ("roof:\n  upkeep: 0,01", "decimal point: 0.01", 2),
        ("roof:\n  - -0,125", "decimal point: -0.125", 2),
        ("roof: {cost: 9,000, life: 25}", "9000 if the comma marks thousands, or 9.000", 1),
        ("cost: 9,000", "9000 if the comma marks thousands", 1),
        ("roof: {cost: 1,250,000.50}", "thousands: 1250000.50", 1),
        ("cost: 1.250,5", "thousands: 1250.5", 1),
        ("cost: 9 000", "thousands: 9000", 1),
        ("cost: 9\u00a0000", "thousands: 9000", 1),
        ("costs: [500, 9,000]", "9000 if", 1),
        ("shares: [0,01, 0,02]", "0.01", 1),
        ("```yaml\na: 1\n```", "code fence", 1),
        ("a: 1\n```\n", "code fence", 2),
        ("~~~yaml\na: 1\n~~~", "code fence", 1),
        ("a:\n\u00a0\u00a0b: 1", "no-break space", 2),
        ("a:\u00a01", "no-break space", 1),
        ("a: 1\nb:\u00a02\nc: 3", "no-break space", 2),
        ("a: 1\u00a0", "no-break space", 1),
        ("a: {b:\u00a01}", "no-break space", 1),
        ("a: {b: 1,\u00a0c: 2}", "no-break space", 1),
        ("a:\n  -\u00a0b", "no-break space", 2),
        ("a:\n\u2003b: 1", "em space", 2),
    ],
)
def test_a_slip_is_named_at_its_line(text, words, line):
    with pytest.raises(WattbookError) as caught:
        parse(text)
    assert words in caught.value.message and caught.value.place.line == line


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("a: [1,200,300]", [1, 200, 300]),
        ("a: [12,01,02]", [12, 1, 2]),
        ("a: {1: 5,2: 6}", {"1": 5, "2": 6}),
        ("a: {from: 07:00}", {"from": "07:00"}),
        ("a: {b:c: 1, d}", {"b:c": 1, "d": None}),
        ("a:\n  https://example.org", "https://example.org"),
        ("a: '0,01'", "0,01"),
        ("a:\n  name: 1,5", {"name": "1,5"}),
        ("a: Up to 9,000\u00a0kWh", "Up to 9,000\u00a0kWh"),
        ("a: 9.000", 9),
        ("a: |\n  ```\n", "```\n"),
    ],
)
def test_what_is_meant_as_written_is_read(text, value):
    assert parse(text) == {"a": value}


def test_what_is_written_is_read_back():
    value = {"a": ["0,01", "9 000", "max:150"], "b": {"c": "1,5", "d": ["x"]}}
    assert parse(dump_yaml(value)) == value
