# What other packages may import. Each name is loaded on first use.
from . import plan
from .bill import BaseBill
from .calendars import BillingCalendar, read_calendar
from .choices import bill_of_choices
from .conditions import DAYS, read_condition
from .dates import MONTHS, span_text
from .evaluation import Evaluation
from .functions import FUNCTIONS
from .functions.thresholds import Lookup
from .input_units import conversion, input_factor, unit_refusal
from .library import builtin_definitions
from .operands import Operand, read_flag, read_operand
from .optimise import formulate
from .parameters import ChoiceRange, Parameter, TimeWindows, entries_of, read_parameter
from .peaks import peak_slots
from .plan import Pipeline
from .published.readers import READERS, labels_in
from .schedules import Schedule
from .tariff import BaseTariff
from .taxes import tax_statement
from .units import parse_unit
from .week_grid import from_week_grid, to_week_grid

__all__ = [
    "BaseBill",
    "BaseTariff",
    "BillingCalendar",
    "ChoiceRange",
    "DAYS",
    "Evaluation",
    "FUNCTIONS",
    "Lookup",
    "MONTHS",
    "Operand",
    "Parameter",
    "Pipeline",
    "READERS",
    "Schedule",
    "TimeWindows",
    "bill_of_choices",
    "builtin_definitions",
    "conversion",
    "entries_of",
    "formulate",
    "from_week_grid",
    "input_factor",
    "labels_in",
    "parse_unit",
    "peak_slots",
    "plan",
    "read_calendar",
    "read_condition",
    "read_flag",
    "read_operand",
    "read_parameter",
    "span_text",
    "tax_statement",
    "to_week_grid",
    "unit_refusal",
]
