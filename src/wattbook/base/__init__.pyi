# What other packages may import. Each name is loaded on first use.
from . import limits
from .amounts import number
from .errors import (
    Question,
    WattbookError,
    WattbookWarning,
    as_mapping,
    check_keys,
    listing,
    near_miss,
    raise_together,
    suggestion,
    unknown_keys,
    within,
)
from .interrupts import HeldInterrupts
from .notices import Notice, is_alarm
from .places import Place, Source, Text, located
from .progress_bars import progress, progress_line
from .version import __version__

__all__ = [
    "HeldInterrupts",
    "Notice",
    "Place",
    "Question",
    "Source",
    "Text",
    "WattbookError",
    "WattbookWarning",
    "__version__",
    "as_mapping",
    "check_keys",
    "is_alarm",
    "limits",
    "listing",
    "located",
    "near_miss",
    "number",
    "progress",
    "progress_line",
    "raise_together",
    "suggestion",
    "unknown_keys",
    "within",
]
