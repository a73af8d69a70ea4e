import json
import pickle

import pandas as pd
import pytest

import wattbook as wb
from small_models import battery, goal, hourly, model_of, quietly, rule, village
from wattbook.tariffs import optimise

PEAK = [{"from": "offtake"}, {"aggregate": {"per": "day", "using": "max"}}, {"multiply": 10}]


def block(offtake, **more):
    return {"currency": "EUR", "timezone": "UTC", "inputs": {"offtake": offtake}, "components": {"peak": PEAK}, **more}


def test_a_fee_on_a_peak_needs_no_binaries_until_its_rate_turns_negative():
    model = battery()
    assert model.solve().forms["binaries"].sum() == 0
    model.set_tariff("grid", rate=-1)
    result = model.solve()
    assert result.forms["binaries"].sum() > 0
    assert result.objective == result.bills["grid"].total == pytest.approx(-10)


def test_a_bill_with_no_weight_can_be_capped_by_name():
    model = battery(size=4)
    wear = goal("sum(discharge, over=timesteps)")
    model.add_math({"tariffs": {"grid.weight": 0}, "constraints": {"budget": rule("grid <= 50")}, "objectives": wear})
    result = model.solve()
    assert (result.objective, result["grid"], result.bills["grid"].total) == pytest.approx((3, 50, 50))


def test_a_bill_is_a_cost_when_maximising():
    model = battery()
    model.add_math({"objectives": goal("100", "maximise")})
    assert model.solve().objective == 40


def test_foreach_gives_one_bill_for_each():
    use = pd.DataFrame({"north": hourly(1, 3), "south": hourly(5, 2)}).rename_axis(columns="sites")
    math = {"variables": {"buy": {"foreach": ["sites", "timesteps"], "bounds": {"min": "use"}}}}
    result = model_of(math | {"tariffs": {"grid": block("buy", foreach=["sites"], weight=2)}}, use=use).solve()
    assert {site: bill.total for site, bill in result.bills["grid"].items()} == {"north": 30, "south": 50}
    assert (result.bills["grid"].total, result.objective) == (80, 160)


def test_a_tariff_in_a_loaded_model(tmp_path):
    model = wb.load(village(tmp_path))
    model.add_math({"tariffs": {"grid": block("sum(flow_out[techs=cheap], over=[nodes, carriers])")}})
    # A kW of the cheap tech saves at most 2 * 4 and costs 10, so all 14 come from the dear one.
    assert model.solve().objective == 70


def test_prices_may_have_their_own_times():
    steps = [{"from": "price"}, {"resample": {"to": "offtake"}}, {"multiply": "offtake"}]
    tariff = block("use", components={"energy": steps}, inputs={"offtake": "use", "price": "price"})
    data = {"use": hourly(1, 2, 3, 4, freq="30min"), "price": hourly(10, 100).rename_axis("hours")}
    assert quietly(model_of({"tariffs": {"grid": tariff}}, **data)).objective == 730


def test_a_changed_tariff_file_is_read_again(tmp_path):
    def write(rate):
        steps = [{"from": "offtake"}, {"multiply": rate}]
        wb.Tariff(block(None, components={"energy": steps})).save(tmp_path / "flat.yaml")

    write(2)
    (tmp_path / "math.yaml").write_text("tariffs: {grid: {use: flat.yaml, inputs: {offtake: use}}}")
    model = model_of(tmp_path / "math.yaml", use=hourly(1, 2))
    assert model.solve().objective == 6
    write(20)
    assert model.solve().objective == 60


def test_the_self_check_is_loud_when_a_formulation_is_wrong(monkeypatch):
    honest = optimise.formulate

    def understating(*arguments):
        made = honest(*arguments)
        return optimise.Formulation(made.total * 0.5, made.forms)

    monkeypatch.setattr("wattbook.tariffs.formulate", understating)
    with pytest.warns(wb.WattbookWarning, match=r"DO NOT RELY.*30\.0000.*60\.0000"):
        result = battery().solve()
    assert result.bills["grid"].total == 60
    assert "wb-alarm" in result._repr_mimebundle_()["text/html"].split("</style>")[1]


@pytest.mark.parametrize("is_inline", [True, False])
def test_values_by_date_are_set_whole_or_one_at_a_time(is_inline):
    rate = {"rate": {"value": {"2000-01-01": "100 ct/kWh", "2001-01-01": "200 ct/kWh"}}}
    own = block("buy", parameters=rate, components={"energy": [{"from": "offtake"}, {"multiply": "rate"}]})
    grid = own if is_inline else {"use": own | {"inputs": {"offtake": "kWh"}}, "inputs": own["inputs"]}
    math = {"variables": {"buy": {"foreach": ["timesteps"], "bounds": {"min": "use"}}}, "tariffs": {"grid": grid}}
    model = model_of(math, use=hourly(1, 3))
    assert wb.sweep(model, {"grid.rate[2001-01-01]": [50, 400]})["objective"].values == pytest.approx([2, 16])
    for change, cost in [
        ({}, 8),
        ({"rate[2001-01-01]": 300}, 12),
        ({"rate": {"1999-01-01": 50}}, 2),
        ({"rate": 25}, 1),
    ]:
        model.set_tariff("grid", **change)
        assert model.solve().objective == pytest.approx(cost)


def test_a_block_picks_its_tariff_by_label_and_keeps_it_in_exports_and_forks(tmp_path):
    rates = [
        {"label": name, "energyratestructure": [[{"rate": rate}]], "odd": 1} for name, rate in (("a", 1), ("b", 2))
    ]
    (tmp_path / "rates.json").write_text(json.dumps({"items": rates}))
    grid = {"use": str(tmp_path / "rates.json"), "label": "b", "ignore": ["odd"], "inputs": {"offtake": "buy"}}
    math = {"variables": {"buy": {"foreach": ["timesteps"], "bounds": {"min": "use"}}}, "tariffs": {"grid": grid}}
    model = model_of(math, use=hourly(1, 3))
    model.export_math(tmp_path / "math.yaml")
    assert model.solve().objective == model_of(tmp_path / "math.yaml").solve().objective == 8
    assert pickle.loads(pickle.dumps(model)).solve().objective == 8
    model.set_tariff("grid", {"inputs": ["offtake"], "components": {"peak": PEAK}})
    assert model.solve().objective == 30
