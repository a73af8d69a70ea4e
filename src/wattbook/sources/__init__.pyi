# What other packages may import. Each name is loaded on first use.
from .calliope.document import check_scenario, read_document, scenario_names
from .calliope06.writing import convert, write
from .gems import GemsSource
from .languages import CalliopeSource, is_gems_study, read_source
from .pypsa.lowering import Recipe

__all__ = [
    "CalliopeSource",
    "GemsSource",
    "Recipe",
    "check_scenario",
    "convert",
    "is_gems_study",
    "read_document",
    "read_source",
    "scenario_names",
    "write",
]
