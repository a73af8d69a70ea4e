import numpy as np
import pandas as pd
import pytest
import xarray as xr

import wattbook as wb
from small_models import by, goal, hourly, model_of, quietly, rule
from wattbook.base.places import Source
from wattbook.files.yaml_io import parse_yaml
from wattbook.language.grammar import parse_formula

DATA = {
    "t": hourly(1, 2, 4, 8, start="2025-01-31 22:00"),
    "size": by("techs", a=10, b=20, c=30),
    "gappy": by("techs", a=1.0, b=np.nan, c=0.0),
    "flag": by("techs", a=True, b=False, c=True),
    "kind": by("techs", a="wind", b="sun", c="wind"),
    "partner": by("techs", a="b", b="c", c="a"),
}


def computed(expression, foreach=(), **more):
    result = quietly(model_of({"global_expressions": {"e": rule(expression, foreach, **more)}}, **DATA))
    return result["e"].to_numpy().ravel().tolist()


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("(-2) ** 2 - 2 ** 2 - (2 ** 2)", -4),
        ("2 ** (3 ** 2)", 512),
        ("2 ** -1", 0.5),
        ("8 / 2 / 2", 2),
        ("1 - 2 - 3", -4),
        ("1e3 + .5", 1000.5),
        ("sum(size, over=techs)", 60),
        ("sum(size * t, over=[techs, timesteps])", 900),
        ("sum(gappy + 1, over=techs)", 3),
        ("sum(default_if_empty(gappy, 7), over=techs)", 8),
        ("default_if_empty(nowhere, 7)", 7),
        ("size[techs=b]", 20),
        ("sum(size[techs=[a, c]], over=techs)", 40),
        ("sum(where(size, flag), over=techs)", 40),
        ("t[timesteps='2025-02-01 00:00']", 4),
        ("t[timesteps=get_val_at_index(timesteps=-1)]", 8),
        ("max(abs(-3), ceil(1.2), 0)", 3),
    ],
)
def test_scalars(expression, value):
    assert computed(expression) == [pytest.approx(value)]


@pytest.mark.parametrize(
    ("expression", "dim", "values"),
    [
        ("roll(t, timesteps=1)", "timesteps", [8, 1, 2, 4]),
        ("roll(t, timesteps=-1)", "timesteps", [2, 4, 8, 1]),
        ("sum_next_n(t, timesteps, 2)", "timesteps", [3, 6, 12, 8]),
        ("t / sum(t, over=timesteps) * 15", "timesteps", [1, 2, 4, 8]),
        ("timestep_resolution", "timesteps", [1, 1, 1, 1]),
        ("group_datetime(t, timesteps, month)", "month", [3, 12]),
        ("group_sum(size, kind, kinds)", "kinds", [20, 40]),
        ("select_from_lookup_arrays(size, techs=partner)", "techs", [20, 30, 10]),
    ],
)
def test_helpers(expression, dim, values):
    assert computed(expression, [dim]) == pytest.approx(values)


@pytest.mark.parametrize(
    ("selector", "total"), [("a", 10), ("[a, b]", 30), ("flag", 40), ("partner", 60), ("get_val_at_index(techs=1)", 20)]
)
def test_a_slice_is_a_label_a_list_a_mask_or_a_lookup(selector, total):
    assert computed("sum(size[techs=$pick], over=techs)", slices={"pick": [{"expression": selector}]}) == [total]


@pytest.mark.parametrize(
    ("where", "members"),
    [
        ("gappy", "ac"),
        ("flag", "ac"),
        ("NOT flag", "b"),
        ("size > 10", "bc"),
        ("size / 10 <= 2", "ab"),
        ("kind=wind", "ac"),
        ("kind == 'sun'", "b"),
        ("[a, b] in techs", "ab"),
        ("techs == c", "c"),
        ("(size=10 or size=20) and kind=sun", "b"),
        ("size=10 Or (size=20 AND kind=sun)", "ab"),
        ("any(t > 4, over=timesteps) and flag == false", "b"),
        ("t > size", ""),
        ("t * 2 > size", "a"),
        ("map_dim(techs, partner)", ""),
        ("true", "abc"),
    ],
)
def test_where_strings(where, members):
    values = computed("size", ["techs"], where=where)
    assert "".join(label for label, value in zip("abc", values) if not np.isnan(value)) == members


def test_sums_and_rolls_reach_the_members_that_a_where_string_hides():
    assert computed("sum(size, over=techs)", ["techs"], where="flag")[0] == 60
    assert computed("sum(size * 1, over=techs)", ["techs"], where="flag")[0] == 60
    assert computed("roll(size * 1, techs=1)", ["techs"], where="flag")[2] == 20


def test_sub_expressions_are_chosen_member_by_member():
    options = [{"where": "flag", "expression": "1"}, {"where": "NOT flag", "expression": "$other + 1"}]
    parts = {"factor": options, "other": [{"expression": "2"}]}
    assert computed("$factor * size", ["techs"], sub_expressions=parts) == [10, 60, 30]


def test_a_cell_can_stand_alone():
    result = quietly(
        model_of("""
        dimensions: {plants: {values: [old, new]}}
        parameters:
          price: {data: [3, 2], index: [old, new], dims: plants}
          most: {default: 4}
        variables:
          make: {foreach: [plants], bounds: {min: 0, max: most}}
        constraints:
          enough: {equations: [{expression: "sum(make, over=plants) >= 5"}]}
        objectives:
          spend: {equations: [{expression: "sum(price * make, over=plants) + 100"}]}
        postprocessed:
          squares: {foreach: [plants], equations: [{expression: make * make}]}
        """)
    )
    assert result.objective == 111
    assert result["squares"].to_series().to_dict() == {"old": 1, "new": 16}
    assert result.duals["enough"] == 3
    assert result.reduced_costs["make"].sel(plants="new") == -1


