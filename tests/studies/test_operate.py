import pytest

import wattbook as wb
from small_models import goal, hourly, model_of

FIRST = "timesteps == get_val_at_index(timesteps=0)"


def store(equations, **more):
    """One kWh an hour for three days, at a price that rises each day."""
    stored = {"foreach": ["timesteps"], "bounds": {"min": 0, "max": 20}, **more}
    math = {
        "variables": {"stored": stored, "bought": {"foreach": ["timesteps"], "bounds": {"min": 0}}},
        "constraints": {"balance": {"foreach": ["timesteps"], "equations": equations}},
        "parameters": {"before": {"default": 0}},
        "objectives": goal("sum(price * bought, over=timesteps)"),
    }
    model = model_of(math, price=hourly(*[10] * 24, *[20] * 24, *[30] * 24))
    model.set_config(mode="operate")
    return model


def test_state_that_cannot_be_handed_on_is_refused():
    with pytest.raises(wb.WattbookError, match="(?s)'balance'.*carry_over"):
        store([{"expression": "bought == 1 + stored - roll(stored, timesteps=1)"}]).solve()


def test_declared_state_is_handed_on():
    equations = [
        {"where": FIRST, "expression": "bought == 1 + stored - before"},
        {"where": f"NOT {FIRST}", "expression": "bought == 1 + stored - roll(stored, timesteps=1)"},
    ]
    result = store(equations, carry_over={"into": "before"}).solve()
    assert result.objective == pytest.approx(44 * 10 + 24 * 20 + 4 * 30) and not result.warnings
