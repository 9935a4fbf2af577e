"""Fit a start to a user's model: complete it, say what it breaks, and repair it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from foa_opt.embedding.host import Block, Host, failing_rows, outside
from foa_opt.embedding.search import Limits, minimise
from foa_opt.mip.backends.contract import Outcome
from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.triples import UNSERVED

EPS = 0.01
NODES = 100
"""A repair is only a start, so each of its solves ends at this gap or after this many nodes."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Values for a host's variables; NaN where there is none."""

    point: Floats
    feasible: bool | None
    broken: tuple[str, ...] = ()
    proven_infeasible: bool = False
    """Whether it is proven that the model has no feasible point."""


def fit(
    host: Host, wanted: Floats, *, repair: bool, whole: bool = False, deadline: float = math.inf
) -> Fit:
    """Fit a point that gives each block its start.

    Other variables keep their values where they can. Unless `whole` is set, those that no chain of
    constraints ties to a block are left alone, and so are their constraints.
    """
    if whole:
        return _fit(host, wanted, repair, Limits(EPS, deadline))
    rows, columns = host.linked()
    linked = host.keeping(rows).holding(np.zeros(len(wanted)), ~columns)
    found = _fit(linked, np.where(columns, wanted, 0), repair, Limits(EPS, deadline))
    return replace(found, point=np.where(columns, found.point, wanted))


def _fit(host: Host, wanted: Floats, repair: bool, limits: Limits) -> Fit:
    host = host.changed(objective=_guide(host, wanted))
    held = host.holding(wanted, host.own_columns & (host.program.lower != host.program.upper))
    columns, rows = outside(host.program, wanted) & host.own_columns, failing_rows(held.program)
    if not columns.any() and not rows.any():
        outcome = _complete(held, wanted, limits)
        if outcome.point is not None:
            return Fit(outcome.point, feasible=True)
        if outcome.bound < math.inf:
            return Fit(wanted, feasible=None)
        rows = _conflict(held, wanted, limits)
    # Our own rows fail where a variable is fixed against the start, and its name says it better.
    named = rows & ~host.own_rows if columns.any() else rows
    broken = (
        *(host.column_name(column) for column in np.flatnonzero(columns).tolist()),
        *(host.row_name(row) for row in np.flatnonzero(named).tolist()),
    )
    outcome = _repair(host, wanted, columns, rows, limits) if repair else Outcome()
    if outcome.point is None:
        return Fit(wanted, False, broken, proven_infeasible=outcome.bound == math.inf)
    return Fit(outcome.point, True, broken)


def _guide(host: Host, wanted: Floats) -> Floats:
    """The model's objective, plus the loss of each block that it leaves out."""
    objective, point = host.program.objective.copy(), np.nan_to_num(wanted)
    size = abs(objective @ point) or 1.0
    for block in host.blocks:
        if not objective[block.columns].any():
            loss = block.embedding.problem.objective.sign * block.embedding.program.objective
            objective[block.columns] = loss * size / (abs(loss @ point[block.columns]) or 1.0)
    return objective


def _complete(held: Host, wanted: Floats, limits: Limits) -> Outcome:
    """Values for the user's variables: those that they have if possible, and otherwise any."""
    usable = ~np.isnan(wanted) & ~outside(held.program, wanted)
    tight = held.holding(wanted, usable)
    if not failing_rows(tight.program).any():
        if usable.all():
            return Outcome(wanted)
        if (outcome := _find(tight, wanted, limits)).point is not None:
            return outcome
    return _find(held, wanted, limits)


def _find(host: Host, wanted: Floats, limits: Limits) -> Outcome:
    """A good point if a short search finds one, and otherwise any."""
    outcome = minimise(host, replace(limits, options={"mip_max_nodes": NODES}), wanted)
    if outcome.point is None and outcome.bound < math.inf:
        return minimise(host.without_objective(), limits, wanted)
    return outcome


def _conflict(held: Host, wanted: Floats, limits: Limits) -> Bools:
    """Rows that the start breaks together, though the user's variables can meet each alone."""
    without_objective, every = held.without_objective(), np.arange(len(held.own_rows))

    def can_hold(rows: list[int]) -> bool:
        some = without_objective.keeping(np.isin(every, rows))
        return not limits.remaining or minimise(some, limits, wanted).bound < math.inf

    has_freedom = abs(held.program.matrix) @ (held.program.lower != held.program.upper) > 0
    return np.isin(every, conflict(every[has_freedom].tolist(), can_hold))


def _repair(host: Host, wanted: Floats, columns: Bools, rows: Bools, limits: Limits) -> Outcome:
    """Free the targets at fault and ever more of their neighbours, and keep the other pairs."""
    touched = abs(host.program.matrix).T @ rows > 0
    at_fault = columns | (touched & (wanted > 0.5))
    orders = [_by_nearness(block, wanted, at_fault, touched) for block in host.blocks]
    extra = 2
    while limits.remaining:
        held = np.zeros(len(wanted), bool)
        for block, (order, faulty) in zip(host.blocks, orders, strict=True):
            held[block.binaries] = np.isin(block.embedding.triples.target, order[faulty + extra :])
        outcome = _find(host.holding(wanted, held), wanted, limits)
        if outcome.point is not None or not held.any():
            return outcome
        extra *= 2
    return Outcome()


def _by_nearness(block: Block, wanted: Floats, at_fault: Bools, touched: Bools) -> tuple[Ints, int]:
    """A block's targets in the order in which to free them, and how many of them are at fault.

    Those at fault come first. The rest follow by how near their cameras are to those targets'
    cameras, since a swap between near cameras costs little.
    """
    problem, triples = block.embedding.problem, block.embedding.triples
    faulty = np.unique(triples.target[at_fault[block.binaries]])
    if not len(faulty):  # A row that asks for more holds no chosen triple.
        faulty = np.unique(triples.target[touched[block.binaries]])[:1]
    rows = triples.assignment(wanted[block.binaries] > 0.5)
    # A target that is unserved stands in for its cameras.
    points = np.where(rows[..., None] == UNSERVED, problem.targets[:, None], problem.cameras[rows])
    cameras = points @ np.array([1, 1j])
    distances = abs(cameras[..., None] - cameras[faulty].ravel()).min(axis=(1, 2), initial=np.inf)
    distances[faulty] = -1
    return np.argsort(distances, kind="stable"), len(faulty)


def conflict(rows: list[int], can_hold: Callable[[list[int]], bool]) -> list[int]:
    """Of rows that cannot all hold, a set that cannot and that has none to spare.

    This is Junker's QuickXplain. It makes about 2 k log(n / k) tests for k rows out of n.
    """

    def needed(kept: list[int], candidates: list[int], *, test: bool) -> list[int]:
        if test and not can_hold(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        left, right = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        right = needed(kept + left, right, test=True)
        return needed(kept + right, left, test=bool(right)) + right

    return needed([], rows, test=True)
