"""XML, JSON, archives and workbooks."""

import datetime as dt
import gzip
import io
import json
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlwt

from series.meters.exports import assert_same, known, read
from wattbook import WattbookError
from wattbook.base.errors import Question
from wattbook.files.cells import read_cells

START = 1736726400  # 2025-01-13 00:00 UTC
CSV = "Time,kWh\n2025-01-13 00:00,2\n2025-01-13 01:00,1\n2025-01-13 02:00,3\n"


def from_start(values, step="h"):
    return pd.Series(values, pd.date_range("2025-01-13", periods=len(values), freq=step, tz="UTC"))


def green_button(*series):
    """Each series is its ReadingType's XML and its values. The blocks come first, so only the links tie them."""
    blocks, rest = [], []
    for n, (kind, values) in enumerate(series):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>3600</e:duration><e:start>{START + 3600 * hour}</e:start>"
            f"</e:timePeriod><e:value>{value}</e:value></e:IntervalReading>"
            for hour, value in enumerate(values)
        )
        blocks.append(f'<link rel="self" href="/m/{n}/b/1"/><content><e:IntervalBlock>{readings}</e:IntervalBlock>')
        rest.append(f'<link rel="self" href="/t/{n}"/><content><e:ReadingType>{kind}</e:ReadingType>')
        rest.append(f'<link rel="self" href="/m/{n}"/><link rel="related" href="/t/{n}"/><content><e:MeterReading/>')
    entries = "".join(f"<entry>{entry}</content></entry>" for entry in blocks + rest[::-1])
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{entries}</feed>'


IMPORT = "<flowDirection>1</flowDirection><uom>72</uom><powerOfTenMultiplier>-1</powerOfTenMultiplier>", [500, 20, 90]
EXPORT = "<flowDirection>19</flowDirection><uom>72</uom><powerOfTenMultiplier>3</powerOfTenMultiplier>", [4, 0, 2]
GAS = "<commodity>7</commodity><uom>72</uom>", [9, 9, 9]


def entsoe(*periods, curve="A03", unit="<currency_Unit.name>EUR</currency_Unit.name>", tag="price.amount"):
    text = ""
    for minutes, points in periods:
        body = "".join(f"<Point><position>{n}</position><{tag}>{value}</{tag}></Point>" for n, value in points.items())
        text += (
            f"<TimeSeries>{unit}<curveType>{curve}</curveType><Period><timeInterval><start>2025-01-13T00:00Z</start>"
            f"<end>2025-01-13T02:00Z</end></timeInterval><resolution>PT{minutes}M</resolution>{body}</Period></TimeSeries>"
        )
    return f'<Publication_MarketDocument xmlns="urn:x">{text}</Publication_MarketDocument>'


def zipped(**files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name.replace("_", "."), text)
    return content.getvalue()


def test_green_button_scales_each_series_by_its_own_type(tmp_path):
    assert_same(read(tmp_path, green_button(IMPORT, GAS)), from_start([0.05, 0.002, 0.009]))
    assert_same(read(tmp_path, green_button(IMPORT, EXPORT), column="export"), from_start([4, 0, 2]))


def with_local_time(hours, summer=3600, start="360E2000", end="B40E2000"):
    clock = f"<dstEndRule>{end}</dstEndRule><dstOffset>{summer}</dstOffset><dstStartRule>{start}</dstStartRule>"
    clock = f"<LocalTimeParameters>{clock}<tzOffset>{hours * 3600}</tzOffset></LocalTimeParameters>"
    return green_button(IMPORT).replace("</feed>", f"<entry><content>{clock}</content></entry></feed>")


@pytest.mark.parametrize(
    ("feed", "given", "zone"),
    [
        (with_local_time(-8), None, "America/Los_Angeles"),
        (with_local_time(-7, summer=0), None, "America/Phoenix"),
        (with_local_time(-7, start="FFFFFFFF", end="FFFFFFFF"), None, "America/Phoenix"),
        (with_local_time(-8), "America/Vancouver", "America/Vancouver"),
        (with_local_time(-4, start="940E0000", end="440E0000"), None, "UTC"),
    ],
    ids=["California", "Arizona", "no rule", "given", "an unknown rule"],
)
def test_green_button_gives_its_local_clock(tmp_path, feed, given, zone):
    found = read(tmp_path, feed, given)
    assert str(found.index.tz) == zone
    assert_same(found, from_start([0.05, 0.002, 0.009]))


def test_green_button_readings_without_times_follow_each_other(tmp_path):
    guess = "<ReadingQuality><quality>8</quality></ReadingQuality>"
    readings = "".join(
        f"<IntervalReading>{more}<value>{wh}</value></IntervalReading>" for wh, more in [(500, ""), (200, guess)]
    )
    kind = "<ReadingType><intervalLength>900</intervalLength><uom>72</uom></ReadingType>"
    block = f"<IntervalBlock><interval><start>{START}</start></interval>{readings}</IntervalBlock>"
    found = read(tmp_path, f'<feed xmlns="a">{kind}{block}</feed>')
    assert_same(found, from_start([0.5, 0.2], "15min"))
    assert "1 of 2 readings are flagged as estimated" in " ".join(found.attrs["assumptions"])


