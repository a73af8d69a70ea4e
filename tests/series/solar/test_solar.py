"""Each format is written from one made-up sky, by its maker's rule for hours. All must peak at solar noon."""

import json
import socket
import threading
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from wattbook.base.errors import Question

LATITUDE, LONGITUDE, ZONE = 45, 8, "Europe/Rome"
LIKE = pd.date_range("2024", "2025", freq="15min", tz=ZONE, inclusive="left")
HOURS = pd.date_range("2019", periods=8760, freq="h")


def sky(utc):
    """Global, direct and diffuse light under no clouds, by textbook geometry."""
    day = 2 * np.pi * (utc.day_of_year.to_numpy() - 81) / 365
    minutes_fast = 9.87 * np.sin(2 * day) - 7.53 * np.cos(day) - 1.5 * np.sin(day)
    turn = np.radians(15 * (utc.hour + (utc.minute + minutes_fast) / 60 - 12) + LONGITUDE).to_numpy()
    season, north = np.radians(23.44) * np.sin(day), np.radians(LATITUDE)
    height = (np.sin(north) * np.sin(season) + np.cos(north) * np.cos(season) * np.cos(turn)).clip(0)
    direct, diffuse = 850 * (1 - np.exp(-5 * height)), 100 * height
    return np.column_stack([direct * height + diffuse, direct, diffuse]).round(1)


def later(minutes):
    return sky(HOURS + pd.Timedelta(minutes=minutes))


def epw(place="Town,-,ITA,Made up,1", comment="", light=None):
    head = [f"LOCATION,{place},{LATITUDE},{LONGITUDE},1,250", *["NOTHING,0"] * 5, f"COMMENTS 2,{comment}", "DATA,1"]
    rows = [
        f"{t.year},{t.month},{t.day},{t.hour + 1},60,?,15,5,50,99000,0,0,0,{g},{b},{d},0,0,0,0,0,2" + ",0" * 13
        for t, (g, b, d) in zip(HOURS, later(-30) if light is None else light)
    ]
    return "\n".join(head + rows)


def tmy3():
    head = f"1,Town,XX,1.0,{LATITUDE},{LONGITUDE},250\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),DNI (W/m^2),"
    rows = [f"{t:%m/%d/%Y},{t.hour + 1:02}:00,{g},{b},{d},15,2" for t, (g, b, d) in zip(HOURS, later(-30))]
    return "\n".join([head + "DHI (W/m^2),Dry-bulb (C),Wspd (m/s)", *rows])


def pvgis_csv(offset="Irradiance Time Offset (h): 0.1667\n"):
    head = f"Latitude: {LATITUDE}\nLongitude: {LONGITUDE}\nElevation: 250\n{offset}month,year\n" + "1,2019\n" * 12
    rows = [f"{t:%Y%m%d:%H%M},15,{g},{b},{d},2" for t, (g, b, d) in zip(HOURS, later(10))]
    return "\n".join([head + "time(UTC),T2m,G(h),Gb(n),Gd(h),WS10m", *rows, ""])


