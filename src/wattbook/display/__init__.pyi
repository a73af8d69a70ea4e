# What other packages may import. Each name is loaded on first use.
from . import html
from .bills import ExpectedBills, objective_unit, scenario_dim, shown_bill
from .changes import change_of, changes_html, changes_text
from .html import counted
from .latex_paper import paper
from .math import MathView, equations_html
from .model import model_html, model_text
from .result import Lead, result_bundle, result_text
from .tariff import bill_html, bill_text, bills_html, calendar_facts, ranking_html, tariff_html, value_words
from .updating import UpdatingOutput

__all__ = [
    "ExpectedBills",
    "Lead",
    "MathView",
    "UpdatingOutput",
    "bill_html",
    "bill_text",
    "bills_html",
    "calendar_facts",
    "change_of",
    "changes_html",
    "changes_text",
    "counted",
    "equations_html",
    "html",
    "model_html",
    "model_text",
    "objective_unit",
    "paper",
    "ranking_html",
    "result_bundle",
    "result_text",
    "scenario_dim",
    "shown_bill",
    "tariff_html",
    "value_words",
]
