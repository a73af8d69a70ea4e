"""A year of load where there are too few readings: from part of a year, or from monthly bills."""

from wattbook.series.made_up.filling import fill_year
from wattbook.series.made_up.from_bills import load_from_bills

__all__ = ["fill_year", "load_from_bills"]
