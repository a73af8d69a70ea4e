"""A notebook as one HTML page that needs neither Jupyter nor a network."""

from wattbook.report.writing import write_report

__all__ = ["write_report"]
