import pytest

from wattbook_kernel.completion import completions


@pytest.mark.parametrize(
    ("text", "offers"),
    [
        ("si", ["site"]),
        ("site:\n  imp", ["import_limit"]),
        ("site:\n  assets:\n    store: {type: ba", ["battery"]),
        ("site:\n  assets:\n    store: {type: battery, cost_per_k", ["cost_per_kwh", "cost_per_kw"]),
        ("site:\n  assets:\n    roof:\n      type: solar\n      kw: {ma", ["max"]),
    ],
)
def test_a_site_is_completed(text, offers):
    cell = f"%%math\n{text}"
    assert completions(cell, len(cell), {})[1] == offers
