"""The functions that a pipeline's steps can use, by name."""

from wattbook.tariffs.functions.apparent_power import ApparentPower
from wattbook.tariffs.functions.arithmetic import Add, Divide, Multiply, Subtract
from wattbook.tariffs.functions.base import Step
from wattbook.tariffs.functions.carrying import CarryOver
from wattbook.tariffs.functions.grouping import Aggregate, AveragePower
from wattbook.tariffs.functions.resampling import Resample
from wattbook.tariffs.functions.rolling import LookBack
from wattbook.tariffs.functions.rounding import Round
from wattbook.tariffs.functions.selecting import Mask, Select
from wattbook.tariffs.functions.starting import Constant, From
from wattbook.tariffs.functions.thresholds import Clip, Lookup

_STEPS: tuple[type[Step], ...] = (
    From,
    Constant,
    Add,
    Subtract,
    Multiply,
    Divide,
    Aggregate,
    LookBack,
    Resample,
    AveragePower,
    ApparentPower,
    Select,
    Mask,
    Clip,
    Lookup,
    Round,
    CarryOver,
)
FUNCTIONS = {kind.function: kind for kind in _STEPS}
