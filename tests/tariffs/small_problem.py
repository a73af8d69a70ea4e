"""A bare problem over HiGHS, so that formulations are tested apart from the math engine."""

import highspy
import numpy as np
import pandas as pd
from scipy import sparse

from wattbook import Tariff
from wattbook.algebra.linear import Linear
from wattbook.tariffs.optimise import formulate


def readings(values, start="2024-01-01", step="h", zone=None):
    return pd.Series(values, index=pd.date_range(start, periods=len(values), freq=step, tz=zone), dtype=float)


def tariff_of(*steps, inputs=("x",), datasets=None, **keys):
    """A tariff whose one component, `fee`, starts from the input `x`."""
    components = {"fee": [{"from": "x"}, *steps]}
    inputs = inputs if isinstance(inputs, dict) else list(inputs)
    return Tariff({"currency": "EUR", "inputs": inputs, "datasets": datasets, "components": components, **keys})


class Problem:
    def __init__(self):
        self.lower, self.upper, self.integer = np.empty(0), np.empty(0), np.empty(0, dtype=bool)
        self.names, self.rows = [], {}

    def add_variables(self, name, lower, upper, integer=False):
        assert name not in self.names
        columns = len(self.lower) + np.arange(len(lower))
        self.lower, self.upper = np.append(self.lower, lower), np.append(self.upper, upper)
        self.integer = np.append(self.integer, np.full(len(lower), integer))
        self.names += [name] * len(lower)
        return Linear.of_columns(columns)

    def add_constraints(self, name, expression, sense):
        assert name not in self.rows
        assert np.isfinite(expression.constant).all() and np.isfinite(expression.factors).all()
        self.rows[name] = expression, sense

    def column_bounds(self, expression):
        return self.lower[expression.columns], self.upper[expression.columns]

    def column_name(self, column):
        return self.names[column]

    def decide(self, name, lower, upper):
        return self.add_variables(name, *np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float)))

    def price(self, tariff, index, direction="down", **inputs):
        return formulate(tariff, {name: (index, expression) for name, expression in inputs.items()}, direction, self)

    def minimise(self, cost, **options):
        """The optimum and the value of every column, or None if there is none."""
        solver = highspy.Highs()
        for option, value in (
            {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8} | options
        ).items():
            solver.setOptionValue(option, value)
        count = len(self.lower)
        solver.addVars(count, self.lower, self.upper)
        solver.changeColsCost(count, np.arange(count), np.bincount(cost.columns, cost.factors, count).astype(float))
        solver.changeColsIntegrality(count, np.arange(count), self.integer.astype(np.uint8))
        for rows, sense in self.rows.values():
            matrix = sparse.csr_array((rows.factors, (rows.rows, rows.columns)), shape=(len(rows), count))
            lower = np.full(len(rows), -np.inf) if sense == "<=" else -rows.constant
            upper = np.full(len(rows), np.inf) if sense == ">=" else -rows.constant
            solver.addRows(len(rows), lower, upper, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
        solver.run()
        if self.integer.any() and solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            # As a model does: fix the integers and solve again, so that no value leans on the MIP tolerance.
            fixed = np.flatnonzero(self.integer)
            values = np.round(solver.getSolution().col_value)[fixed]
            solver.changeColsBounds(len(fixed), fixed, values, values)
            solver.changeColsIntegrality(len(fixed), fixed, np.zeros(len(fixed), dtype=np.uint8))
            solver.clearSolver()
            solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = np.array(solver.getSolution().col_value)
        return cost.value(solution)[0], solution
