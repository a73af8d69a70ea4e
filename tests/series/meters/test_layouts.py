import openpyxl
import pandas as pd
import pytest

import wattbook as wb
from series.meters.exports import AUTUMN, ORDINARY, SPRING, ZONE, assert_same, known, lines, read

ISO = "%Y-%m-%d %H:%M"
MINUTE = pd.Timedelta(minutes=1)


def comma(value):
    return f"{value:.3f}".replace(".", ",")


def by_clock(start, end):
    """The end as a meter writes it that adds the step to the clock time of the start."""
    return start.tz_localize(None) + (end - start)


def kw(start, end, value):
    return value / ((end - start) / pd.Timedelta(hours=1))


LAYOUTS = {
    "local starts": ("Time,kWh", lambda s, e, v: f"{s:{ISO}},{v}", {}),
    "no header": ("", lambda s, e, v: f"{s:{ISO}},{v}", {"unit": "kWh"}),
    "local ends": ("Zeit;Wert in kWh", lambda s, e, v: f"{e:%d.%m.%Y %H:%M};{comma(v)}", {"stamps": "end"}),
    "ends by the clock": ("End time,kWh", lambda s, e, v: f"{by_clock(s, e):{ISO}},{v}", {}),
    "offsets": ("kWh,When", lambda s, e, v: f"{v},{s.isoformat()}", {"timezone": None}),
    "utc in header": ("HourUTC;HourLocal;kWh", lambda s, e, v: f"{s.tz_convert('UTC'):{ISO}};{s:{ISO}};{v}", {}),
    "unix": ("timestamp,kWh", lambda s, e, v: f"{s.timestamp():.0f},{v}", {}),
    "unix beside a stamp": ("epoch,kWh,When", lambda s, e, v: f"{s.timestamp():.0f},{v},{s.isoformat()}", {}),
    "digits only": ("Date,Time,kWh", lambda s, e, v: f"{s:%Y%m%d,%H%M},{v}", {}),
    "bare hours": ("Time,kWh", lambda s, e, v: f"{s:{ISO}}".removesuffix(":00") + f",{v}", {}),
    "am and pm": ("Date,Time,kWh", lambda s, e, v: f"{s:%m/%d/%Y,%I:%M %p},{v}", {}),
    "month names": ("Date\tkWh", lambda s, e, v: f"{s:%a %d %b %Y %H:%M}\t{v}", {}),
    "clock from and to": ("Datum;von;bis;kWh", lambda s, e, v: f"{s:%d.%m.%Y;%H:%M};{e:%H:%M};{comma(v)}", {}),
    "to by the clock": ("From,To,kWh", lambda s, e, v: f"{s:{ISO}},{by_clock(s, e):{ISO}},{v}", {}),
    "inclusive ends": ("DATE,START,END,USAGE (kWh)", lambda s, e, v: f"{s:%Y-%m-%d,%H:%M},{e - MINUTE:%H:%M},{v}", {}),
    "range": ("Period,kWh", lambda s, e, v: f"{s:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M},{v}", {}),
    "tight range": ("Period,kWh", lambda s, e, v: f"{s:{ISO}}-{e:%H:%M},{v}", {}),
    "clock range": ("Day,Slot,kWh", lambda s, e, v: f"{s:%Y-%m-%d,%H:%M}-{e:%H:%M},{v}", {}),
    "Wh": ("Time,Energy [Wh]", lambda s, e, v: f"{s:{ISO}},{v * 1000:.0f}", {}),
    "MWh": ("Time,energy_mwh", lambda s, e, v: f"{s:{ISO}},{v / 1000:.6f}", {}),
    "kW": ("Time,Power (kW)", lambda s, e, v: f"{s:{ISO}},{kw(s, e, v)}", {}),
    "W in a column": ("Time,Value,Unit", lambda s, e, v: f"{s:{ISO}},{kw(s, e, v) * 1000},W", {}),
    "spaced unit": ("Time,Energy (K Wh)", lambda s, e, v: f"{s:{ISO}},{v}", {}),
    "joined unit": ("Time,energykWh", lambda s, e, v: f"{s:{ISO}},{v}", {}),
    "date in parts": ("Year,Month,Day,Time,kWh", lambda s, e, v: f"{s.year},{s.month},{s.day},{s:%H:%M},{v}", {}),
    "time in parts": ("Year,Month,Day,Hour,Minute,kWh", lambda s, e, v: f"{s:%Y,%m,%d},{s.hour},{s.minute},{v}", {}),
    "codes": ("geoid,zone,node,lat,Time,kWh", lambda s, e, v: f"3,8741,412,59.3,{s:{ISO}},{v}", {}),
    "unit row": ("Time,Value\n,Wh", lambda s, e, v: f"{s:{ISO}},{v * 1000:.0f}", {}),
    "unit in cells": ("Time,Value", lambda s, e, v: f"{s:{ISO}},{v * 1000:.0f} Wh", {}),
    "unit in title": ("Values in Wh\nContract,9 kW\nTime,Value", lambda s, e, v: f"{s:{ISO}},{v * 1000:.0f}", {}),
    "dated titles": ("2025-12-01\nFrom,2025-01-01\nTime,kWh", lambda s, e, v: f"{s:{ISO}},{v}", {}),
    "company": ("#,Id,Time,kWh,kW,Cost,Temp °C", lambda s, e, v: f"1,7359991,{s:{ISO}},{v},{v * 4},{v / 2},3.5", {}),
    "stacked": (
        "Meter,Value,Type,Date and End Time",
        lambda s, e, v: f"1001,{kw(s, e, v)},Import (kW),{e:%d-%m-%Y %H:%M}\n1001,0.5,Export (kW),{e:%d-%m-%Y %H:%M}",
        {"column": "import"},
    ),
    "stacked with zeros": (
        "Time,Register,kWh",
        lambda s, e, v: f"{s:{ISO}},Use day,{v * (s.hour > 6)}\n{s:{ISO}},Use night,{v * (s.hour <= 6)}",
        {"column": "Use"},
    ),
    "added columns": (
        "Time,T1 kWh,T2 kWh,Out kWh",
        lambda s, e, v: f"{s:{ISO}},{v / 4},{v * 3 / 4},1.5",
        {"column": ["T1", "T2"]},
    ),
}


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN])
@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_in_either_order(tmp_path, layout, step, day):
    header, row, options = LAYOUTS[layout]
    expected = known(day, step)
    head, *body = lines(header, row, expected)
    assert_same(read(tmp_path, [head, *body], **options), expected)
    assert_same(read(tmp_path, [head, *body[::-1]], **options), expected)


