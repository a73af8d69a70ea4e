"""Solar yield: `formats` reads the hours, `panels` turns weather into output, and `profile` lays it on slots."""

from wattbook.series.solar.reader import fetch_solar, read_solar

__all__ = ["fetch_solar", "read_solar"]
