# What other packages may import. Each name is loaded on first use.
from . import edits, notebook, remarks
from .cell import NotebookCell
from .edits import set_where
from .journal import Journal
from .model import LiveModel
from .notebook import Notebook
from .python_code import keywords, literal
from .record import Target, where_of
from .stale_cells import Difference, differences
from .succession import Succession

__all__ = [
    "Difference",
    "Journal",
    "LiveModel",
    "Notebook",
    "NotebookCell",
    "Succession",
    "Target",
    "differences",
    "edits",
    "keywords",
    "literal",
    "notebook",
    "remarks",
    "set_where",
    "where_of",
]
