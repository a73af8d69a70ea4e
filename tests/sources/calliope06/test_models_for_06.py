"""Models for Calliope 0.6. The optima are those of Calliope 0.6.10 with CBC."""

import shutil
from pathlib import Path

import pytest

import wattbook as wb
from wattbook.cli import main

HARBOUR = Path(__file__).parent / "harbour"
OPTIMA = {
    None: 301.574618,
    "carbon_cap": 301.680598,
    "reserve": 310.44025,
    "no_dam": 336.738139,
    "one_way": 316.968077,
    "all_cables": 304.175883,
    "scaled": 355.393426,
    "outage": 200.370705,
    "changing_ratio": 310.080532,
    "stiff": 316.942477,
    "units": 278.041591,
    "purchase": 307.244208,
    "flexible": 241.041296,
    "land": 365.982165,
    "sizes": 322.382345,
    "flows": 358.657777,
    "imports": 319.19449,
    "budgets": 302.317317,
    "steady_heat": 312.597367,
    "old_shares": 351.82116,
    "dirtiest": -223.219452,
    "shortfall": 1369202.64,
    "half_days": 294.736917,
    "uneven": 295.829252,
    "peak_day": 468.518192,
    "dark_day": 503.046619,
    "rolling": 458.533712,
    "clean_and_safe": 310.686445,
}


def optimum(*arguments, **keywords):
    return wb.load(*arguments, **keywords).solve(mip_rel_gap=1e-8).objective


@pytest.mark.parametrize("scenario", OPTIMA)
def test_the_optimum_is_that_of_calliope(scenario):
    assert optimum(HARBOUR, scenario) == pytest.approx(OPTIMA[scenario], rel=1e-6)


def test_overrides_are_spelt_as_in_the_model_and_win():
    assert optimum(HARBOUR, overrides={"techs.dam.exists": False}) == pytest.approx(OPTIMA["no_dam"])
    assert optimum(HARBOUR, "no_dam", {"techs.dam.exists": True}) == pytest.approx(OPTIMA[None])


@pytest.mark.parametrize(
    ("scenario", "more", "expected"),
    [
        (None, {}, 301.696037),
        (None, {"costs.monetary.om_prod": -1}, -26.400389),
        ("all_cables", {}, 304.044402),
        ("sizes", {}, 322.454091),
        ("imports", {}, 319.315909),
    ],
)
def test_a_link_from_a_location_to_itself_has_one_end(scenario, more, expected):
    loop = {"distance": 2000, "constraints.energy_cap_equals": 7, **more}
    with pytest.warns(wb.WattbookWarning, match="starts and ends at 'quay'"):
        assert optimum(HARBOUR, scenario, {"links.quay,quay.techs.cable": loop}) == pytest.approx(expected, rel=1e-6)


def test_a_tech_has_one_capacity_and_a_group_limit_is_live_data():
    model = wb.load(HARBOUR, "carbon_cap")
    model.set_data(group_carbon_cost_max_co2_limit=1e6)
    result = model.solve()
    assert result.objective == pytest.approx(OPTIMA[None])
    assert result["flow_cap"].count("carriers").max() == 1


def test_every_unknown_key_is_named_in_one_message():
    wrong = {f"techs.diesel.constraints.odd_{number}": 1 for number in range(25)}
    wrong |= {"run.speed": 1, "techs.pump.constraints.storage_loss": 0.1, "techs.dam.costs.monetary.om_prd": 1}
    wrong |= {"group_constraints.a.cost_most.co2": 1, "locations.quay.height": 3}
    with pytest.raises(wb.WattbookError, match="Did you mean 'om_prod'") as caught:
        wb.load(HARBOUR, overrides=wrong)
    for key in ("odd_0", "odd_24", "speed", "storage_loss", "cost_most", "height"):
        assert f"`{key}`" in str(caught.value)


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"run.mode": "spores"}, "SPORES.*cannot match"),
        ({"model.time.function": "apply_clustering"}, "clustering.*cannot match"),
        ({"techs.homes.constraints.resource": 5}, "must be negative"),
        ({"techs.homes.constraints.resource": "file=hours.csv:hat"}, "no column 'hat'. Did you mean 'heat'"),
        ({"techs.homes.constraints.resource": "df=load"}, "DataFrame"),
        ({"techs.battery.constraints.storage_loss": "file=hours.csv:sun"}, "series for `storage_loss`"),
        ({"techs.pump.constraints.lifetime": None}, "needs `constraints.lifetime`"),
        ({"techs.pump.constraints.energy_cap_max": "lots"}, "must be a number"),
        ({"tech_groups.financed.essentials.parent": "financed"}, "needs a tech group"),
        ({"links.hill-top,quay.techs.cable.exists": False}, "'cable' is also on the link 'quay,hill-top'"),
        ({"links.quay, hill-top.techs.cable.distance": 9}, "'cable' is also on the link 'quay,hill-top'"),
        ({"techs.deisel.constraints.energy_cap_max": 1}, "'deisel' has no `essentials`.*Did you mean 'diesel'"),
        ({"techs.deisel.exists": False}, "'deisel' has no `essentials`"),
        ({"tech_groups.finaced.costs.monetary.interest_rate": 1}, "'finaced' has no.*Did you mean 'financed'"),
        ({"model.subset_time": "2031"}, "leaves nothing"),
    ],
)
def test_refusals(overrides, words):
    with pytest.raises(wb.WattbookError, match=words):
        wb.load(HARBOUR, overrides=overrides)


