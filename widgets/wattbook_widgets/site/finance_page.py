"""The page on the terms of the investment."""

from __future__ import annotations

from collections.abc import Iterator

from wattbook.site.editor import Draft, fields
from wattbook_widgets import form
from wattbook_widgets.form import FormNode
from wattbook_widgets.site.controls import controls


def finance_page(draft: Draft) -> Iterator[FormNode]:
    yield form.group("rates", controls(fields.RATES, draft.values), "card", "Rates and years")
    folded = []
    for label, group in (("A loan", fields.LOAN), ("Tax and residual value", fields.TAX)):
        is_used = any(field.key in draft.values for field in group)
        folded.append(form.group(label, controls(group, draft.values), "folded", label, is_used))
    about = form.note("about", "Grants, tax credits and depreciation stand with each piece of equipment.")
    yield form.group("more", [*folded, about], "card", "Loan and tax")
