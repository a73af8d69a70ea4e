# What other packages may import. Each name is loaded on first use.
from . import bills, fields, services, steps, time_windows
from .assets import DEPRECIATION, MACRS, AssetDraft, Sizing
from .contracts import energy_price_unit, open_taxes, today
from .draft import Draft
from .fields import Field, share
from .files import PLACE, sample_for
from .saving import archive
from .steps import OpenStep, Page, told
from .uploads import GRID, LOAD, SUPPLIER, FileKind, Slot, Upload, is_part_of_a_year, options_for
from .work import Work
from .writing import SITE_FILE, site_files

__all__ = [
    "AssetDraft",
    "DEPRECIATION",
    "Draft",
    "Field",
    "FileKind",
    "GRID",
    "LOAD",
    "MACRS",
    "OpenStep",
    "PLACE",
    "Page",
    "SITE_FILE",
    "SUPPLIER",
    "Sizing",
    "Slot",
    "Upload",
    "Work",
    "archive",
    "bills",
    "energy_price_unit",
    "fields",
    "is_part_of_a_year",
    "open_taxes",
    "options_for",
    "sample_for",
    "services",
    "share",
    "site_files",
    "steps",
    "time_windows",
    "today",
    "told",
]
