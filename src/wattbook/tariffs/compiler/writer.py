"""One step's access to the problem: names for what it adds, and the check that its big-M values exist."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from wattbook.algebra import Deferral, Floats, Ints, Linear
from wattbook.base import WattbookError
from wattbook.tariffs.compiler.extension import Extension, Sense
from wattbook.tariffs.compiler.terms import Term

# A binary that is off by the solver's 1e-9 lets through that share of a big-M. Past this, it would be a whole unit.
WIDEST_BOUND = 1e9


def strict_margin(big_m: Floats) -> Floats:
    """The margin that stands for "strictly less": well above what a solver's tolerances let through."""
    return np.clip(2e-8 * big_m, 1e-5, 9e-4)


@dataclass
class Ledger:
    """What all steps of one formulation share. `sources` pairs columns with the rows that they rise and fall with."""

    problem: Extension
    names: Counter[str] = field(default_factory=Counter)
    columns: list[Ints] = field(default_factory=list)
    sources: list[tuple[Ints, Ints, Linear]] = field(default_factory=list)
    deferrals: list[Deferral] = field(default_factory=list)

    @property
    def added_columns(self) -> Ints:
        return np.concatenate([np.empty(0, dtype=np.int64), *self.columns])

    def widest_variable(self, columns: Ints, upwards: Floats) -> tuple[str, bool, float]:
        """The model's variable whose bound does most to widen these terms: its name, the side, and the bound."""
        for outputs, owners, rows in reversed(self.sources):
            for sign in (1.0, -1.0):
                behind = np.isin(outputs, columns[upwards * sign > 0])[owners][rows.rows]
                columns = np.append(columns, rows.columns[behind])
                upwards = np.append(upwards, sign * rows.factors[behind])
        theirs = ~np.isin(columns, self.added_columns) & (upwards != 0)
        columns, upwards = columns[theirs], upwards[theirs]
        if not len(columns):
            return "", True, 0.0
        lower, upper = self.problem.column_bounds(Linear.of_columns(columns))
        bounds = np.where(upwards > 0, upper, lower)
        worst = int(np.argmax(np.abs(bounds * upwards)))
        return self.problem.column_name(int(columns[worst])), bool(upwards[worst] > 0), float(bounds[worst])


@dataclass
class StepWriter:
    """`subject` and `at` name the step in errors. `remarks` are (form, reason) pairs for the user."""

    ledger: Ledger
    prefix: str
    subject: str
    at: object
    binaries: int = 0
    remarks: list[tuple[str, str]] = field(default_factory=list)

    def _name(self, what: str) -> str:
        name = f"{self.prefix}_{what}"
        self.ledger.names[name] += 1
        return name if self.ledger.names[name] == 1 else f"{name}_{self.ledger.names[name]}"

    def add_columns(self, what: str, lower: Floats, upper: Floats | float = np.inf, integer: bool = False) -> Linear:
        self.binaries += len(lower) * integer
        if not len(lower):
            return Linear(np.empty(0))
        columns = self.ledger.problem.add_variables(self._name(what), lower, np.full(len(lower), upper), integer)
        self.ledger.columns.append(columns.columns)
        return columns

    def add_binaries(self, what: str, count: int) -> Linear:
        return self.add_columns(what, np.zeros(count), 1.0, integer=True)

    def add_rows(self, what: str, expression: Linear, sense: Sense) -> None:
        if len(expression):
            self.ledger.problem.add_constraints(self._name(what), expression, sense)

    def remark(self, form: str, reason: str) -> None:
        if (form, reason) not in self.remarks:
            self.remarks.append((form, reason))

    def need_bounds(self, term: Term, lower: bool = True, upper: bool = True) -> None:
        for needed, sign, bounds in ((upper, 1.0, term.high), (lower, -1.0, term.low)):
            wide = sign * bounds > WIDEST_BOUND
            if not (needed and wide.any()):
                continue
            terms = wide[term.value.rows]
            name, above, bound = self.ledger.widest_variable(
                term.value.columns[terms], sign * term.value.factors[terms]
            )
            side, key = ("upper", "max") if above else ("lower", "min")
            if np.isinf(bound):
                cause = f"the variable '{name}' has no {side} bound. Give it one, as in `bounds: {{{key}: ...}}`"
            else:
                repair = f"Tighten the {side} bound of the variable '{name}', now {bound:g}, or use" if name else "Use"
                cause = f"it may reach {bounds[wide][0]:g}, too much for a solver to be exact. {repair} a larger unit"
            raise WattbookError(f"its exact form uses binaries, which need bounds on its input, but {cause}.")
