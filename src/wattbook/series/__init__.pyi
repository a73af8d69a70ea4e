# What other packages may import. Each name is loaded on first use.
from .made_up import fill_year, load_from_bills
from .made_up.standard_profiles import standard_profile
from .meters import read_meter
from .meters.zones import given_zone
from .series_files import read_series_file, read_with_options
from .solar import fetch_solar, read_solar

__all__ = [
    "fetch_solar",
    "fill_year",
    "given_zone",
    "load_from_bills",
    "read_meter",
    "read_series_file",
    "read_solar",
    "read_with_options",
    "standard_profile",
]
