"""The master's least cost plus a price on the distance from a point: a small quadratic problem, for PIQP."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import piqp
from scipy.sparse import csc_matrix, csr_array, diags_array, hstack, vstack

from wattbook.algebra import Floats
from wattbook.solve.split.master import Master


@dataclass(frozen=True)
class Step:
    """The cuts put the cost at `point` at `hoped`. `weights` has the dual of each cut."""

    point: Floats
    hoped: float
    weights: Floats


def proximal_step(
    master: Master, centre: Floats, costs: Floats, units: Floats, price: float, is_rough: bool
) -> Step | None:
    """A move of one of its `units` from `centre` costs a column half the `price`. None if PIQP finds no answer.

    `costs` are the periods' at the centre. PIQP sees only differences from the centre, which keeps them accurate.
    A step that `is_rough` stops early, well inside the cuts, where the periods are more often feasible. It may miss the
    master's rows by a little.
    """
    lp = master.lp
    count = len(master.periods)
    cuts, constants = master.cut_rows()
    rows = vstack([hstack([lp.matrix, csr_array((len(lp.row_lower), count))]), cuts], format="csr")
    at_centre = rows @ np.append(centre, costs)
    lower = np.append(lp.row_lower, constants) - at_centre
    upper = np.append(lp.row_upper, np.full(len(constants), np.inf)) - at_centre
    stretch = np.append(units, np.full(count, price))
    rows = rows @ diags_array(stretch)
    norms = np.maximum(abs(rows).max(axis=1).toarray().ravel(), 1e-12)
    rows = diags_array(1 / norms) @ rows
    lower /= norms
    upper /= norms
    is_equation = lower == upper
    is_range = ~is_equation & (np.isfinite(lower) | np.isfinite(upper))
    free = np.full(count, np.inf)
    solver = piqp.SparseSolver()
    solver.settings.eps_abs = 1e-2 if is_rough else 1e-9
    solver.settings.eps_duality_gap_abs = 0.3 if is_rough else 1e-10
    solver.settings.eps_duality_gap_rel = 1e-5
    solver.settings.max_iter = 60
    solver.settings.kkt_solver = piqp.KKTSolver.sparse_ldlt
    solver.setup(
        csc_matrix(diags_array(np.append(np.ones(master.width), np.zeros(count)))),
        np.append(lp.cost, np.ones(count)) * stretch / price,
        csc_matrix(rows[is_equation]),
        lower[is_equation],
        csc_matrix(rows[is_range]),
        lower[is_range],
        upper[is_range],
        np.append((lp.lower - centre) / units, -free),
        np.append((lp.upper - centre) / units, free),
    )
    if solver.solve() != piqp.PIQP_SOLVED and not solver.result.info.primal_res < 1e-6:
        return None
    moves = solver.result.x * stretch
    point = centre + moves[: master.width]
    duals = np.zeros(len(lower))
    duals[is_range] = solver.result.z_l
    hoped = lp.offset + lp.cost @ point + costs.sum() + moves[master.width :].sum()
    return Step(point, float(hoped), duals[len(lp.row_lower) :])
