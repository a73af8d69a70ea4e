# What other packages may import. Each name is loaded on first use.
from . import components, reads
from .blocks import CONSTANT_COLUMN, SENSES, ColumnBlock, Problem, RowBlock, as_matrix
from .compiled import CompiledModel, keys_of
from .components import Account, CompiledComponent
from .config_keys import check_new_settings
from .dimensions import dims_of
from .linopy_model import LinopyModel
from .members import claimed, narrowed, open_to_equations, widened
from .model_data import NOT_FOR_MATH, ModelData
from .notebook_data import as_axis
from .one_way import net_flows
from .scope import Query, Scope, T, Undefined, Unsettled
from .sums import AnySum
from .tariff_use import tariff_of
from .turns import OPEN_AT_ONCE

__all__ = [
    "Account",
    "AnySum",
    "CONSTANT_COLUMN",
    "SENSES",
    "ColumnBlock",
    "CompiledComponent",
    "CompiledModel",
    "LinopyModel",
    "ModelData",
    "NOT_FOR_MATH",
    "OPEN_AT_ONCE",
    "Problem",
    "Query",
    "RowBlock",
    "Scope",
    "T",
    "Undefined",
    "Unsettled",
    "as_axis",
    "as_matrix",
    "check_new_settings",
    "claimed",
    "components",
    "dims_of",
    "keys_of",
    "narrowed",
    "net_flows",
    "open_to_equations",
    "reads",
    "tariff_of",
    "widened",
]
