# What other packages may import. Each name is loaded on first use.
from .backtest.judging import run_backtest
from .backtest.runs import Setup
from .backtest.trial import Trial
from .decision import control_of, finance_of, model_behind
from .facts import GRID_EXPORT, GRID_IMPORT, LOAD, Site
from .lowering.asset_types import asset_type, builtin_types
from .lowering.source import SITE_KEYS, SiteSource
from .lowering.terms import FINANCE_KEYS, LOAN_KEYS
from .lowering.trip_tables import looks_like_trips, trips_of_frame
from .money.finance import FIGURES, Finance
from .sensitivity import SensitivityStudy
from .solving.study import solve_site
from .storing import attachment_of, with_stored_decision
from .views.charts import REASONS
from .views.client_report import client_report
from .views.comparison import comparison_html
from .views.plain import in_plain_words
from .views.reasons import baseline_of, has_something_to_control, needs_a_backtest
from .views.sensitivity_charts import sensitivity_figures
from .views.sensitivity_words import sensitivity_html
from .views.summary import backtest_html, decision_html, headline, lead_of, range_lines
from .views.tariff_words import between_dates, date_in_force, description_of, example_rates, is_dated, tariff_rows
from .views.words import asset_labels, plain_name, rounded
from .views.workbook import finance_sheets, summary_rows

__all__ = [
    "FIGURES",
    "FINANCE_KEYS",
    "Finance",
    "GRID_EXPORT",
    "GRID_IMPORT",
    "LOAD",
    "LOAN_KEYS",
    "REASONS",
    "SITE_KEYS",
    "SensitivityStudy",
    "Setup",
    "Site",
    "SiteSource",
    "Trial",
    "asset_labels",
    "asset_type",
    "attachment_of",
    "backtest_html",
    "baseline_of",
    "between_dates",
    "builtin_types",
    "client_report",
    "comparison_html",
    "control_of",
    "date_in_force",
    "decision_html",
    "description_of",
    "example_rates",
    "finance_of",
    "finance_sheets",
    "has_something_to_control",
    "headline",
    "in_plain_words",
    "is_dated",
    "lead_of",
    "looks_like_trips",
    "model_behind",
    "needs_a_backtest",
    "plain_name",
    "range_lines",
    "rounded",
    "run_backtest",
    "sensitivity_figures",
    "sensitivity_html",
    "solve_site",
    "summary_rows",
    "tariff_rows",
    "trips_of_frame",
    "with_stored_decision",
]
