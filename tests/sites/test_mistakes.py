import pytest

import wattbook as wb
from small_models import hourly, model_of, quietly
from small_sites import roof, site, store, tariff


@pytest.mark.parametrize(
    ("assets", "keys", "words"),
    [
        (store(type="batery"), {}, ["store", "Did you mean 'battery'"]),
        (store(efficiency=90), {}, ["`efficiency`", "write 0.9"]),
        (store(efficiency=0), {}, ["`efficiency`", "above 0"]),
        (store(cost_per_kwh=3), {}, ["store", "`life`"]),
        (store(kwh="10 kWh"), {}, ["`kwh`", "without a unit"]),
        (store(kwh={"min": 5, "max": 1}), {}, ["min of 5", "max of 1"]),
        (store(kwh=None), {}, ["`kwh`", "{max: 100}"]),
        (store(kwh={}, cost_per_kwh=1, fixed_cost=1, life=1), {}, ["fixed_cost", "max"]),
        (store(cost_per_kwh=-1, life=1), {}, ["negative"]),
        (store(efficency=1), {}, ["Did you mean 'efficiency'"]),
        (store(start_level=3), {}, ["`start_level`", "at most 2"]),
        (store(upkeep="sun"), {}, ["`upkeep`", "one number"]),
        (roof(profile=None), {}, ["`profile`", "missing"]),
        (roof(curtail=2), {}, ["true or false"]),
        (roof(), {"discount_rate": 5}, ["`discount_rate`", "0.05"]),
        (roof(), {"load": (1, -1, 1, 1)}, ["negative", "01:00", "solar"]),
        (roof(), {"load": (1, None, 1, 1)}, ["`load`", "empty", "01:00"]),
        (roof(), {"data": {"sun": hourly(1, 1, tz="UTC")}}, ["'sun'", "02:00", "04:00", "move_to_year"]),
        (roof(), {"data": {"sun": hourly(1, 1, 1, 1)}}, ["'sun'", "time zone"]),
        (roof(profile="snu"), {}, ["'snu' is not defined"]),
        ({"my roof": roof()["roof"]}, {}, ["letters"]),
        (store(kw={}), {"grid": tariff(feed_in=1)}, ["buying and selling", "import_limit"]),
    ],
)
def test_a_fault_names_its_cause_and_repair(assets, keys, words):
    with pytest.raises(wb.WattbookError) as caught:
        site(assets, **{"grid": tariff(price=1), **keys}).solve()
    assert [word for word in words if word not in str(caught.value)] == []


def test_a_site_waits_for_its_load_and_its_tariff():
    model = model_of({"site": {"load": "load"}})
    with pytest.raises(wb.WattbookError, match="'load' is not defined"):
        model.solve()
    model.set_data(load=hourly(1, 2, tz="UTC"))
    with pytest.raises(wb.WattbookError, match="no tariff"):
        model.solve()
    model.add_math({"tariffs": {"grid": tariff(price=2)}})
    assert model.solve().objective == 6


def test_a_refused_edit_changes_nothing():
    model = site(store(), tariff(peak=1))
    for edit in (
        lambda: model.set_data(store_efficiency=90),
        lambda: model.add_math("variables: {store_kwh.bounds.max: 5}"),
    ):
        with pytest.raises(wb.WattbookError):
            edit()
        assert quietly(model).objective == 6


CAR = {"car": {"type": "vehicle", "kwh": 5, "kw": 1, "plugged": 0.1, "driving": "sun"}}


@pytest.mark.parametrize(
    ("assets", "keys", "words"),
    [
        (store(), {"import_limit": 5}, "The load of 8 kW on 6 January 2025 at 01:00 is above import_limit (5 kW)"),
        (roof(curtail=False), {"export_limit": 1}, "On 6 January 2025 at 02:00, the site must export 1 kW more"),
        (CAR, {}, "'car' cannot hold enough for its driving"),
        (
            {"pump": {"type": "heat_pump", "kw": 9, "cop": 1, "heat": "sun"}},
            {"import_limit": 8.5},
            "0.5 kW above import_limit",
        ),
    ],
)
def test_an_infeasible_site_first_names_the_limit_and_the_hour(assets, keys, words):
    assert words in str(quietly(site(assets, tariff(price=1), **keys)).explain()).splitlines()[0]


def test_a_misspelt_series_is_the_one_fault_and_names_the_near_one():
    model = model_of({"site": {"load": "laod"}, "tariffs": {"grid": tariff()}}, load=hourly(1, 2))
    with pytest.raises(wb.WattbookError, match="^[^\n]*'laod' is not defined[^\n]*Did you mean 'load'"):
        model.solve()


def test_a_load_with_a_fixed_offset_is_not_taken_for_another_places():
    model = site(roof(), tariff(price=1))
    model.set_data(load=hourly(2, 8, 2, 2, tz="UTC").tz_convert("Etc/GMT-1"))
    result = quietly(model)
    assert not result.warnings and result.objective == pytest.approx(2 + 4 + 0 + 2)
