"""Sites of four hours, where a saving of 1 is 2,190 a year."""

import gc
import weakref

import pytest

import wattbook as wb
from small_models import hourly, model_of
from small_sites import peak_shaving, roof, site
from wattbook.api.model import live_model_of
from wattbook.site.sensitivity import Study
from wattbook.site.views.sensitivity_words import summary


def study_of(model):
    live = live_model_of(model)
    return Study(live, live.refresh(), model.solve())


def figures(records, name):
    return [record[name] for record in records]


def test_each_cost_and_rate_moves_and_the_site_is_sized_again():
    model = peak_shaving(cost_per_kwh=20_000)
    found = (study := study_of(model)).run()
    assert study.done == study.total
    cost, rate = found.moved["Battery 'store': cost per kWh"], found.moved["Tariff: peak rate"]
    assert len(found.moved) == 2
    assert figures(cost, "store_kwh") == pytest.approx([4.5, 0], abs=1e-6)
    assert figures(cost, "npv") == pytest.approx([4.5 * (21_900 - 16_000), 0], abs=1e-3)
    assert figures(rate, "yearly_saving") == pytest.approx([0, 4.5 * 1.2 * 2190], abs=1e-3)
    assert model.solve().finance.investment == pytest.approx(90_000)


@pytest.mark.parametrize(("kwh", "sizes"), [({"max": 6}, {0, 6}), ({"min": 2, "max": 9, "step": 2}, {2, 4, 6, 8})])
def test_other_sizes_keep_to_their_bounds_and_modules(kwh, sizes):
    (tried,) = study_of(peak_shaving(kwh=kwh)).run().sizes.values()
    assert sizes <= set(tried) and (min(tried), max(tried)) == (min(sizes), max(sizes))
    assert figures(tried.values(), "npv") == pytest.approx([21_900 * min(at, 4.5) - 10_000 * at for at in tried])


def test_a_series_of_prices_moves_and_a_count_does_not():
    grid = wb.Tariff.load("spot_and_top3").with_parameters(peak_rate=0, surcharge=0)
    site = {"load": "load", "extrapolate": True, "assets": roof(kw=1, cost_per_kw=100, life=10)}
    data = {"load": hourly(2, 8, 2, 2, tz="UTC"), "sun": hourly(0, 1, 1, 0, tz="UTC")}
    math = {"site": site, "tariffs": {"grid": {"use": grid, "inputs": {"spot": "price"}}}}
    found = study_of(model_of(math, **data, price=hourly(*[1000] * 4, tz="UTC"))).run()
    assert list(found.moved) == ["Solar panels 'roof': cost per kW", "Discount rate", "Prices: spot"]
    assert figures(found.moved["Prices: spot"], "yearly_saving") == pytest.approx([1.6 * 2190, 2.4 * 2190])
    assert "most is “Prices: spot”" in summary(found)


@pytest.mark.parametrize("price", [0.5, "0.5 EUR/kWh"])
def test_a_rate_that_is_written_into_the_steps_moves_with_its_component(price):
    """The panel makes 2 kWh, worth 1 and its tax of a quarter. A fixed fee cannot matter."""
    components = {
        "energy": [{"from": "offtake"}, {"multiply": price}],
        "tax": [{"from": "energy"}, {"multiply": 0.25}],
        "fee": {"steps": [{"constant": {"value": "9 EUR", "per": "month"}}]},
    }
    grid = {"use": {"currency": "EUR", "timezone": "UTC", "inputs": {"offtake": "kWh"}, "components": components}}
    found = study_of(site(roof(kw=1, cost_per_kw=100, life=10), grid)).run()
    assert [label for label in found.moved if "capacity" in label] == ["Tariff: all of energy"]
    assert figures(found.moved["Tariff: all of energy"], "yearly_saving") == pytest.approx([2190, 1.5 * 2190])


def test_the_steps_of_a_fee_move_together():
    """The panel takes the peak from 8 to 7, and so the fee from 30 to 10."""
    steps = [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}]
    steps.append({"lookup": {"boundaries": [7.5], "levels": ["low", "high"]}})
    grid = {"timezone": "UTC", "parameters": {"low": 10, "high": 30}, "components": {"capacity": steps}}
    grid["components"]["energy"] = [{"from": "offtake"}, {"multiply": 0}]
    found = study_of(site(roof(kw=1, cost_per_kw=100, life=10), grid)).run()
    assert [label for label in found.moved if "capacity" in label] == ["Tariff: all steps of capacity"]
    assert figures(found.moved["Tariff: all steps of capacity"], "yearly_saving") == pytest.approx([35_040, 52_560])


def test_a_dashboard_tests_the_site_as_it_was_solved():
    result = (model := peak_shaving()).solve()
    model.set_data(store_cost_per_kwh=1e9)
    sureness = (dashboard := result.dashboard()).inquiries.sureness
    sureness.ask.click()
    assert figures(sureness.wait().moved["Tariff: peak rate"], "yearly_saving") == pytest.approx([7884, 11_826])
    still = dashboard._still()["text/html"]
    assert "7,880 to 11,800 EUR" in still and 'alt="What the value depends on"' in still
    dashboard.close()


def test_a_result_does_not_keep_its_model_alive_and_a_loaded_one_has_no_buttons(tmp_path):
    result = (model := peak_shaving()).solve()
    compiled = weakref.ref(live_model_of(model).current())
    del model
    gc.collect()
    assert compiled() is None
    result.save(tmp_path / "site.nc")
    assert wb.load_result(tmp_path / "site.nc").dashboard().inquiries is None


def test_it_stops_when_cancelled():
    study = study_of(peak_shaving())
    assert study.run(study.cancel) is None and study.done == 1


def test_a_model_editor_offers_it_for_a_site():
    editor = peak_shaving().editor()
    editor.wait()
    editor.inquiries.sureness.ask.click()
    assert editor.inquiries.sureness.wait() and len(editor.inquiries.sureness.charts.figures) == 2
    editor.parameters.request(name="store_life", value=12)
    assert editor.inquiries.sureness.found is None
    editor.close()
