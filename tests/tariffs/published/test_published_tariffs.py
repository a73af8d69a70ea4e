"""Norwegian and Swedish files, made up for these tests. Every figure is worked out by hand."""

import json

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from files.web_server import serving
from tariffs.small_problem import Problem, readings
from wattbook import Tariff, WattbookError
from wattbook.cli import main

MAY = readings(np.ones(744), "2025-05-01")  # 22 weekdays, of which the 1st and the 29th are holidays


def entry(start, end=None, method="TRE_DØGNMAX_MND", steps=None, exceptions=(), inclusive=True):
    steps = [{"terskel": bound, "pris": price} for bound, price in (steps or {0: 1200, 2: 2400, 5: 4800}).items()]
    return {
        "kundegrupper": ["husholdning"],
        "gyldig_fra": start,
        "gyldig_til": end,
        "energiledd": {"grunnpris": 10, "unntak": list(exceptions)},
        "fastledd": {"metode": method, "terskel_inkludert": inclusive, "terskler": steps},
    }


def norway(*entries):
    return {"netteier": "Prøve Nett", "tariffer": list(entries)}


def charge(price, start="2025-01-01", end="2026-01-01", **more):
    prices = {"priceExVat": price, "priceIncVat": price * 1.25, "currency": "SEK"}
    return {"name": "Avgift", "validPeriod": {"fromIncluding": start, "toExcluding": end}, "price": prices, **more}


def hours(reference, start, end, **days):
    active = {"fromIncluding": f"{start:02}:00:00", "toExcluding": f"{end:02}:00:00", "calendarPatternReferences": days}
    return {"reference": reference, "frequency": "P1D", "activePeriods": [active]}


def peaks(function, count=1, **more):
    settings = {"peakFunction": function, "peakIdentificationPeriod": "P1D", "peakDuration": "PT1H"}
    periods = [hours("high", 6, 22, include=["weekdays"]), hours("low", 22, 6)]
    settings["numberOfPeaksForAverageCalculation"] = count
    return charge(10, peakIdentificationSettings=settings, recurringPeriods=periods, **more)


def sweden(name="Villa", **parts):
    return {"tariffs": [{"name": name, **{f"{key}Price": {"components": own} for key, own in parts.items()}}]}


@pytest.mark.parametrize(
    ("exception", "count"),
    [
        ({"timer": "6-21", "dager": ["virkedag"]}, 16 * 20),
        ({"timer": "22-5"}, 8 * 31),
        ({"dager": ["fridag"]}, 24 * 11),
        ({"dager": ["helligdager", "fredag"], "måneder": ["mai"]}, 24 * 8),
        ({"måneder": ["juni"]}, 0),
    ],
)
def test_norwegian_exceptions(exception, count):
    bill = Tariff.load(norway(entry("2025-01-01", exceptions=[exception | {"pris": 110}]))).calculate(offtake=MAY)
    assert bill.components == pytest.approx({"energy": 74.4 + count, "capacity": 100})
    assert "before taxes" in bill.notes[-1]


def test_norwegian_steps_that_change_within_a_month():
    later = entry("2025-05-11", method="MND_MAX", steps={0: 372, 1: 9999}, inclusive=False)
    tariff = Tariff.load(norway(entry("2025-01-01", "2025-05-11", steps={0: 0, 1: 3720}), later))
    assert tariff.calculate(offtake=MAY).components["capacity"] == pytest.approx(100 + 21)
    assert Tariff.load(tariff.to_yaml()) == tariff


def test_a_fuse_must_be_set():
    tariff = Tariff.load(norway(entry("2025-01-01", method="OV_TREFASE", steps={0: 1200, 63: 2400})))
    with pytest.raises(WattbookError, match="'fuse'"):
        tariff.calculate(offtake=MAY)
    assert tariff.with_parameters(fuse=63).calculate(offtake=MAY).components["capacity"] == 200
    editor = tariff.editor()
    editor.panel.sliders.request(name="fuse", value=25)
    assert editor.tariff == tariff.with_parameters(fuse=25)