def market(*series):
    """Each series is its traits, its first hour and its MW."""
    text = ""
    for traits, first, values in series:
        points = "".join(
            f"<Point><position>{n}</position><quantity>{mw}</quantity></Point>" for n, mw in enumerate(values, 1)
        )
        span = f"<start>2025-01-13T0{first}:00Z</start><end>2025-01-13T0{first + len(values)}:00Z</end>"
        text += "<TimeSeries>" + "".join(f"<{tag}>{value}</{tag}>" for tag, value in traits.items())
        text += "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
        text += (
            f"<Period><timeInterval>{span}</timeInterval><resolution>PT60M</resolution>{points}</Period></TimeSeries>"
        )
    return f'<GL_MarketDocument xmlns="x">{text}</GL_MarketDocument>'


@pytest.mark.parametrize("consumed", [[2, 1], [0, 3]], ids=["at once", "in turn"])
def test_entsoe_tells_what_plants_generate_from_what_they_consume(tmp_path, consumed):
    plants = [("in", "B10", [40, 0]), ("out", "B10", consumed), ("in", "B16", [1, 3])]
    text = market(*(({f"{side}BiddingZone_Domain.mRID": "X", "psrType": kind}, 0, mw) for side, kind, mw in plants))
    with pytest.raises(Question) as caught:
        read(tmp_path, text, column="B10")
    assert caught.value.choices == ("B10 generation", "B10 consumption")
    assert read(tmp_path, text, column="B10 generation").tolist() == [40_000, 0]
    assert read(tmp_path, text, column="B16").tolist() == [1000, 3000]


def flows(other):
    return market(
        ({"in_Domain.mRID": "X", "out_Domain.mRID": other}, 0, [5, 4]),
        ({"in_Domain.mRID": other, "out_Domain.mRID": "X"}, 2, [3, 2]),
    )


def test_entsoe_gives_a_net_position_its_sign(tmp_path):
    assert read(tmp_path, flows("REGION")).tolist() == [-5000, -4000, 3000, 2000]


def test_entsoe_keeps_flows_in_opposite_directions_apart(tmp_path):
    with pytest.raises(Question, match="'Y to X', 'X to Y'"):
        read(tmp_path, flows("Y"))
    assert read(tmp_path, flows("Y"), column="X to Y").tolist() == [3000, 2000]


def test_entsoe_repeats_a_price_to_the_end_of_its_period(tmp_path):
    both = entsoe((30, {1: 50, 3: -2.5}), (60, {1: 7, 2: 8}))
    prices = read(tmp_path, both, column="PT30M")
    assert_same(prices, from_start([50, 50, -2.5, -2.5], "30min"))
    assert prices.attrs["unit"] == "EUR/MWh"


def test_entsoe_load_is_mean_power(tmp_path):
    unit = "<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
    load = entsoe((30, {1: 4, 2: 2, 3: 6, 4: 1}), curve="A01", unit=unit, tag="quantity")
    assert_same(read(tmp_path, load), from_start([2000, 1000, 3000, 500], "30min"))


PRICES = [(f"2025-01-13T0{hour}:00:00Z", START + 3600 * hour, price) for hour, price in enumerate([1.125, -2.375, 3.5])]
JSON = {
    "Nord Pool": {
        "currency": "SEK",
        "multiAreaEntries": [{"deliveryStart": t, "entryPerArea": {"SE3": p}} for t, _, p in PRICES],
        "blocks": [{"start": PRICES[0][0], "average": 1}],
    },
    "milliseconds": {
        "data": [{"start_timestamp": n * 1000, "marketprice": p, "unit": "SEK/MWh"} for _, n, p in PRICES]
    },
    "columns": {"unix_seconds": [n for _, n, _ in PRICES], "price": [p for *_, p in PRICES], "unit": "SEK/MWh"},
    "pairs": {"unit": "SEK/MWh", "series": [[t, p] for t, _, p in PRICES]},
    "mapping": {"unit": "SEK/MWh", "values": {t: p for t, _, p in PRICES}},
    "names beside rows": {
        "unit": "SEK/MWh",
        "series": [{"columns": ["time", "item", "value"], "values": [[t, None, p] for t, _, p in PRICES]}],
    },
    "names above rows": [["at", "area", "SEK/MWh"], *([t, "north", p] for t, _, p in PRICES)],
    "split by pandas": {
        "columns": ["SEK/MWh"],
        "index": [n * 1000 for _, n, _ in PRICES],
        "data": [[p] for *_, p in PRICES],
    },
    "two days": {
        "unit": "SEK/MWh",
        "today": [{"startsAt": t, "total": p} for t, _, p in PRICES[:2]],
        "tomorrow": [{"startsAt": t, "total": p} for t, _, p in PRICES[2:]],
    },
}