def days_of(series):
    return [(day, part) for day, part in series.groupby(series.index.date)]


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN])
@pytest.mark.parametrize(("step", "name"), [("h", "Hora"), ("30min", "Period")])
def test_numbered_slots(tmp_path, day, step, name):
    expected = known(day, step)
    body = [f"ES01;{day:%d/%m/%Y};{n};{comma(v)}" for day, part in days_of(expected) for n, v in enumerate(part, 1)]
    assert_same(read(tmp_path, [f"CUPS;Fecha;{name};Consumo_kWh", *body]), expected)


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN])
def test_day_by_row_with_numbered_hours(tmp_path, day):
    expected = known(day)
    header = "Date," + ",".join(f"H{n}" for n in range(1, 26)) + ",Total"
    body = [
        ",".join([str(day), *map(str, part), *[""] * (25 - len(part)), str(part.sum())])
        for day, part in days_of(expected)
    ]
    assert_same(read(tmp_path, [header, *body], unit="kWh"), expected)


@pytest.mark.parametrize("day", [ORDINARY, SPRING, AUTUMN])
@pytest.mark.parametrize("label", ["{0:02}:00", "{0:02}:00-{1:02}:00", "{0}-{1}", "{1:02}:00 end"])
def test_day_by_row_with_clock_times(tmp_path, day, label):
    expected = known(day)
    hours = [0, 1, 2, 2, *range(3, 24)]
    body = []
    for date, part in days_of(expected):
        left = {hour: list(values) for hour, values in part.groupby(part.index.hour)}
        body.append(";".join([str(date), *(comma(left[h].pop(0)) if left.get(h) else "" for h in hours)]))
    assert_same(read(tmp_path, ["Day;" + ";".join(label.format(h, h + 1) for h in hours), *body], unit="kWh"), expected)


@pytest.mark.parametrize("midnight", ["24:00", "00:00"])
def test_midnight_that_closes_its_day(tmp_path, midnight):
    expected = known()
    text = lines("Date,Time,kWh", lambda s, e, v: f"{s:%Y-%m-%d},{f'{e:%H:%M}' if e.hour else midnight},{v}", expected)
    assert_same(read(tmp_path, text), expected)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("edge", ["start", "end"])
