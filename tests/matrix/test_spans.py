"""Series that cover different times."""

import pytest

import wattbook as wb
from small_models import battery, hourly, model_of, quietly, rule


def test_series_of_other_times_are_an_error_only_once_math_uses_them_together():
    model = battery()
    model.set_data(sun=hourly(*[1] * 24))
    assert quietly(model).objective == 60
    with pytest.raises(wb.WattbookError, match="'sun' does not line up with 'load'"):
        model.add_math({"constraints": {"own": rule("charge <= sun", ["timesteps"])}})


def priced(spot, written="spot"):
    tariff = {"inputs": {"offtake": "kWh", "spot": "EUR/kWh"}, "currency": "EUR"}
    tariff["components"] = {"energy": [{"from": "spot"}, {"resample": {"to": "offtake"}}, {"multiply": "offtake"}]}
    bought = {"foreach": ["timesteps"], "bounds": {"min": "load"}}
    block = {"use": tariff, "inputs": {"spot": written, "offtake": "bought"}}
    return model_of(
        {"variables": {"bought": bought}, "tariffs": {"grid": block}}, spot=spot, load=hourly(1, 2, 3, 4, freq="30min")
    )


def test_a_price_goes_to_the_tariff_with_its_own_step():
    assert priced(hourly(10, 100)).solve().objective == 3 * 10 + 7 * 100


def test_a_price_in_another_unit_than_the_tariffs_is_refused():
    spot = hourly(10, 100)
    spot.attrs["unit"] = "EUR/MWh"
    with pytest.raises(wb.WattbookError, match="marked as EUR/MWh"):
        priced(spot)


def test_a_tax_rate_does_not_pass_for_a_conversion():
    spot = hourly(10, 10, 100, 100, freq="30min")
    spot.attrs["unit"] = "EUR/MWh"
    with pytest.raises(wb.WattbookError, match="marked as EUR/MWh"):
        priced(spot, "1.25 * spot")
    for written, total in {
        "1.25 * spot / 1000": 0.9125,
        "1.25 * spot * 0.001": 0.9125,
        "1.25 * spot * 1": 912.5,
    }.items():
        assert priced(spot, written).solve().objective == pytest.approx(total)
