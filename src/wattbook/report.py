"""Reports: one HTML page that needs neither Jupyter nor a network."""

from __future__ import annotations

from wattbook.reporting import write_report
from wattbook.results import BaseResult
from wattbook.site import client_report

__all__ = ["site_report", "write_report"]


def site_report(result: BaseResult) -> str:
    """Make the page that `wattbook site -o` writes. Nothing is solved, and it opens without a network.

    Args:
        result: A site's result or backtest, also one from `wb.load_result`.

    Returns:
        The page, as HTML.

    Example:
        >>> from wattbook.report import site_report
        >>> site = wb.Model()
        >>> site.set_data(load=load)
        >>> site.add_math({"site": {"load": "load"}, "tariffs": {"grid": {"use": tariff}}})
        >>> "Assumptions" in site_report(site.solve())
        True
    """
    return client_report(result)