def test_each_date_above_its_times(tmp_path, edge, order):
    expected, text = known(), ["Time;kWh"]
    for day, part in days_of(expected)[::order]:
        times = part.index + pd.Timedelta(hours=1 if edge == "end" else 0)
        text += [f"{day:%d/%m/%Y};", *[f"{time:%H:%M:%S};{comma(value)}" for time, value in zip(times, part)][::order]]
    assert_same(read(tmp_path, text), expected)


@pytest.mark.parametrize(
    ("top", "heading", "row"), [("", "{:%F}\nTime,kWh", "{:%R},{}"), ("Date,Time,kWh", "{:%A %d %B %Y},,", ",{:%R},{}")]
)
def test_each_date_above_a_header_or_in_a_column_of_its_own(tmp_path, top, heading, row):
    text = [top]
    for day, part in days_of(known()):
        text += [heading.format(day), *(row.format(time, value) for time, value in part.items())]
    assert_same(read(tmp_path, text), known())


@pytest.mark.parametrize("interleaved", [False, True])
def test_day_by_row_with_several_series(tmp_path, interleaved):
    expected = known()
    columns = [(kind, hour) for kind in ("kVArh", "kWh", "Status") for hour in range(24)]
    if interleaved:
        columns.sort(key=lambda column: column[1])
    text = ["Date," + ",".join(f"{kind}_{hour + 1}" for kind, hour in columns)]
    for day, part in days_of(expected):
        cells = [{"kVArh": 9 - hour % 3, "kWh": part.iloc[hour], "Status": "OK"}[kind] for kind, hour in columns]
        text.append(",".join(map(str, [day, *cells])))
    assert_same(read(tmp_path, text), expected)
    assert_same(read(tmp_path, text, column="kWh"), expected)


def test_day_by_column(tmp_path):
    expected = known()
    body = [f"{hour:02}:00," + ",".join(map(str, expected.iloc[hour::24])) for hour in range(24)]
    assert_same(read(tmp_path, ["kWh,2025-01-13,2025-01-14,2025-01-15", *body, "Total,1,2,3"]), expected)


def test_nem12(tmp_path):
    expected = known(step="30min")
    text = ["100,NEM12,202502010000,A,B"]
    for channel, scale in [("E1", 1), ("B1", 2)]:
        text.append(f"200,1234567890,E1B1,1,{channel},N1,77,KWH,30,")
        text += [f"300,{day:%Y%m%d},{','.join(map(str, part * scale))},A,,," for day, part in days_of(expected)]
    in_market_time = expected.tz_localize(None).tz_localize("Etc/GMT-10")
    assert_same(read(tmp_path, [*text, "900"], "Australia/Sydney", column="E1"), in_market_time)
    assert_same(read(tmp_path, text, "Australia/Perth", column="E1"), in_market_time.shift(2, "h"))


PLAIN = "\n".join(lines("Tid,Förbrukning (kWh)", lambda s, e, v: f"{s:{ISO}},{v}", known(AUTUMN)))
MESSY = {
    **{name: PLAIN.encode(name) for name in ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"]},
    "windows": PLAIN.replace("\n", "\r\n"),
    "semicolons": PLAIN.replace(",", ";").replace(".", ","),
    "declared": "sep=|\n" + PLAIN.replace(",", "|"),
    "quoted": '"' + PLAIN.replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"',
    "padded": PLAIN.replace(",", " , ").replace("\n", " ,\n\n,,\n"),
    "title and total": f'"My meter,\nat home"\n\n{PLAIN}\nTotal,99.5\nMade by a portal',
    "repeated header": PLAIN.replace("\n2025-10-27 00", "\nTid,Förbrukning (kWh)\n2025-10-27 00"),
    "twice": PLAIN + "\n" + PLAIN,
}


@pytest.mark.parametrize("variant", MESSY)
def test_messy_files_read_alike(tmp_path, variant):
    found = read(tmp_path, MESSY[variant])
    assert_same(found, known(AUTUMN))
    assert (found.name, found.index.name, found.attrs["unit"]) == ("Förbrukning (kWh)", "timesteps", "kWh")


def test_workbook_with_date_and_time_cells(tmp_path):
    book, expected = openpyxl.Workbook(), known(AUTUMN)
    page = book.create_sheet("Readings")
    page.append(["Date", "Time", "kWh"])
    for start, value in expected.items():
        page.append([start.date(), start.time(), value])
    book.save(tmp_path / "meter.xlsx")
    assert_same(wb.read_meter(tmp_path / "meter.xlsx", ZONE), expected)


def hourly(values, header="Time,kWh"):
    return [header, *(f"2025-01-13 {hour:02}:00,{value}" for hour, value in enumerate(values))]


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("kWh", [1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5, 3, 1, 2]),
        ("kW", [1, 1, 1, 1, 0.5, 0.5, 0.5, 0.5, 0.75, 0.25, 0.5]),
        ("EUR/MWh", [4, 4, 4, 4, 2, 2, 2, 2, 3, 1, 2]),
    ],
)
@pytest.mark.parametrize("edge", ["start", "end"])
def test_step_change(tmp_path, header, values, edge):
    edges = ["00:00", "01:00", "02:00", "02:15", "02:30", "02:45"]
    clocks = edges[:-1] if edge == "start" else edges[1:]
    if edge == "end":  # the first slot's length shows only if another like it comes before
        found = read(tmp_path, [f"Time,{header}", "2025-01-13 00:00,9", *_rows(clocks)], stamps="end")[4:]
    else:
        found = read(tmp_path, [f"Time,{header}", *_rows(clocks)])
    assert_same(found, pd.Series(values, pd.date_range("2025-01-13", periods=11, freq="15min", tz=ZONE)))
    assert any("step changes" in line for line in found.attrs["assumptions"])


