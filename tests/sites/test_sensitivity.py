"""Sites of four hours, where a saving of 1 is 2,190 a year."""

import gc
import weakref

import pytest

import wattbook as wb
from small_models import hourly, model_of
from small_sites import peak_shaving, roof, site
from wattbook.api.model import live_model_of
from wattbook.site.sensitivity import PRICE_GROWTH, SensitivityStudy
from wattbook.site.views.sensitivity_words import summary


def study_of(model):
    live = live_model_of(model)
    return SensitivityStudy(live, live.refresh(), model.solve())


def figures(records, name):
    return [record[name] for record in records]


def test_the_recommended_purchase_is_priced_first_and_then_the_site_is_sized_again():
    model = peak_shaving(cost_per_kwh=20_000)
    study = study_of(model)
    found = study.run()
    assert study.done == study.total
    cost = "Battery 'store': cost per kWh"
    assert list(found.held) == list(found.resized) == [cost, PRICE_GROWTH, "Load", "Tariff: peak rate"]
    assert figures(found.held[cost], "npv") == pytest.approx([4.5 * (21_900 - 16_000), 4.5 * (21_900 - 24_000)])
    assert figures(found.held[cost], "payback")[0] == pytest.approx(16_000 / 2190)
    assert figures(found.resized[cost], "store_kwh") == pytest.approx([4.5, 0], abs=1e-6)
    assert figures(found.resized["Tariff: peak rate"], "yearly_saving") == pytest.approx(
        [0, 4.5 * 1.2 * 2190], abs=1e-3
    )
    assert figures(found.held["Load"], "yearly_saving") == pytest.approx([3.6 * 2190, 4.5 * 2190])
    grown = [9855 * sum(growth**year for year in range(10)) - 90_000 for growth in (0.98, 1.02)]
    assert figures(found.held[PRICE_GROWTH], "npv") == pytest.approx(grown)
    assert "net present value is from -11,200 to 28,300 EUR" in summary(found)
    assert model.solve().finance.investment == pytest.approx(90_000)


def test_where_nothing_is_bought_it_says_what_would_change_that():
    found = study_of(peak_shaving(cost_per_kwh=25_000)).run()
    assert not found.held and "something may be worth buying" in summary(found)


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
    assert list(found.held)[1:] == ["Discount rate", PRICE_GROWTH, "Load", "Sun", "Prices: spot"] and not found.resized
    assert figures(found.held["Sun"], "yearly_saving") == pytest.approx([1.6 * 2190, 2.4 * 2190])
    assert figures(found.held["Prices: spot"], "yearly_saving") == pytest.approx([1.6 * 2190, 2.4 * 2190])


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
    assert [label for label in found.held if "Tariff" in label] == ["Tariff: all of energy"]
    assert figures(found.held["Tariff: all of energy"], "yearly_saving") == pytest.approx([2190, 1.5 * 2190])


def test_the_steps_of_a_fee_move_together():
    """The panel takes the peak from 8 to 7, and so the fee from 30 to 10."""
    steps = [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}]
    steps.append({"lookup": {"boundaries": [7.5], "levels": ["low", "high"]}})
    grid = {"timezone": "UTC", "parameters": {"low": 10, "high": 30}, "components": {"capacity": steps}}
    grid["components"]["energy"] = [{"from": "offtake"}, {"multiply": 0}]
    found = study_of(site(roof(kw=1, cost_per_kw=100, life=10), grid)).run()
    assert [label for label in found.held if "capacity" in label] == ["Tariff: all steps of capacity"]
    assert figures(found.held["Tariff: all steps of capacity"], "yearly_saving") == pytest.approx([35_040, 52_560])


def test_a_dashboard_tests_the_site_as_it_was_solved():
    result = (model := peak_shaving()).solve()
    model.set_data(store_cost_per_kwh=1e9)
    sureness = (dashboard := result.dashboard()).inquiries.sureness
    sureness.ask.click()
    assert figures(sureness.wait().held["Tariff: peak rate"], "yearly_saving") == pytest.approx([7884, 11_826])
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