@cache
def pvgis_json():
    rows = [
        {"time(UTC)": f"{t:%Y%m%d:%H%M}", "T2m": 15, "G(h)": g, "Gb(n)": b, "Gd(h)": d, "WS10m": 2}
        for t, (g, b, d) in zip(HOURS, later(10))
    ]
    inputs = {"location": {"latitude": LATITUDE, "longitude": LONGITUDE, "irradiance_time_offset": 0.1667}}
    outputs = {"months_selected": [], "tmy_hourly": rows}
    return json.dumps({"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}})


def pvgis_hours(stamps, watts, size="Nominal power of the PV system (c-Si) (kWp):\t2.0\n"):
    head = f"Latitude:\t{LATITUDE}\nLongitude:\t{LONGITUDE}\nElevation:\t250\nRadiation database:\tMade up\n{size}"
    return "\n".join([head + "time,P,Int", *(f"{t},{p},0" for t, p in zip(stamps.strftime("%Y%m%d:%H%M"), watts))])


def pvwatts(hours_ahead=1):
    head = f'PVWatts\n"Longitude (DD)",{LONGITUDE}\nDC System Size (kW),2\nMonth,Day,Hour,AC System Output (W)'
    watts = 2 * later(30 - 60 * hours_ahead)[:, 0]
    return "\n".join([head, *(f"{t.month},{t.day},{t.hour},{w}" for t, w in zip(HOURS, watts)), "Totals,,,1"])


def pvsyst(unit="kW", factor=0.002):
    rows = [
        f"{t:%d/%m}/90 {t:%H:%M};7;{factor * light:.4f}".replace(".", ",") for t, light in zip(HOURS, later(-30)[:, 0])
    ]
    return "\n".join(["PVSYST 7.4", "Project;a.PRJ;01/02/24 10h00", "", "date;T_Amb;E_Grid", f" ;°C;{unit}", "", *rows])


def ninja(kind="Solar PV"):
    request = json.dumps({"params": {"lat": str(LATITUDE), "lon": str(LONGITUDE), "capacity": "2"}})
    rows = [f"{t:%F %R},{t + pd.Timedelta(hours=1):%F %R},{light / 500}" for t, light in zip(HOURS, later(30)[:, 0])]
    return "\n".join([f"# Renewables.ninja {kind} (Point API)", f"# {request}", "time,local_time,electricity", *rows])


def nsrdb(step="h", minute=30):
    head = f"Source,Latitude,Longitude,Time Zone,Local Time Zone\nNSRDB,{LATITUDE},{LONGITUDE},1,1"
    wall = pd.date_range(f"2019-01-01 00:{minute:02}", "2019-12-31 23:59", freq=step)
    rows = [f"{t:%Y,%m,%d,%H,%M},{g},{b},{d},15,2" for t, (g, b, d) in zip(wall, sky(wall - pd.Timedelta(hours=1)))]
    return "\n".join([head, "Year,Month,Day,Hour,Minute,GHI,DNI,DHI,Temperature,Wind Speed", *rows])


def pvgis_of_2017():
    head = (
        f"Latitude (degrees):\t{LATITUDE}\nLongitude (degrees):\t{LONGITUDE}\n\nNominal power (kWp):\t2.0\nDate,EPV,As"
    )
    return "\n".join(
        [head, *(f"{t:%Y%m%d:%H}55,{2 * light},0" for t, light in zip(HOURS, later(55)[:, 0])), "", "EPV: W"]
    )


def read(folder, text, like=LIKE, **options):
    (folder / "sun").write_text(text)
    return wb.read_solar(folder / "sun", like, quiet=True, **options)


def minutes_after_noon(sun):
    utc = sun.index.tz_convert("UTC")
    return np.average(utc.hour * 60 + utc.minute + 7.5 + 4 * LONGITUDE, weights=sun) - 720


PVGIS = "unknown,-,unknown,ECMWF/ERA,unknown"
WEATHER = {
    "EPW": epw,
    "EPW with 32 fields": lambda: epw().replace(",0" * 13, ",0" * 10),
    "NSRDB": nsrdb,
    "NSRDB by the half-hour": lambda: nsrdb("30min", 0),
    "TMY3": tmy3,
    "PVGIS CSV": pvgis_csv,
    "PVGIS JSON": pvgis_json,
    "PVGIS EPW": lambda: epw(PVGIS, "Irradiance Time Offset (h):-0.8333", later(10)),
    "moved: PVGIS without an offset": lambda: pvgis_csv(""),
    "moved: EPW in summer time": lambda: epw(light=later(-90)),
}
RESULTS = {
    "PVGIS": lambda: pvgis_hours(HOURS + pd.Timedelta(minutes=10), 2 * later(10)[:, 0]),
    "PVGIS of 2017": pvgis_of_2017,
    "renewables.ninja": ninja,
    "PVsyst": pvsyst,
    "PVsyst in W": lambda: pvsyst("W", 2),
    "PVWatts": pvwatts,
    "PVWatts across a border": lambda: pvwatts(0),
}


@pytest.mark.parametrize("kind", WEATHER)
def test_a_weather_year_peaks_at_solar_noon(tmp_path, kind):
    sun = read(tmp_path, WEATHER[kind](), tilt=0, losses=0.1)
    assert sun.index.equals(LIKE) and abs(minutes_after_noon(sun)) < 3
    assert any("moved" in sentence for sentence in sun.attrs["assumptions"]) == kind.startswith("moved")
    # Flat panels get the global light. The inverter keeps 96%, and glass and heat take about 7% together.
    assert sun.sum() == pytest.approx(later(30)[:, 0].sum() / 1000 * 0.9 * 0.96 * 0.93, rel=0.03)


@pytest.mark.parametrize("kind", RESULTS)
def test_results_peak_at_solar_noon_and_are_for_one_kw(tmp_path, kind):
    sun = read(tmp_path, RESULTS[kind](), kw=2 if "PVsyst" in kind else None)
    assert abs(minutes_after_noon(sun)) < 3
    assert sun.sum() - sun["2024-02-29"].sum() == pytest.approx(later(30)[:, 0].sum() / 1000, rel=0.002)
    assert list(sun["2024-02-29"]) == list(sun["2024-02-28"])


def test_panels_that_face_east_peak_earlier_and_north_is_doubted(tmp_path):
    assert minutes_after_noon(read(tmp_path, pvgis_csv(), tilt=40, azimuth=90)) < -60
    with pytest.raises(Question) as caught:
        read(tmp_path, pvgis_csv(), tilt=40, azimuth=0)
    assert (caught.value.option, caught.value.choices) == ("azimuth", (180, 360))
    with pytest.warns(wb.WattbookWarning, match="180 is south"):
        almost_north = read(tmp_path, pvgis_csv(), tilt=40, azimuth=1)
    assert read(tmp_path, pvgis_csv(), tilt=40, azimuth=360).sum() == pytest.approx(almost_north.sum(), rel=0.01)


def test_results_that_name_no_zone_ask_for_one_if_the_load_is_in_utc(tmp_path):
    in_utc = LIKE.tz_convert("UTC")
    with pytest.raises(Question) as caught:
        read(tmp_path, pvsyst(), in_utc, kw=2)
    assert caught.value.option == "timezone"
    assert abs(minutes_after_noon(read(tmp_path, pvsyst(), in_utc, kw=2, timezone=ZONE))) < 3


def test_a_leap_year_may_lack_its_29_february(tmp_path):
    assert read(
        tmp_path, nsrdb().replace("2019,", "2020,"), LIKE - pd.Timedelta(days=800), tilt=0
    ).sum() == pytest.approx(read(tmp_path, nsrdb(), LIKE - pd.Timedelta(days=800), tilt=0).sum(), rel=0.002)


def test_the_midnight_sun_does_not_move_the_hours_of_pvwatts(tmp_path):
    # At 157° W on a clock of UTC-9, noon is at 13:30. It is light for 11 hours, or all day in summer.
    lit = np.where(HOURS.month.isin([5, 6, 7]) | ((HOURS.hour >= 8) & (HOURS.hour <= 18)), 1000, 0)
    head = "PVWatts\nLongitude (DD),-157.5\nDC System Size (kW),1\nMonth,Day,Hour,AC System Output (W)"
    text = "\n".join([head, *(f"{t.month},{t.day},{t.hour},{watts}" for t, watts in zip(HOURS, lit))])
    sun = read(tmp_path, text, pd.date_range("2025-01-10", periods=24, freq="h", tz="America/Anchorage"))
    assert sun.tolist() == [0] * 8 + [1] * 11 + [0] * 5


def test_a_local_year_takes_its_own_sun_although_the_file_ends_at_midnight_in_utc(tmp_path):
    stamps = pd.date_range("2021-01-01 00:30", "2024", freq="h")
    text = pvgis_hours(stamps, stamps.year.map({2021: 200, 2022: 400, 2023: 1000})).replace(
        "Longitude:\t8", "Longitude:\t-74"
    )
    sun = read(tmp_path, text, pd.date_range("2023", periods=8760, freq="h", tz="America/New_York"))
    assert sun.sum() == pytest.approx(8760 * 0.5)


def test_of_several_years_the_own_or_the_most_usual_is_used(tmp_path):
    stamps = pd.date_range("2021-01-01 00:30", "2024", freq="h")
    text = pvgis_hours(stamps, stamps.year.map({2021: 200, 2022: 1000, 2023: 400}))
    days = pd.date_range("2022-06-01", periods=2, tz=ZONE)
    assert list(read(tmp_path, text, days)) == pytest.approx([12, 12])
    assert list(read(tmp_path, text, days + pd.DateOffset(years=5))) == pytest.approx([4.8, 4.8])


SHORT = pvgis_hours(HOURS[:48], [500] * 48)
MISTAKES = {
    "no tilt": (pvgis_csv, {}, "tilt="),
    "tilt for results": (lambda: SHORT, {"tilt": 30}, "tilt= cannot change"),
    "azimuth of PVGIS": (lambda: SHORT, {"azimuth": -90}, "180 south"),
    "losses in percent": (lambda: SHORT, {"losses": 14}, "0.14"),
    "no size": (lambda: pvgis_hours(HOURS[:48], [500] * 48, ""), {}, "kw="),
    "too short": (lambda: SHORT, {}, "whole year"),
    "no zone": (lambda: SHORT, {"like": LIKE.tz_localize(None)}, "time zone"),
    "cut": (lambda: pvgis_csv()[:9000], {"tilt": 30}, "cut short"),
    "not measured": (lambda: epw(light=np.full((8760, 3), 9999)), {"tilt": 30}, "9999"),
    "far off": (lambda: epw(light=later(300)), {"tilt": 30}, "longitude or the time zone"),
    "another continent": (lambda: SHORT, {"like": LIKE.tz_convert("America/Denver")}, "far from America/Denver"),
    "more than a panel gives": (lambda: SHORT, {"kw": 0.2}, "which an array of 0.2 kW cannot"),
    "wind": (lambda: ninja("Wind"), {}, "not solar"),
    "too few attributes": (lambda: nsrdb().replace("DNI", "Other"), {"tilt": 30}, "lacks DNI"),
    "a meter file": (lambda: "Time,kWh\n2025-01-01 00:00,1", {}, "read_meter"),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_mistakes(tmp_path, mistake):
    text, options, cause = MISTAKES[mistake]
    with pytest.raises(wb.WattbookError, match=cause):
        read(tmp_path, text(), **options)


@pytest.fixture
def server():
    """Answers as PVGIS does under /good/, and fails in one way under each other folder."""
    done, asked = threading.Event(), []
    answers = {"good": (200, pvgis_json()), "sea": (400, '{"message": "Location over the sea"}'), "down": (503, "No")}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            status, body = answers.get(self.path.split("/")[1], (200, "<html>"))
            self.send_response(status)
            self.end_headers()
            while "slow" in self.path and not done.wait(0.02):
                self.wfile.write(b" ")
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{running.server_port}", asked
        done.set()
        running.shutdown()


def test_fetching(server, tmp_path):
    sun = wb.fetch_solar(LATITUDE, LONGITUDE, LIKE, tilt=30, url=f"{server[0]}/good", quiet=True)
    assert server[1] == ["/good/tmy?lat=45&lon=8&outputformat=json"]
    np.testing.assert_allclose(sun, read(tmp_path, pvgis_csv(), tilt=30))


@pytest.mark.parametrize(
    "folder, cause", [("sea", "over the sea"), ("down", "503"), ("page", "not a weather year"), ("slow", "0.3 seconds")]
)
def test_a_failed_fetch_says_why(server, folder, cause):
    with pytest.raises(wb.WattbookError, match=f"{cause}.*read_solar"):
        wb.fetch_solar(45, 8, LIKE, tilt=30, url=f"{server[0]}/{folder}", timeout=0.3 if folder == "slow" else 30)


def test_no_server():
    with socket.socket() as deaf, pytest.raises(wb.WattbookError, match="cannot be reached"):
        deaf.bind(("127.0.0.1", 0))
        wb.fetch_solar(45, 8, LIKE, tilt=30, url=f"http://127.0.0.1:{deaf.getsockname()[1]}")