def test_data_is_aligned_by_label():
    math = {"global_expressions": {"e": rule("a - b", ["timesteps"])}}
    a = hourly(1, 2, 3, tz="UTC")
    assert quietly(model_of(math, a=a, b=a.tz_convert("Asia/Tokyo")[::-1]))["e"].to_numpy().tolist() == [0, 0, 0]


@pytest.mark.parametrize("seed", range(30))
def test_sparse_sums_equal_dense_xarray(seed):
    """p and q are decisions that exist in some cells, fixed there. r is data, perhaps with gaps."""
    random = np.random.default_rng(seed)
    coords = {"row": list("abcd"), "column": list("wxyz")}
    dense = {}
    for name, dims, share in (("p", ["row", "column"], 0.2), ("q", ["row", "column"], 0.3), ("r", ["column"], 0.7)):
        array = xr.DataArray(random.integers(1, 9, [4] * len(dims)), {dim: coords[dim] for dim in dims})
        dense[name] = array.where(random.random(array.shape) < share)
        dense[name][(0,) * len(dims)] = 1
    default = random.choice([0, 2, np.nan, np.nan])
    p, q, r = dense["p"].fillna(0), dense["q"].fillna(0), dense["r"].fillna(default)

    def times_r(decision):
        return (decision * r).where(decision != 0, 0)

    forms = {"p + q": p + q, "p * r - q": times_r(p) - q, "roll(p, column=1) * r": times_r(p.roll(column=1))}
    fixed = {name: {"where": f"{name}_at", "bounds": dict.fromkeys(("min", "max"), f"{name}_at")} for name in "pq"}
    data = {"p_at": dense["p"], "q_at": dense["q"], "r": dense["r"]}
    for form, expected in forms.items():
        math = {
            "dimensions": {dim: {"values": labels} for dim, labels in coords.items()},
            "parameters": {"r": {"default": float(default)}},
            "variables": {name: {"foreach": list(coords), **entry} for name, entry in fixed.items()},
            "global_expressions": {"e": rule(f"default_if_empty(sum({form}, over=column), 0)", ["row"])},
        }
        model = model_of(math, **{name: array.to_series().dropna() for name, array in data.items()})
        if expected.isnull().any():
            with pytest.raises(wb.WattbookError, match="'r' has no value"):
                model.solve()
        else:
            np.testing.assert_array_equal(quietly(model)["e"], expected.sum("column"))


@pytest.mark.parametrize(
    ("constraint", "sense", "dual"),
    [
        ("x >= 3", "minimise", 2),
        ("3 <= x", "minimise", -2),
        ("x <= 3", "maximise", 2),
        ("4 * x == 12", "maximise", 0.5),
    ],
)
def test_a_dual_is_the_change_for_one_more_on_the_right(constraint, sense, dual):
    math = {"variables": {"x": {}}, "constraints": {"c": rule(constraint)}, "objectives": goal("2 * x", sense)}
    assert model_of(math).solve().duals["c"] == dual


def test_a_milp_has_the_duals_of_its_fixed_lp_and_says_so():
    variables = {"units": {"domain": "integer", "bounds": {"min": 0}}, "top_up": {"bounds": {"min": 0}}}
    math = {"variables": variables, "constraints": {"need": rule("10 * units + top_up >= 23")}}
    result = model_of(math | {"objectives": goal("10 * units + 2 * top_up")}).solve()
    assert (result.objective, result["units"], result.duals["need"]) == (26, 2, 2)
    assert any("integers fixed" in note for note in result.notes)


def test_rows_that_cannot_bind_are_dropped_and_false_ones_are_named():
    math = {"variables": {"x": {"bounds": {"min": 1}}}, "objectives": goal("x")}
    model = model_of(math | {"constraints": {"loose": rule("x <= inf"), "fact": rule("limit >= 2")}}, limit=2)
    assert model.solve().info["rows"] == 0
    model.set_data(limit=1)
    assert "fact" in str(model.solve().explain())


@pytest.mark.parametrize(("x", "y"), [(0, 0), (1, 5), (3, 11), (4, 12), (5, 6)])
@pytest.mark.parametrize("sense", ["minimise", "maximise"])
def test_a_piecewise_constraint_stays_on_a_line_that_is_not_convex(x, y, sense):
    corners = pd.Index(range(5), name="breakpoints")
    curve = {"x_expression": "x", "y_expression": "y", "x_values": "xs", "y_values": "ys"}
    math = {"variables": {"x": {"bounds": {"min": x, "max": x}}, "y": {}}, "piecewise_constraints": {"curve": curve}}
    data = {"xs": pd.Series([0, 2, 4, 6, None], corners), "ys": pd.Series([0, 10, 12, 0, None], corners)}
    assert model_of(math | {"objectives": goal("y", sense)}, **data).solve().objective == pytest.approx(y)


def test_nodes_know_their_line_and_column():
    document = parse_yaml(Source("file", "a: 1\nb: >-\n  first +\n    second\n"))
    place = parse_formula(document["b"], "expression").operands[1].place
    assert (place.line, place.column) == (4, 5)


def test_yaml_is_read_as_version_1_2():
    assert parse_yaml(Source("file", "[1e6, NO, 07:00, on, -.inf, ~]")) == [1e6, "NO", "07:00", "on", -np.inf, None]
