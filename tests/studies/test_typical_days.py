"""Typical days, the test of their sizes on all days, and statistics that count each day by its weight."""

import numpy as np
import pandas as pd
import pytest

import wattbook as wb
from small_models import ROOT, money, quietly, rule, village

pytest.importorskip("tsam")
# Two steps a day: three calm days, two busy ones, and the peak.
DEMAND = (2, 4, 2, 4, 7, 8, 3, 12, 2, 4, 7, 8)
STORE = {"base_tech": "storage", "carrier_in": "power", "carrier_out": "power", "storage_cap_max": 50}


def with_store(folder, **store):
    overrides = {"techs.cheap.flow_cap_max": 0.5, "techs.store": STORE | store, "nodes.a.techs.store": None}
    return wb.load(village(folder, DEMAND, freq="12h"), overrides=overrides)


@pytest.mark.parametrize(
    ("store", "cost"), [({}, 63), ({"cyclic_storage": False, "storage_initial": 0.2}, 63 - 10)], ids=["cyclic", "full"]
)
def test_a_store_carries_energy_between_days(tmp_path, store, cost):
    """Without it, the 12 units above 6 a step would cost 5 each."""
    model = with_store(tmp_path, **store)
    model.set_config(typical_days=3)
    result = model.solve()
    assert result.inputs["timestep_weights"].to_series()[::2].sort_values().tolist() == [1, 2, 3]
    assert float(result["flow_in"].sel(techs="use").max()) == 12
    assert result.objective == pytest.approx(cost)
    model.set_config(typical_days=None)
    assert model.solve().objective == pytest.approx(cost)


def test_sizes_are_tested_on_all_days(tmp_path):
    """The plant is sized for a peak of 12, so of a later 15 it leaves 3 unmet."""
    model = wb.load(village(tmp_path, DEMAND, freq="12h"), overrides={"techs.dear.cost_flow_cap": money(1)})
    model.set_data(**{"flow_cap_max[techs=cheap]": 0})
    model.set_config(typical_days=2)
    sized = model.solve()
    model.set_data(**{"sink_use_equals[timesteps='2025-01-06 12:00']": 15})
    with pytest.warns(wb.WattbookWarning, match="Unmet demand: 3 of power"):
        tested = model.solve(sizes=sized)
    assert tested["flow_out"].sizes["timesteps"] == 12
    assert float(tested["flow_cap"].sel(techs="dear").sum()) == pytest.approx(1)
    assert model.solve()["flow_out"].sizes["timesteps"] == 4


def test_a_sum_without_weights_is_refused(tmp_path):
    model = with_store(tmp_path)
    model.set_config(typical_days=3)
    total = "sum(flow_out[techs=dear]{}, over=[nodes, carriers, timesteps]) >= 6"
    model.add_math({"constraints": {"least": rule(total.format(""))}})
    with pytest.raises(wb.WattbookError, match="count each typical day once"):
        model.solve()
    model.add_math({"constraints": {"least": rule(total.format(" * timestep_weights"))}})
    assert model.solve().objective == pytest.approx(63 + 6 * 4)


@pytest.mark.parametrize(("count", "demand", "words"), [(1.5, DEMAND, "whole number"), (2, DEMAND[:-1], "whole days")])
def test_what_has_no_typical_days_is_refused(tmp_path, count, demand, words):
    with pytest.raises(wb.WattbookError, match=words):
        wb.load(village(tmp_path, demand, freq="12h")).set_config(typical_days=count)


@pytest.mark.parametrize("days", [None, 4])
def test_statistics_equal_pandas(days, tmp_path):
    model = wb.load(ROOT / "notebooks/data/island")
    model.set_config(typical_days=days)
    result = quietly(model)
    weights = result.inputs["timestep_weights"].to_series()
    assert weights.sum() == 336
    made = result["flow_out"].to_series().dropna()
    taken = result["flow_in"].to_series().dropna()
    prices = result.duals["system_balance"].to_series().div(weights, level="timesteps")

    def by_tech(values):
        return values.mul(weights, level="timesteps").groupby("techs").sum()

    capacity = result["flow_cap"].to_series().groupby("techs").max()
    offered = result.inputs["source_use_max"].to_series().dropna().mul(capacity, level="techs")
    expected = pd.DataFrame({"generation": by_tech(made), "capacity": capacity.drop("demand")})
    expected["capacity_factor"] = expected["generation"] / (expected["capacity"] * 336)
    expected["curtailment"] = (by_tech(offered) - expected["generation"])[expected["capacity"] > 0]
    expected["cost"] = result["cost"].sel(costs="monetary").to_series().groupby("techs").sum()
    expected["revenue"] = by_tech(made * prices).sub(by_tech(taken * prices), fill_value=0)
    expected["market_value"] = by_tech(made * prices) / expected["generation"]
    table = result.statistics()
    assert np.allclose(table.loc[expected.index, expected.columns], expected, atol=1e-5, equal_nan=True)
    assert np.allclose(expected["revenue"], expected["cost"], atol=1e-5)  # what is free to grow just breaks even
    assert result.statistics(by_node=True)["generation"].groupby("techs").sum().to_dict() == pytest.approx(
        table["generation"].to_dict()
    )
    result.save(tmp_path / "run.nc")
    pd.testing.assert_frame_equal(wb.load_result(tmp_path / "run.nc").statistics(), table, check_index_type=False)
