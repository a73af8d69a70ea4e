"""Sparse where strings, long chains of definitions, and sums under a where string."""

import numpy as np
import pandas as pd
import pytest

from small_models import by, goal, model_of, quietly

SIZE = 7100  # squared, it passes the limit on members


def rule(text, **more):
    return {"equations": [{"expression": text}], **more}


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("link", SIZE),
        ("link >= 7000", 100),
        ("NOT [3] in source AND link", SIZE - 1),
        ("link < 10 OR back", 10 + 2),
        ("any(link, over=sink) AND back", 2),
        ("map_dim(sink, target)", SIZE),
        ("[1, 2] in sink AND NOT link", 2 * SIZE - 2),
    ],
)
def test_a_sparse_where_string_never_spells_out_the_product(where, count):
    def over_pairs(values, sources, sinks):
        return pd.Series(values, pd.MultiIndex.from_arrays([sources, sinks], names=["source", "sink"]), dtype=float)

    numbers = np.arange(SIZE)
    flow = {"foreach": ["source", "sink"], "where": where, "bounds": {"min": 1}}
    model = model_of(
        {"variables": {"flow": flow}, "objectives": goal("sum(flow, over=[source, sink])")},
        link=over_pairs(numbers, numbers, numbers),
        back=over_pairs(1, [5, 6], [0, 0]),
        target=pd.Series(numbers[::-1]).rename_axis("source"),
    )
    assert quietly(model).objective == count


def test_a_default_that_passes_a_comparison_counts_in_a_large_product():
    pairs = pd.MultiIndex.from_arrays([range(400)] * 2, names=["source", "sink"])
    math = {
        "parameters": {"link": {"default": 0}},
        "global_expressions": {"one": rule("1", foreach=["source", "sink"], where="link < 1")},
    }
    assert quietly(model_of(math, link=pd.Series(1.0, pairs)))["one"].sum() == 400 * 399


@pytest.mark.parametrize("section", ["global_expressions", "postprocessed"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_long_chain_builds_in_either_order(section, step):
    chain = [(f"e{i}", rule(f"e{i - 1} + 1" if i else "x")) for i in range(200)]
    model = model_of(
        {"variables": {"x": {"bounds": {"min": 1}}}, section: dict(chain[::step]), "objectives": goal("x")}
    )
    assert model.solve()["e199"] == 200
    model.add_math({section: {"e0": rule("3 * x")}})
    assert model.solve()["e199"] == 202


def shares(total, **more):
    """The shop is preferred, and may take at most 40 % of `total`."""
    math = {
        "variables": {"share": {"foreach": ["members"], "bounds": {"min": 0}}},
        "constraints": {
            "pool": rule("sum(weight * share, over=members) <= 10"),
            "limit": rule(f"share <= 0.4 * {total}", foreach=["members"], where="[shop] in members"),
        },
        "objectives": goal("sum(value * share, over=members)", "maximise"),
    }
    return model_of(math | more, value=by("members", shop=2, anna=1), weight=by("members", shop=1, anna=1))


@pytest.mark.parametrize("total", ["sum(weight * share, over=members)", "sum_next_n(1 * share, members, 2)"])
def test_a_sum_under_a_where_string_is_the_whole_sum(total):
    result = shares(total).solve()
    assert (result["share"].sel(members="shop"), result.warnings) == (4, ())