def test_swedish_fixed_and_energy_prices():
    busy = [hours("busy", 6, 22, include=["weekdays"], exclude=["holidays", "2025-05-02"])]
    spot = charge(0.5, type="spot", spotPriceSettings={"multiplier": 0.1})
    file = sweden(
        fixed=[charge(372, "2025-05-11", pricedPeriod="P1Y")], energy=[charge(1, recurringPeriods=busy), spot]
    )
    bill = Tariff.load(file).calculate(offtake=MAY, spot=MAY * 1000)
    assert bill.components == pytest.approx({"fixed": 21, "energy": 16 * 19 + 744 * 0.6, "power": 0})
    assert any("eves" in note for note in bill.notes)
    file = sweden(energy=[charge(1, reference="tax")])
    file["tariffs"][0]["direction"] = "production"
    bill = Tariff.load(file, vat=True).calculate(injection=MAY)
    assert (bill.total, bill.taxes) == (930, "The total includes VAT and energy tax.")


@pytest.mark.parametrize(
    ("function", "count", "power"),
    [
        ("peak(high)", 1, 4),
        ("max(peak(high), peak(low)/2)", 2, 4.5),
        ("peak(high) + 2*peak(low)", 1, 20),
        ("max(0, 9 - peak(low))", 1, 8),
    ],
)
def test_swedish_peak_functions(function, count, power):
    load = MAY.copy()
    load["2025-05-02 12:00"], load["2025-05-03 02:00"] = 4, 10  # a Friday's noon and a Saturday's night
    assert Tariff.load(sweden(power=[peaks(function, count)])).calculate(offtake=load).total == pytest.approx(
        10 * power
    )


@pytest.mark.parametrize(
    ("file", "words", "ignore"),
    [
        (norway(entry("2025-01-01", method="FEM_VEKTET_ÅR")), "FEM_VEKTET_ÅR.*recipe", "fastledd"),
        (norway(entry("2025-01-01") | {"rabatt": 5}), "'rabatt' is not known", "rabatt"),
        (sweden(power=[peaks("sum(high)")]), "`sum`", "Avgift"),
        (sweden(power=[peaks("peak(hihg)")]), "Did you mean 'high'", "powerPrice"),
        (sweden(power=[peaks("peak(high)", unit="kVAr")]), "'reactive'", "reactive"),
        (sweden(power=[charge(1, type="dynamic")]), "'dynamic_power_price'", "dynamic"),
    ],
)
def test_what_cannot_be_priced_is_named_and_can_be_left_out(file, words, ignore):
    with pytest.raises(WattbookError, match=words):
        Tariff.load(file).calculate(offtake=MAY)
    assert f"Left out on request: {ignore}." in Tariff.load(file, ignore=[ignore]).calculate(offtake=MAY).notes


def test_an_address_with_a_label(tmp_path, capsys):
    entries = sweden("Villa", energy=[charge(1)])["tariffs"] + sweden("Stuga", energy=[charge(2)])["tariffs"]
    MAY.rename("kWh").to_csv(tmp_path / "meter.csv")
    with serving({"/tariffs": json.dumps({"tariffs": entries}).encode(), "/page": b"<html>"}) as site:
        for label in (None, "Slott"):
            with pytest.raises(WattbookError, match="`label=`: 'Villa'; 'Stuga'"):
                Tariff.load(f"{site}/tariffs", label=label)
        with pytest.raises(WattbookError, match="web page"):
            Tariff.load(f"{site}/page")
        options = ["--label", "Stuga", "--add-vat", "25%", "--add-energy-tax", "0.5", "--json", "--timezone", "CET"]
        assert main(["bill", f"{site}/tariffs", str(tmp_path / "meter.csv"), *options]) == 0
    assert json.loads(capsys.readouterr().out)["total"] == pytest.approx(744 * 2.5 * 1.25)