def _rows(clocks):
    return [f"2025-01-13 {clock},{value}" for clock, value in zip(clocks, [4, 2, 3, 1, 2])]


@pytest.mark.parametrize(("gaps", "values"), [("zero", [3, 1, 0, 0, 4]), ("interpolate", [3, 1, 2, 3, 4])])
def test_gaps_are_filled_on_request(tmp_path, gaps, values):
    text = hourly([3, 1, "", 9, 4])
    found = read(tmp_path, text[:4] + text[5:], gaps=gaps)
    assert found.tolist() == values
    assert any("2 of 5 slots" in line for line in found.attrs["assumptions"])


@pytest.mark.parametrize("header", ["Time,Zählerstand kWh", "Time,kWh"])
def test_register_is_differenced(tmp_path, header):
    found = read(tmp_path, hourly([8000.5, 8001.5, 8001.5, 8004], header))
    assert found.tolist() == [1, 0, 2.5]
    assert found.index[0] == pd.Timestamp("2025-01-13", tz=ZONE)


def test_register_keeps_the_energy_of_a_gap(tmp_path):
    assert read(tmp_path, hourly([8000, 8001, "", 8005, 8008]), gaps="interpolate").tolist() == [1, 2, 2, 3]


def test_days_and_months_follow_the_calendar(tmp_path):
    days = read(tmp_path, ["Date,kW", "2025-03-29,2", "2025-03-30,1", "2025-03-31,3"])
    assert days.tolist() == [48, 23, 72]
    months = read(tmp_path, ["From,To,kWh", "2025-01-01,2025-01-31,310", "2025-02-01,2025-02-28,250"])
    assert_same(months, pd.Series([310, 250], pd.DatetimeIndex(["2025-01-01", "2025-02-01"], tz=ZONE)))


def test_zone_in_the_header_comes_before_the_zone_to_show(tmp_path):
    found = read(tmp_path, hourly([-5, 7], "Start (CET),Price (EUR/MWh)"), "Europe/Helsinki")
    assert (str(found.index[0]), found.tolist()) == ("2025-01-13 01:00:00+02:00", [-5, 7])
    assert found.attrs["unit"] == "EUR/MWh"


def test_zone_labels_on_some_rows_only(tmp_path):
    clocks = ["01:00", "02:00 CEST", "02:00 CET", "03:00"]
    body = [f"2025-10-26 {clock},{value},{mark}" for clock, value, mark in zip(clocks, [4, 2, 3, 1], "EMMM")]
    expected = pd.Series([4, 2, 3, 1], pd.date_range("2025-10-25 23:00", periods=4, freq="h", tz="UTC"))
    assert_same(read(tmp_path, ["Time,kWh,Quality", *body]), expected)


def test_assumptions_are_printed(tmp_path, capsys):
    read(tmp_path, hourly([2, 1], "Time,Use kWh"))
    assert capsys.readouterr().out == ""
    wb.read_meter(tmp_path / "meter.csv", ZONE)
    out, err = capsys.readouterr()
    assert all(word in out for word in ["'Use kWh'", "kWh (from the header", "start", ZONE])
    assert (out.count("\n"), err) == (1, "")
