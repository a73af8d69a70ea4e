"""Formats with rules of their own. A reader returns the file's table, or None if the file is not of its format."""

from wattbook.series.meters.providers.entsoe import read_entsoe
from wattbook.series.meters.providers.green_button import read_green_button
from wattbook.series.meters.providers.nem12 import read_nem12
from wattbook.series.meters.providers.nord_pool import read_nord_pool
from wattbook.series.meters.providers.pvgis import read_pvgis

READERS = (read_entsoe, read_green_button, read_nem12, read_nord_pool, read_pvgis)
