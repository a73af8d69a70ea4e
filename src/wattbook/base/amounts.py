"""Amounts in messages and on charts."""


def number(value: float) -> str:
    """Four significant digits, or all the whole ones."""
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"
