"""What a bill asks about or refuses, where it could only guess."""

import json
import pickle

import pandas as pd
import pytest

import wattbook as wb
from small_models import model_of, rule
from tariffs.published.urdb.us_rates import EVENINGS, FLAT, energy
from tariffs.small_problem import readings, tariff_of
from wattbook import Tariff, WattbookError
from wattbook.base.errors import Question
from wattbook.cli import main

BY_HOUR = energy([[{"rate": 1}], [{"rate": 10}]], EVENINGS)
BUY = {"buy": {"foreach": ["timesteps"], "bounds": {"min": "use"}}}


def billed_in_math(block, **data):
    grid = block | {"inputs": {"offtake": "buy"} | block.get("inputs", {})}
    return model_of({"variables": BUY, "tariffs": {"grid": grid}}, **data).solve().objective


@pytest.mark.parametrize("zone", ["UTC", "-07:00", "Etc/GMT+7"])
def test_readings_with_an_offset_do_not_say_which_clock_the_tariff_keeps(zone):
    use = readings([1, 1], "2024-01-01 16:00", zone="America/Denver").tz_convert(zone)
    for bill in (
        lambda: Tariff.load(BY_HOUR).calculate(offtake=use),
        lambda: billed_in_math({"use": BY_HOUR}, use=use),
    ):
        with pytest.raises(Question, match="with_timezone") as asked:
            bill()
        assert asked.value.option == "timezone"
    assert Tariff.load(BY_HOUR).with_timezone("America/Denver").calculate(offtake=use).total == 20
    assert Tariff.load(BY_HOUR, timezone="UTC").calculate(offtake=use).total == 2
    assert billed_in_math({"use": BY_HOUR, "timezone": "America/Denver"}, use=use) == 20


def test_the_zone_of_a_place_needs_no_question():
    use = readings([1, 1], "2024-01-01 16:00", zone="America/Denver")
    assert Tariff.load(BY_HOUR).calculate(offtake=use).total == 20
    with pytest.raises(Question):  # prices may come from elsewhere
        steps = {"multiply": "price"}, {"select": {"month": [1]}}
        tariff_of(*steps, inputs={"x": "kWh", "price": "EUR/kWh"}).calculate(x=use.tz_convert("UTC"), price=use)


def test_a_bill_that_cannot_depend_on_the_clock_does_not_ask():
    use = readings([1, 2], zone="UTC")
    assert Tariff.load(FLAT).calculate(offtake=use).total == pytest.approx(0.3)
    assert Tariff.load("spot_supplier").calculate(offtake=use, spot=use * 0 + 95).total == pytest.approx(0.3)
    with pytest.raises(Question):  # the readings may touch one month or two
        Tariff.load(FLAT | {"fixedmonthlycharge": 5}).calculate(offtake=use)


def test_the_command_line_answers_for_the_zone_and_for_exports(tmp_path, capsys):
    (tmp_path / "rate.json").write_text(json.dumps(BY_HOUR))
    for name, kwh in (("bought", 3), ("sold", 1)):
        (tmp_path / f"{name}.csv").write_text(f"start,kWh\n2024-01-01T23:00Z,{kwh}\n2024-01-02T00:00Z,{kwh}\n")
    words = ["bill", str(tmp_path / "rate.json"), str(tmp_path / "bought.csv"), "--json"]
    words += ["--input", f"injection={tmp_path / 'sold.csv'}"]
    for answer in (["--tariff-timezone", "America/Denver"], ["--exports", "Net Metering"]):
        assert main(words) != 0 and answer[0] in capsys.readouterr().err
        words += answer
    assert main(words) == 0 and json.loads(capsys.readouterr().out)["total"] == 40


@pytest.fixture
def spot(tmp_path):
    rows = "".join(f"2024-01-01T0{hour}:00+01:00,{price}\n" for hour, price in enumerate([50.0, 70.0, 90.0]))
    (tmp_path / "spot.csv").write_text(f"start,Pris (öre/kWh)\n{rows}", encoding="utf-8")
    return wb.read_meter(tmp_path / "spot.csv", quiet=True)


SUPPLIER = Tariff(
    {
        "currency": "SEK",
        "inputs": {"offtake": "kWh", "spot": "SEK/MWh"},
        "components": {"energy": [{"from": "offtake"}, {"multiply": "spot"}]},
    }
)
USE = readings([10, 10], zone="Europe/Stockholm")


def test_prices_that_are_as_read_are_converted(spot):
    for prices in (spot, spot.iloc[:2].tz_convert("Europe/Stockholm"), pickle.loads(pickle.dumps(spot))):
        bill = SUPPLIER.calculate(offtake=USE, spot=prices)
        assert bill.total == pytest.approx(12) and "read in öre/kWh, and converted to SEK/MWh" in bill.notes[-1]
    assert SUPPLIER.calculate(**bill.inputs).total == pytest.approx(12)
    assert billed_in_math({"use": SUPPLIER, "inputs": {"spot": "spot"}}, use=USE, spot=spot) == pytest.approx(12)