@pytest.mark.parametrize(
    "overrides",
    [
        {"techs.panels.constraints.resource_min_use": 0.9},
        {"techs.panels.essentials.lifetime": 1},
        {"techs.engine.constraints.carrier_ratios.carrier_out": 0.44},
        {"locations.quay.techs.diesel.constraints.energy_cap_max_systemwide": 1},
        {"group_constraints.old.supply_share_min": {"power": 1}},
    ],
)
def test_what_calliope_ignores_is_ignored_aloud(overrides):
    with pytest.warns(wb.WattbookWarning) as caught:
        assert optimum(HARBOUR, overrides=overrides) == pytest.approx(OPTIMA[None])
    assert f"`{next(iter(overrides)).split('.')[-1]}` has no effect" in str(caught[0].message)


@pytest.mark.parametrize("place", ["locations.qay", "links.hill-top,quay"])
def test_switching_off_a_place_that_is_not_defined_earns_a_warning(place):
    with pytest.warns(wb.WattbookWarning, match="`exists: false` has no effect"):
        assert optimum(HARBOUR, overrides={f"{place}.exists": False}) == pytest.approx(OPTIMA[None])


@pytest.mark.parametrize(("level", "warns"), [(1, True), (1.0, False)])
def test_operate_mode_keeps_the_levels_that_calliope_cuts_off(level, warns, recwarn):
    """Calliope 0.6.10 gives this figure for 1.0, and 422.42 for 1."""
    full = {"techs.battery.constraints.storage_initial": 1, "techs.dam.constraints.storage_initial": level}
    assert optimum(HARBOUR, "rolling", full) == pytest.approx(419.039168, rel=1e-6)
    assert any("as a whole number" in str(caught.message) for caught in recwarn) == warns


def test_old_names_lead_to_the_new_ones():
    model = wb.load(HARBOUR)
    with pytest.raises(wb.WattbookError, match="Calliope 0.6. Use 'flow_out'"):
        model.solve()["carrier_prod"]
    with pytest.raises(wb.WattbookError, match="Calliope 0.6. Use 'flow_cap'"):
        model.add_math("constraints.small.equations: [{expression: 'sum(energy_cap, over=[nodes, techs]) <= 9'}]")
        model.solve()
    model = wb.load(HARBOUR)
    model.set_data(energy_cap_max=1)
    with pytest.warns(wb.WattbookWarning, match="Use 'flow_cap_max'"):
        model.solve()


@pytest.mark.filterwarnings("error::wattbook.WattbookWarning")
def test_a_converted_folder_stands_alone_with_its_scenarios(tmp_path, capsys):
    old = shutil.copytree(HARBOUR, tmp_path / "old")
    assert main(["convert", str(old), str(tmp_path / "new")]) == 0
    shutil.rmtree(old)
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"energy_cap_max -> flow_cap_max", "location hill-top -> hill_top"} <= set(lines)
    assert any("last windows can differ" in line for line in lines)
    for scenario in (None, "no_dam", "clean_and_safe", "half_days", "uneven", "changing_ratio"):
        assert optimum(tmp_path / "new", scenario, dialect="0.7") == pytest.approx(OPTIMA[scenario], rel=1e-6)
    with pytest.raises(wb.WattbookError, match="clashes"):
        wb.load(tmp_path / "new", "no_dam,reserve")


def test_the_command_line_solves_a_file_that_only_imports_its_parts(tmp_path, capsys):
    shutil.copytree(HARBOUR, tmp_path, dirs_exist_ok=True)
    (tmp_path / "main.yaml").write_text("import: [model.yaml]\nrun.mode: plan")
    assert main(["solve", str(tmp_path / "main.yaml")]) == 0
    assert "objective 301.57" in capsys.readouterr().out


def test_convert_overwrites_nothing_and_then_writes_nothing(tmp_path, capsys):
    (tmp_path / "techs.yaml").write_text("mine")
    assert main(["convert", str(HARBOUR), str(tmp_path), "--scenario", "no_dam"]) == 2
    assert "already holds techs.yaml" in capsys.readouterr().err
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("techs.yaml", "mine")]
