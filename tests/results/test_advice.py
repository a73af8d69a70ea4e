import pytest

import wattbook as wb
from small_models import hourly, model_of

FEED_IN = """
variables:
  bought: {foreach: [timesteps], bounds: {min: 0, max: 5}}
  sold: {foreach: [timesteps], bounds: {min: 0, max: 5}}
constraints:
  balance: {foreach: [timesteps], equations: [{expression: bought - sold == load}]}
tariffs:
  grid:
    inputs: {offtake: bought, injection: sold}
    components: {buying: [{from: offtake}, {multiply: 1}], selling: [{from: injection}, {multiply: -2}]}
"""
ONE_WAY = """
variables: {buying: {foreach: [timesteps], domain: binary}}
constraints:
  buys: {foreach: [timesteps], equations: [{expression: bought <= 5 * buying}]}
  sells: {foreach: [timesteps], equations: [{expression: sold <= 5 * (1 - buying)}]}
"""


def test_buying_and_selling_at_once_is_refused_and_the_advice_cures_it():
    model = model_of(FEED_IN, load=hourly(5, 1))
    with pytest.raises(wb.WattbookError) as refusal:
        model.solve()
    warning = str(refusal.value)
    assert all(words in warning for words in ("`offtake`", "(bought)", "`injection`", "(sold)", "2025-01-06 01:00"))
    model.add_math(ONE_WAY)
    result = model.solve()
    assert (result.objective, result.warnings) == (6, ())


def test_two_currencies_need_an_exchange_rate():
    inputs = {"inputs": {"offtake": "load"}}
    tariffs = {"one": {"use": "top3_peaks", **inputs}, "two": {"use": "time_of_use", **inputs}}
    model = model_of({"tariffs": tariffs}, load=hourly(1, 1, tz="UTC"))
    with pytest.raises(wb.WattbookError, match="'one' is in SEK, 'two' is in GBP.*`weight`"):
        model.solve()
    model.add_math({"tariffs": {"two.weight": 13}})
    result = model.solve()
    assert result.objective == pytest.approx(result.bills["one"].total + 13 * result.bills["two"].total)
