import shutil

import numpy as np
import pytest

import wattbook as wb
from small_models import battery, goal, model_of, quietly, rule

needs_cbc = pytest.mark.skipif(not shutil.which("cbc"), reason="CBC is not installed")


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


@needs_cbc
@pytest.mark.parametrize("domain", ["real", "integer"])
def test_failures_are_statuses(domain):
    result = quietly(bakery(domain, -1), solver_name="cbc")
    assert result.status == "infeasible"
    assert "loaves" in str(result.explain())
    model = bakery(domain)
    model.add_math({"objectives": goal("idle", "maximise")})
    assert quietly(model, solver_name="cbc").status == "unbounded"


def test_a_missing_solver_says_how_to_install_it():
    with pytest.raises(wb.WattbookError, match="pip install knitro"):
        battery().solve(solver_name="knitro")
    with pytest.raises(wb.WattbookError, match="Did you mean 'gurobi'"):
        battery().solve(solver_name="gurobbi")
