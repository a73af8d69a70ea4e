"""The JavaScript that draws figures on a page."""

from __future__ import annotations

from pathlib import Path


def chart_script() -> str:
    """It defines `ChartCards`, for a dashboard or a report."""
    folder = Path(__file__).parent / "assets"
    return "\n".join((folder / name).read_text(encoding="utf-8") for name in ("fitting.js", "cards.js"))