NORWEGIAN = norway(
    entry("2025-01-01", "2025-05-30", exceptions=[{"timer": "6-21", "dager": ["virkedag"], "pris": 30}]),
    entry("2025-05-30", steps={0: 1000, 3: 2000, 4: 5000}),
)
SWEDISH = sweden(power=[peaks("max(peak(high), peak(low)/2)", 3)], energy=[charge(0.1), charge(0.2, "2025-06-02")])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("file", "binaries"), [(NORWEGIAN, 4 + 2), (SWEDISH, 0)])
def test_the_optimum_is_the_bill_with_no_binary_for_a_slot(file, binaries, seed):
    index, tariff, problem = pd.date_range("2025-05-27", periods=240, freq="h"), Tariff.load(file), Problem()
    tariff, load = tariff.with_taxes(vat=0.25), np.random.default_rng(seed).uniform(0, 6, 240)
    offtake = problem.decide("offtake", load / 4, 10)
    days = np.arange(240) // 24
    problem.add_constraints("energy", offtake.sum_by(days, 10) - np.bincount(days, load), "==")
    cost, solution = problem.minimise(problem.price(tariff, index, offtake=offtake).total)
    assert cost == pytest.approx(tariff.calculate(offtake=pd.Series(offtake.value(solution), index)).total)
    assert cost < tariff.calculate(offtake=pd.Series(load, index)).total
    assert problem.integer.sum() == binaries


def test_comparing_bills():
    plain = Tariff.load(norway(entry("2025-01-01")))
    table = wb.compare_bills({"<dear>": plain.with_parameters(energy_rate=110), "cheap": plain}, offtake=MAY)
    assert table["above_cheapest"].to_dict() == pytest.approx({"cheap": 0, "<dear>": 744})
    assert table.index[0] == "cheap" and table.bills["cheap"].total == pytest.approx(174.4)
    assert "&lt;dear&gt;" in table._repr_html_() and list(wb.figures.ranking(table).data[1].x) == [100, 100]
    with pytest.raises(wb.WattbookError, match="includes VAT and .* does not"):
        wb.compare_bills([plain, plain.with_taxes(vat=0.25)], offtake=MAY)
    with pytest.raises(WattbookError, match="currencies"):
        wb.compare_bills([plain, SWEDISH], offtake=MAY)


@pytest.mark.parametrize(
    ("last", "day"), [("2025-01-01", "2025-12-25"), ("2025-04-18", "2025-06-20"), ("2024-12-26", "2025-01-06")]
)
def test_swedens_holidays_take_over_where_the_list_stops(last, day):
    working_hours = [hours("main", 7, 20, include=["weekdays"], exclude=["holidays"])]
    file = sweden(energy=[charge(1, recurringPeriods=working_hours)])
    file["calendarPatterns"] = [{"reference": "holidays", "frequency": "P1Y", "dates": [last]}]
    bill = Tariff.load(file).calculate(offtake=readings(np.ones(24), day))
    assert bill.total == 0 and any(f"holidays end on {last}" in note for note in bill.notes)


def power_price(function, billed="P3M", **periods):
    settings = {"peakFunction": function, "peakDuration": "PT1H", "numberOfPeaksForAverageCalculation": 2, **periods}
    file = sweden(power=[charge(10, peakIdentificationSettings=settings)])
    file["tariffs"][0] |= {"published": "2024-11-01T08:00:00+01:00", "billingPeriod": billed}
    return file


@pytest.mark.parametrize(
    ("function", "periods", "total"),
    [
        ("peak(main)", {"peakIdentificationPeriod": "P1D"}, 10 * (25 + 2) / 2),
        ("peak(main)", {"peakSelectionPeriod": "P1D", "peakResetPeriod": "P1M"}, 10 * 25 + 10 * 2),
        ("avg(main)", {"peakSelectionPeriod": "P1D", "peakResetPeriod": "P1Y"}, 10 * (2 + 2) / 2),
        ("max(avg(main) - 4, 0)", {"peakIdentificationPeriod": "PT15M", "peakDuration": "PT15M"}, 10 * 21 * 4),
    ],
)
def test_each_version_resets_its_peaks_in_its_own_way(function, periods, total):
    load = readings([25] + [1] * 23 + [2] * 24, "2025-01-31")
    assert Tariff.load(power_price(function, **periods)).calculate(offtake=load).total == pytest.approx(total)


def test_peaks_cannot_be_reset_before_they_are_found():
    with pytest.raises(WattbookError, match="peakResetPeriod"):
        Tariff.load(power_price("peak(main)", peakSelectionPeriod="P1M", peakResetPeriod="P1D"))
