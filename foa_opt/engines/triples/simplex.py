"""The exact LP of a large sparse cube in which most targets can have their best triple.

Each target's best column, with every camera's price at 0, is a basis that the dual simplex method
can start from. It then needs a few pivots for each clash, where Sinkhorn scaling would pass over
all columns thousands of times to get the last digits. No proof rests on this: a bound is computed
afresh from the prices.
"""

from typing import Any, NamedTuple

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.engines.triples.columns import TripleColumns
from foa_opt.run import Run
from foa_opt.schema.costs import Costs

MANY_TARGETS = 150
"""Up to so many, scaling and the tree search are quick, and spare loading a solver."""
SPARSE_COLUMNS = 40
"""For each target. Over more, a pivot is too slow."""
MAX_CLASHES = 0.7
"""For each target, the places that the best columns overbook. Past it the pivots are many."""
HOPS = 3
NEARBY_TARGETS = 1_000
"""Where `HOPS` shared cameras lead to more targets, or to half of all, the ties are not local."""
MAX_PIVOTS = 5
"""For each target. It ends an LP that is harder than it looked."""
TYPICAL_COST = 1e3
"""The median rise over a target's least loss, for the solver: far above its tolerances."""
DEAREST = 1e9
"""For the solver. A column this dear would swamp the others' digits."""
DEAREST_USED = 1e6
"""For the solver, once an optimum has needed such a column. More keeps more digits of the rest."""
NO_FLOW = 1e-6
"""A smaller flow, or a smaller lack of it, is the LP solver's rounding."""
OPTIONS = {"output_flag": False, "presolve": "off", "simplex_scale_strategy": 0}


class Vertex(NamedTuple):
    """An optimum of the LP."""

    flow: Floats
    """For each column."""
    prices: Floats
    """For each camera, and 0 for the dummy."""


def solve_sparse_lp(columns: TripleColumns, capacity: Ints, run: Run[Costs]) -> Vertex | None:
    """The LP's optimum; None where the simplex method does not suit it, or does not find one."""
    n = columns.n
    if n <= MANY_TARGETS or len(columns.losses) > SPARSE_COLUMNS * n or not _has_sides(columns):
        return None
    least = columns.minima(np.zeros(len(capacity)))
    if not (least < np.inf).all():
        return None
    finite = np.flatnonzero(columns.losses < np.inf)
    allowed = columns.take(finite)
    rises = allowed.losses - least[allowed.targets]
    ties = np.flatnonzero(rises == 0)
    best = ties[np.searchsorted(ties, allowed.starts[:-1])]
    loads = np.bincount(allowed.cameras[best].ravel(), minlength=len(capacity))
    if np.maximum(0, loads - capacity).sum() > MAX_CLASHES * n or not _is_local(allowed, capacity):
        return None

    unit = np.median(rises[rises > 0]) / TYPICAL_COST if rises.any() else 1.0
    while True:
        costs = np.minimum(rises, DEAREST * unit) / unit
        solution = _pivot(allowed._replace(losses=costs), capacity, best, run)
        if solution is None:
            return None
        dearest_used = rises[np.array(solution.col_value) > NO_FLOW].max()
        if dearest_used <= DEAREST * unit:
            break
        # The optimum needs a column whose cost was cut, so these prices are far too low.
        unit = dearest_used / DEAREST_USED
    flow = np.zeros(len(columns.losses))
    flow[finite] = solution.col_value
    prices = np.maximum(0, -unit * np.array(solution.row_dual[n:]))
    return Vertex(flow, np.append(prices, 0.0))


def _has_sides(columns: TripleColumns) -> bool:
    """Whether each pair takes a camera from each of two sides, as in a cube.

    Elsewhere the LP is rarely whole, and needs the odd sets that only scaling prices.
    """
    first, second = np.delete(columns.cameras, columns.misses, axis=0).T
    return bool(len(first) and first.max() < second.min())


def _is_local(columns: TripleColumns, capacity: Ints) -> bool:
    """Whether targets share cameras only with their neighbours, as gates in space make them.

    Then a pivot touches little. Where ties run everywhere it touches all, and scaling is quick.
    """
    targets = columns.targets
    is_reached = np.arange(columns.n) == np.diff(columns.starts).argmax()
    for _ in range(HOPS):
        is_shared = np.zeros(len(capacity), bool)
        is_shared[columns.cameras[is_reached[targets]]] = True
        is_shared[-1] = False  # The dummy.
        first, second = is_shared[columns.cameras.T]
        is_reached[targets[first | second]] = True
    return bool(is_reached.sum() < min(NEARBY_TARGETS, columns.n / 2))


def _pivot(columns: TripleColumns, capacity: Ints, basic: Ints, run: Run[Costs]) -> Any:
    """HiGHS's optimal solution, from a basis of these columns and the cameras' slacks, or None."""
    import highspy

    n = columns.n
    size = len(columns.losses)
    m = len(capacity) - 1
    rows = np.column_stack([columns.targets, n + columns.cameras])
    is_real = rows < n + m  # The dummy camera has no row.
    starts = np.append(0, is_real.sum(axis=1).cumsum())
    row_lower = np.append(np.ones(n), np.full(m, -np.inf))
    row_upper = np.append(np.ones(n), capacity[:m])
    highs = highspy.Highs()
    for name, value in OPTIONS.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(size, n + m, starts[-1], highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize),
        *(0.0, columns.losses, np.zeros(size), np.full(size, np.inf), row_lower, row_upper),
        *(starts, rows[is_real], np.ones(starts[-1]), np.zeros(size, np.int32)),
    )

    status = highspy.HighsBasisStatus
    column_status = [status.kLower] * size
    for column in basic.tolist():
        column_status[column] = status.kBasic
    basis = highspy.HighsBasis()
    basis.col_status = column_status
    basis.row_status = [status.kLower] * n + [status.kBasic] * m
    basis.alien = False  # It is known to be a basis, which spares a check.
    highs.setBasis(basis)

    highs.setOptionValue("simplex_iteration_limit", MAX_PIVOTS * n)
    highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(not run.remaining))
    try:
        highs.run()
        run.check()
        is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return highs.getSolution() if is_optimal else None
    finally:
        highs.clearCallbacks()
        highs.clear()  # The object is part of a cycle, and the collector cannot see its size.