@pytest.mark.parametrize("shape", JSON)
def test_json(tmp_path, shape):
    prices = read(tmp_path, json.dumps(JSON[shape]))
    assert_same(prices, from_start([1.125, -2.375, 3.5]))
    assert prices.attrs["unit"] == "SEK/MWh"


CELLS = [line.split(",") for line in CSV.splitlines()]
WRAPPED = {
    "zip": zipped(a_csv=CSV, readme_txt="Hello", a_pdf="%PDF"),
    "gzip": gzip.compress(CSV.encode()),
    "web page": "<html><table>" + "".join(f"<tr><td>{a}</td><td>{b}</td></tr>" for a, b in CELLS) + "</table></html>",
    "Excel 2003": '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet><Table>'
    + "".join(f"<Row><Cell><Data>{a}</Data></Cell><Cell><Data>{b}</Data></Cell></Row>" for a, b in CELLS)
    + "</Table></Worksheet></Workbook>",
}


@pytest.mark.parametrize("kind", WRAPPED)
def test_a_wrapped_table(tmp_path, kind):
    assert_same(read(tmp_path, WRAPPED[kind], "UTC"), from_start([2, 1, 3]))


def test_xls(tmp_path):
    expected, book = known(), xlwt.Workbook()
    page = book.add_sheet("Data")
    styles = [xlwt.easyxf(num_format_str=text) for text in ("YYYY-MM-DD", "hh:mm", "0.000")]
    for column, text in enumerate(["Date", "Time", "kWh"]):
        page.write(0, column, text)
    for row, (start, value) in enumerate(expected.items(), 1):
        for column, cell in enumerate([start.date(), start.time(), value]):
            page.write(row, column, cell, styles[column])
    book.save(content := io.BytesIO())
    assert_same(read(tmp_path, content.getvalue()), expected)


def with_formulas(saved="<v />"):
    book = openpyxl.Workbook()
    book.active.append(["Time", "Meter (kWh)", "Import (kWh)"])
    for hour, value in enumerate([2, 1, 3]):
        book.active.append([dt.datetime(2025, 1, 13, hour), value, f"=B{hour + 2}*40"])
    book.save(content := io.BytesIO())
    source = zipfile.ZipFile(content)
    with zipfile.ZipFile(changed := io.BytesIO(), "w") as archive:
        for name in source.namelist():
            text = source.read(name).decode()
            archive.writestr(name, text.replace("<v></v>", "<v />").replace("<v/>", "<v />").replace("<v />", saved))
    return changed.getvalue()


def test_formulas_matter_only_where_they_are_read(tmp_path):
    assert_same(read(tmp_path, with_formulas("<v>7</v>"), "UTC", column="Import"), from_start([7, 7, 7]))
    assert_same(read(tmp_path, with_formulas(), "UTC", column="Meter"), from_start([2, 1, 3]))
    with pytest.raises(WattbookError, match="row 2 holds formulas"):
        read_cells(tmp_path / "meter.csv")


REFUSED = {
    "formulas": (with_formulas(), "'Import .kWh.' holds formulas"),
    "formulas saved as zero": (with_formulas("<v>0</v>"), "holds formulas"),
    "entities": ('<?xml version="1.0"?><!DOCTYPE feed [<!ENTITY a "b">]><feed>&a;</feed>', "document type"),
    "cut XML": (green_button(IMPORT)[:-30], "cut short"),
    "other XML": ('<?xml version="1.0"?><invoice/>', "<invoice>"),
    "gas": (green_button(GAS), "gas"),
    "both ways": (green_button(IMPORT, EXPORT), "'import', 'export'"),
    "missing point": (entsoe((30, {1: 5, 3: 6, 4: 7}), curve="A01"), "gap"),
    "stray point": (entsoe((60, {1: 5, 3: 6})), "position '3'"),
    "endless period": (entsoe((1, {1: 5})).replace("2025-01-13T02", "2200-01-13T02"), "limit"),
    "no data": (
        '<Ack_MarketDocument xmlns="x"><Reason><text>No match</text></Reason></Ack_MarketDocument>',
        "No match",
    ),
    "cut JSON": ('{"data": [{"time": ', "cut short"),
    "deep JSON": ("[" * 100_000, "damaged"),
    "error in JSON": ('{"error": "Bad token"}', "Bad token"),
    "login page": ("<!DOCTYPE html><html><body>Log in</body></html>", "web page"),
    "two files": (zipped(a_csv=CSV, b_csv=CSV), "a.csv, b.csv"),
    "cut zip": (zipped(a_csv=CSV)[:-30], "cut short"),
    "swelling gzip": (gzip.compress(b" " * 11_000_000), "limit"),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_a_refusal_names_its_true_cause(tmp_path, kind):
    with pytest.raises(WattbookError, match=REFUSED[kind][1]):
        read(tmp_path, REFUSED[kind][0])
