"""Mehrotra's interior-point method for three-way transport problems.

    minimise    costs . x
    subject to  the x of the columns that touch row r add up to supply[r],   x >= 0

Each column touches three rows, so one pass over the columns builds the normal equations. These LPs
are degenerate, which stalls the simplex method but gives duals from the centre of the optimal face
here, and such duals price new columns well. No proof rests on this module: a bound is computed
afresh from whatever duals it returns.
"""

import numpy as np

from foa_opt.numerics.cholesky import Solver, factor
from foa_opt.numerics.compiled import compiled
from foa_opt.run import Check
from foa_opt.schema.arrays import Floats, Ints

MAX_STEPS = 60
STEP_BACK = 0.99
"""The share of the way to the boundary that a step may go."""


def solve_transport(
    rows: Ints,
    costs: Floats,
    supply: Floats,
    targets: int,
    tolerance: float,
    check: Check = lambda: None,
) -> tuple[Floats, Floats]:
    """A flow for each column and a dual for each row, about `tolerance` apart in objective.

    `rows` has three entries for each column; a row that is named twice is touched twice. No
    column touches two of the first `targets` rows. `check` is called at each step, and may raise.
    If the columns cannot meet the supply, the result is the last iterate, whose duals point
    towards a proof of that.
    """
    size = len(supply)
    shares = supply / np.maximum(1, np.bincount(rows.ravel(), minlength=size))
    flow = shares[rows].min(axis=1)
    slack = np.abs(costs) + max(tolerance, float((np.abs(costs) * flow).sum() / flow.sum()))
    duals, infeasibility = np.zeros(size), 1.0
    normal = np.empty((size, size))
    for _ in range(MAX_STEPS):
        check()
        gap = float((flow * slack).sum())
        if gap <= tolerance and infeasibility < 1e-3:
            break
        normal.fill(0)
        _add_outer_products(rows, flow / slack, normal)
        if (solve := factor(normal, targets)) is None:
            break
        system = rows, supply, solve, flow, slack, costs - slack - _column_sums(rows, duals)

        d_flow, d_slack, _, primal, dual = _newton_step(*system, -flow * slack)
        reached = float(((flow + primal * d_flow) * (slack + dual * d_slack)).sum())
        centre = min(1.0, reached / gap) ** 3 * gap / len(flow)
        aim = centre - flow * slack - d_flow * d_slack
        d_flow, d_slack, d_duals, primal, dual = _newton_step(*system, aim)

        if not np.abs(d_duals).max() < 1e100 or max(primal, dual) < 1e-6:
            break
        flow += STEP_BACK * primal * d_flow
        slack += STEP_BACK * dual * d_slack
        duals += STEP_BACK * dual * d_duals
        infeasibility *= 1 - STEP_BACK * min(primal, dual)
    return flow, duals


def _newton_step(
    rows: Ints,
    supply: Floats,
    solve: Solver,
    flow: Floats,
    slack: Floats,
    residual: Floats,
    aim: Floats,
) -> tuple[Floats, Floats, Floats, float, float]:
    """The direction that moves flow * slack by `aim`, and how far each side can follow it."""
    d_duals = solve(supply - _row_sums(rows, flow + (aim - flow * residual) / slack, len(supply)))
    d_slack = residual - _column_sums(rows, d_duals)
    d_flow = (aim - flow * d_slack) / slack
    primal = 1 / max(1.0, -float((d_flow / flow).min()))
    dual = 1 / max(1.0, -float((d_slack / slack).min()))
    return d_flow, d_slack, d_duals, primal, dual


@compiled
def _row_sums(rows: Ints, values: Floats, size: int) -> Floats:
    sums = np.zeros(size)
    for column in range(len(rows)):
        value = values[column]
        sums[rows[column, 0]] += value
        sums[rows[column, 1]] += value
        sums[rows[column, 2]] += value
    return sums


@compiled
def _column_sums(rows: Ints, values: Floats) -> Floats:
    sums = np.empty(len(rows))
    for column in range(len(rows)):
        sums[column] = values[rows[column, 0]] + values[rows[column, 1]] + values[rows[column, 2]]
    return sums


@compiled
def _add_outer_products(rows: Ints, weights: Floats, normal: Floats) -> None:
    for column in range(len(rows)):
        p, q, r, weight = rows[column, 0], rows[column, 1], rows[column, 2], weights[column]
        normal[p, p] += weight
        normal[q, q] += weight
        normal[r, r] += weight
        for one, other in ((p, q), (p, r), (q, r)):
            if one >= other:
                normal[one, other] += weight
            if one <= other:
                normal[other, one] += weight
