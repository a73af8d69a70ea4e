import shutil
from importlib.util import find_spec

import numpy as np
import pytest
import xarray as xr

import wattbook as wb
from small_models import battery, goal, model_of, quietly, rule

INSTALLED = {
    "cbc": shutil.which("cbc"),
    "glpk": shutil.which("glpsol"),
    "scip": find_spec("pyscipopt"),
    "gurobi": find_spec("gurobipy"),
    "cplex": find_spec("cplex"),
}


def needs(name):
    return pytest.mark.skipif(not INSTALLED[name], reason=f"{name} is not installed")


needs_cbc = needs("cbc")
each_solver = pytest.mark.parametrize("solver", [pytest.param(name, marks=needs(name)) for name in INSTALLED])


def packing(sign):
    """Taking every other item fills each bag exactly, which is hard to find."""
    labels = {"bags": [f"b{n}" for n in range(6)], "items": [f"i{n}" for n in range(60)]}
    weight = xr.DataArray(np.random.default_rng(0).integers(1, 1000, (6, 60)).astype(float), labels, list(labels))
    math = {
        "variables": {"take": {"foreach": ["items"], "domain": "binary"}},
        "constraints": {"fits": rule(f"sum(weight * take, over=items) {sign} room", ["bags"])},
        "objectives": goal("sum(worth * take, over=items)", "maximise"),
    }
    return model_of(math, weight=weight, worth=weight.mean("bags") + 9, room=weight[:, ::2].sum("items"))


def bakery(domain="real", flour=10.5):
    """Loaves earn 3 and cakes 5. With 10.5 of flour and at most 4 loaves, the best is 4 loaves and 3.25 cakes."""
    variables = {"loaves": {"bounds": {"min": 0, "max": 4}}, "cakes": {"bounds": {"min": 0}, "domain": domain}}
    math = {
        "variables": variables | {"idle": {"bounds": {"min": 2}}},
        "constraints": {"c": rule("loaves + 2 * cakes <= flour")},
    }
    return model_of(math | {"objectives": goal("3 * loaves + 5 * cakes + 100", "maximise")}, flour=flour)


@needs_cbc
def test_a_maximum_with_its_constant_duals_and_reduced_costs():
    result = quietly(bakery(), solver_name="cbc", time_limit=60)
    assert (result.status, result.info["solver"]) == ("optimal", "cbc")
    assert result.objective == pytest.approx(12 + 16.25 + 100)
    assert float(result.duals["c"]) == pytest.approx(2.5)
    assert float(result.reduced_costs["loaves"]) == pytest.approx(0.5)
    assert float(result["idle"]) >= 2


@needs_cbc
def test_a_milp_has_duals_with_its_integers_fixed():
    result = quietly(bakery("integer", 11.5), solver_name="cbc", mip_rel_gap=0)
    assert (result.objective, float(result["cakes"])) == pytest.approx((10.5 + 20 + 100, 4))
    assert float(result.duals["c"]) == pytest.approx(3)


@needs_cbc
def test_bills_sweeps_and_the_way_back():
    model = battery()
    result = model.solve(solver_name="cbc")
    assert (result.bills["grid"].total, result.warnings) == (pytest.approx(60), ())
    np.testing.assert_allclose(wb.sweep(model, {"size": [0, 3]}, solver_name="cbc")["objective"], [80, 50])
    assert model.solve().info["solver"].startswith("HiGHS")


@each_solver
@pytest.mark.parametrize("domain", ["real", "integer"])
def test_failures_are_statuses(domain, solver):
    result = quietly(bakery(domain, -1), solver_name=solver)
    assert result.status == "infeasible"
    assert "loaves" in str(result.explain())
    model = bakery(domain)
    model.add_math({"objectives": goal("idle", "maximise")})
    assert quietly(model, solver_name=solver).status == "unbounded"


@each_solver
def test_duals_are_right_or_missing(solver):
    result = quietly(bakery(), solver_name=solver, time_limit=10.5)
    assert (result.status, result.objective) == ("optimal", pytest.approx(128.25))
    if solver == "scip":  # its presolve leaves zeros
        with pytest.raises(wb.WattbookError, match="no duals that fit"):
            result.duals["c"]
    else:
        assert (float(result.duals["c"]), float(result.reduced_costs["loaves"])) == pytest.approx((2.5, 0.5))


@needs_cbc
@pytest.mark.parametrize("dual", [0.0, 2.0, 3.5, -2.5, np.nan])
def test_duals_that_do_not_prove_the_optimum_are_held_back(monkeypatch, dual):
    monkeypatch.setattr("wattbook.solve.external.solver._duals", lambda *_: {"c": np.array([dual])})
    result = quietly(bakery(), solver_name="cbc")
    assert result.objective == pytest.approx(128.25)
    with pytest.raises(wb.WattbookError, match="no duals that fit"):
        result.reduced_costs["loaves"]


@each_solver
def test_running_out_of_time_without_a_solution_is_not_infeasible(solver):
    result = quietly(packing("=="), solver_name=solver, time_limit=0.2)
    assert result.status == "time_limit"


@each_solver
def test_a_solution_within_the_asked_gap_is_optimal(solver):
    assert quietly(packing("<="), solver_name=solver, mip_rel_gap=0.05).status == "optimal"


@pytest.mark.parametrize(
    ("solver", "options", "status"),
    [
        pytest.param("cbc", {"maxNodes": 1}, "limit", marks=needs("cbc")),
        pytest.param("gurobi", {"SolutionLimit": 1}, "solution_limit", marks=needs("gurobi")),
        pytest.param("gurobi", {"WorkLimit": 0.02}, "work_limit", marks=needs("gurobi")),
        pytest.param("gurobi", {"NodeLimit": 1}, "node_limit", marks=needs("gurobi")),
        pytest.param("scip", {"limits/solutions": 1}, "solution_limit", marks=needs("scip")),
        pytest.param("cplex", {"mip.limits.solutions": 1}, "solution_limit", marks=needs("cplex")),
    ],
)
def test_a_limit_has_its_own_status_and_keeps_the_best_values(solver, options, status):
    result = quietly(packing("<="), solver_name=solver, **options)
    assert result.status == status
    if solver != "cbc":  # linopy reads no values from it then
        assert result.objective >= 0 and "not proven optimal" in result.warnings[-1]


def test_a_missing_solver_says_how_to_install_it():
    with pytest.raises(wb.WattbookError, match="pip install knitro"):
        battery().solve(solver_name="knitro")
    with pytest.raises(wb.WattbookError, match="Did you mean 'gurobi'"):
        battery().solve(solver_name="gurobbi")
