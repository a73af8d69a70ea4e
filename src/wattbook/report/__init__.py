"""A notebook, or a site's result, as one HTML page that needs neither Jupyter nor a network."""

from wattbook.report.site import site_report
from wattbook.report.writing import write_report

__all__ = ["site_report", "write_report"]
