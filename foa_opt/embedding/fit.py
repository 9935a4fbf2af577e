"""Fit a start to a user's model: complete it, say what it breaks, and repair it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from foa_opt.backends.contract import Outcome
from foa_opt.embedding.conflict import conflict
from foa_opt.embedding.host import Host, Part, failing_rows, outside
from foa_opt.embedding.search import Effort, minimise
from foa_opt.schema.arrays import Bools, Floats, Ints

EPS = 0.01
NODES = 100
"""A repair is only a start, so each of its solves ends at this gap or after this many nodes."""


@dataclass(frozen=True, eq=False)
class Fit:
    """Values for a host's variables; NaN where there is none."""

    point: Floats
    feasible: bool | None
    broken: tuple[str, ...] = ()
    hopeless: bool = False
    """Whether it is proven that the model has no feasible point."""


def fit(
    host: Host, wanted: Floats, *, repair: bool, whole: bool = False, deadline: float = math.inf
) -> Fit:
    """Fit a point that gives each part its start.

    Other variables keep their values where they can. Unless `whole` is set, those that no chain of
    constraints ties to a part are left alone, and so are their constraints.
    """
    if whole:
        return _fit(host, wanted, repair, Effort(EPS, deadline))
    rows, columns = host.linked()
    linked = host.keeping(rows).holding(np.zeros(len(wanted)), ~columns)
    found = _fit(linked, np.where(columns, wanted, 0), repair, Effort(EPS, deadline))
    return replace(found, point=np.where(columns, found.point, wanted))


def _fit(host: Host, wanted: Floats, repair: bool, effort: Effort) -> Fit:
    host = host.changed(objective=_guide(host, wanted))
    held = host.holding(wanted, host.own_columns)
    columns, rows = outside(host.program, wanted) & host.own_columns, failing_rows(held.program)
    if not columns.any() and not rows.any():
        outcome = _complete(held, wanted, effort)
        if outcome.point is not None:
            return Fit(outcome.point, feasible=True)
        if outcome.bound < math.inf:
            return Fit(wanted, feasible=None)
        rows = _conflict(held, wanted, effort)
    # Our own rows fail where a variable is fixed against the start, and its name says it better.
    named = rows & ~host.own_rows if columns.any() else rows
    broken = (
        *(host.column_name(column) for column in np.flatnonzero(columns).tolist()),
        *(host.row_name(row) for row in np.flatnonzero(named).tolist()),
    )
    outcome = _repair(host, wanted, columns, rows, effort) if repair else Outcome()
    if outcome.point is None:
        return Fit(wanted, False, broken, hopeless=outcome.bound == math.inf)
    return Fit(outcome.point, True, broken)


def _guide(host: Host, wanted: Floats) -> Floats:
    """The model's objective, plus the loss of each part that it leaves out."""
    objective, point = host.program.objective.copy(), np.nan_to_num(wanted)
    size = abs(objective @ point) or 1.0
    for part in host.parts:
        if not objective[part.columns].any():
            loss = part.embedding.problem.objective.sign * part.embedding.program.objective
            objective[part.columns] = loss * size / (abs(loss @ point[part.columns]) or 1.0)
    return objective


def _complete(held: Host, wanted: Floats, effort: Effort) -> Outcome:
    """Values for the user's variables: those that they have if possible, and otherwise any."""
    usable = ~np.isnan(wanted) & ~outside(held.program, wanted)
    tight = held.holding(wanted, usable)
    if not failing_rows(tight.program).any():
        if usable.all():
            return Outcome(wanted)
        if (outcome := _find(tight, wanted, effort)).point is not None:
            return outcome
    return _find(held, wanted, effort)


def _find(host: Host, wanted: Floats, effort: Effort) -> Outcome:
    """A good point if a short search finds one, and otherwise any."""
    outcome = minimise(host, replace(effort, options={"mip_max_nodes": NODES}), wanted)
    if outcome.point is None and outcome.bound < math.inf:
        return minimise(host.aimless(), effort, wanted)
    return outcome


def _conflict(held: Host, wanted: Floats, effort: Effort) -> Bools:
    """Rows that the start breaks together, though the user's variables can meet each alone."""
    aimless, every = held.aimless(), np.arange(len(held.own_rows))

    def can_hold(rows: list[int]) -> bool:
        some = aimless.keeping(np.isin(every, rows))
        return not effort.remaining or minimise(some, effort, wanted).bound < math.inf

    has_freedom = abs(held.program.matrix) @ (held.program.lower != held.program.upper) > 0
    return np.isin(every, conflict(every[has_freedom].tolist(), can_hold))


def _repair(host: Host, wanted: Floats, columns: Bools, rows: Bools, effort: Effort) -> Outcome:
    """Free the targets at fault and ever more of their neighbours, and keep the other pairs."""
    touched = abs(host.program.matrix).T @ rows > 0
    at_fault = columns | (touched & (wanted > 0.5))
    orders = [_by_nearness(part, wanted, at_fault, touched) for part in host.parts]
    extra = 2
    while effort.remaining:
        held = np.zeros(len(wanted), bool)
        for part, (order, faulty) in zip(host.parts, orders, strict=True):
            held[part.binaries] = np.isin(part.embedding.triples.target, order[faulty + extra :])
        outcome = _find(host.holding(wanted, held), wanted, effort)
        if outcome.point is not None or not held.any():
            return outcome
        extra *= 2
    return Outcome()


def _by_nearness(part: Part, wanted: Floats, at_fault: Bools, touched: Bools) -> tuple[Ints, int]:
    """A part's targets in the order in which to free them, and how many of them are at fault.

    Those at fault come first. The rest follow by how near their cameras are to those targets'
    cameras, since a swap between near cameras costs little.
    """
    problem, triples = part.embedding.problem, part.embedding.triples
    faulty = np.unique(triples.target[at_fault[part.binaries]])
    if not len(faulty):  # A row that asks for more holds no chosen triple.
        faulty = np.unique(triples.target[touched[part.binaries]])[:1]
    cameras = problem.cameras[triples.assignment(wanted[part.binaries] > 0.5)] @ np.array([1, 1j])
    distances = abs(cameras[..., None] - cameras[faulty].ravel()).min(axis=(1, 2), initial=np.inf)
    distances[faulty] = -1
    return np.argsort(distances, kind="stable"), len(faulty)