def test_prices_that_may_have_been_scaled_are_refused_with_the_line_that_settles_it(spot):
    scaled = spot * 10
    with pytest.raises(WattbookError, match=r'`spot = spot \* 10; spot.attrs\["unit"\] = "SEK/MWh"`.*only set'):
        SUPPLIER.calculate(offtake=USE, spot=scaled)
    for formula, prices in (("spot", scaled), ("spot + 5", spot)):
        with pytest.raises(WattbookError, match=r"write `spot \* 10` under `inputs`"):
            billed_in_math({"use": SUPPLIER, "inputs": {"spot": formula}}, use=USE, spot=prices.iloc[:2])
    block = {"use": SUPPLIER, "inputs": {"spot": "spot * 10"}}
    assert billed_in_math(block, use=USE, spot=spot.iloc[:2].tz_convert(USE.index.tz)) == pytest.approx(12)
    scaled.attrs["unit"] = "SEK/MWh"
    assert SUPPLIER.calculate(offtake=USE, spot=scaled).total == pytest.approx(12)


def test_prices_in_another_currency_are_refused(spot):
    with pytest.raises(WattbookError, match="marked as öre/kWh, but is needed in EUR/MWh, which it cannot be"):
        Tariff.load("spot_supplier").calculate(offtake=USE, spot=spot)


def test_a_block_with_the_name_of_its_price_series_is_told_so():
    math = {"variables": BUY, "tariffs": {"spot": {"use": SUPPLIER, "inputs": {"offtake": "buy", "spot": "spot"}}}}
    with pytest.raises(WattbookError, match="the block is called 'spot', and so is a series"):
        model_of(math, use=USE, spot=USE).solve()


def test_a_us_rate_without_a_rule_for_exports_asks_once_there_are_any():
    use = readings([3, 3])
    assert Tariff.load(FLAT).calculate(offtake=use, injection=use * 0).total == pytest.approx(0.6)
    with pytest.raises(Question, match='exports="Net Metering"') as asked:
        Tariff.load(Tariff.load(FLAT).to_yaml()).calculate(offtake=use, injection=use / 3)
    assert asked.value.option == "exports"
    rate = energy([[{"rate": 0.1, "sell": 0.02}]])
    totals = [
        Tariff.load(rate, exports=choice).calculate(offtake=use, injection=use / 3).total
        for choice in asked.value.choices
    ]
    assert totals == pytest.approx([0.4, 0.56, 0.4, 0.56, 0.6])


def trading(export_rate, **more):
    flows = {name: {"foreach": ["timesteps"], "bounds": {"min": 0, "max": 5}} for name in ("buy", "sell")}
    grid = {"use": "flat_rate", "inputs": {"offtake": "buy", "injection": "sell"}}
    grid["parameters"] = {"energy_rate": 1, "export_rate": export_rate, "monthly_fee": 0}
    balance = {"balance": rule("buy - sell == use", ["timesteps"])}
    return model_of(
        {"variables": flows, "constraints": balance, "tariffs": {"grid": grid | more}}, use=readings([1, 2])
    )


def test_a_model_that_may_export_asks_for_the_rule():
    with pytest.raises(Question, match="exports: Net Metering"):
        trading(0, use=FLAT, parameters={}).solve()
    assert trading(0, use=FLAT, parameters={}, exports="Unpaid").solve().objective == pytest.approx(0.3)


def test_a_gain_from_buying_and_selling_at_once_is_refused():
    with pytest.raises(Question, match="`offtake` of tariff 'grid' .* `injection` .* `buy <= most \\* buying`"):
        trading(2).solve()
    assert trading(2, separate_meters=True).solve().objective == 10 - 2 * 7
    assert trading(1).solve().objective == 3  # doing both gains nothing


def test_built_ins_say_where_they_belong_and_what_they_price():
    tariffs = {name: Tariff.load(name) for name in Tariff.builtins()}
    assert tariffs["time_of_use"].with_parameters(day_rate=1).is_of_no_country
    assert not tariffs["time_of_use"].with_timezone("Asia/Tokyo").is_of_no_country
    assert (tariffs["top3_peaks"].country, tariffs["top3_peaks"].is_of_no_country) == ("SE", False)
    fees_alone = {name for name, tariff in tariffs.items() if not tariff.prices_energy}
    assert fees_alone >= {"top3_peaks", "winter_peaks", "capacity_steps", "flemish_capacity"}
    assert not fees_alone & {"flat_rate", "spot_supplier", "spot_and_top3", "rising_blocks", "demand_ratchet"}
    assert not tariff_of({"aggregate": {"per": "month", "using": "max"}}).prices_energy


def test_a_long_history_cannot_stand_for_hourly_peaks():
    past = readings([24, 24], "2023-12-30", step="D")
    block = {"use": "top3_peaks", "history": {"offtake": "past"}}
    with pytest.raises(WattbookError, match="longer than an hour"):
        billed_in_math(block, use=pd.Series(1.0, pd.date_range("2024-01-01", periods=3, freq="h")), past=past)
