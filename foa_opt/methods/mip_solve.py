"""Hand a set of columns to a back end, and report what it finds."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from foa_opt.backends.contract import Outcome, Request
from foa_opt.backends.table import load
from foa_opt.methods.settings import Exact
from foa_opt.mip.formulation import Formulation, formulate
from foa_opt.mip.scaling import scale, shift_to_zero
from foa_opt.mip.triples import Triples
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import InputError
from foa_opt.schema.problem import Costs
from foa_opt.schema.solution import OPTIMAL_GAP


def solve_whole(run: Run[Costs], settings: Exact) -> None:
    """Minimise the sum over every triple that an optimum may need."""
    solve_sum(run, Triples.over(run.problem, *run.problem.pairs()), settings)


def solve_sum(
    run: Run[Costs],
    triples: Triples,
    settings: Exact,
    outside: float = math.inf,
    potentials: Floats | None = None,
) -> bool:
    """Minimise the sum over these columns, and say whether the solver finished.

    `outside` is a proven bound on the loss of every assignment that uses another column. With the
    cameras' `potentials`, the solver sees reduced costs, and its first LP starts near its optimum.
    """
    problem = run.problem
    if not triples.serve(problem.n):
        _report_floor(run, outside)
        return True
    losses, offset = shift_to_zero(problem, triples, potentials)
    _report_floor(run, min(outside, offset))
    size = _size(run) or abs(offset or losses.mean() or 1.0)
    while True:
        scaled = scale(losses, offset, min(run.eps, OPTIMAL_GAP) * size)

        def floor(bound: float, unscale: Callable[[float], float] = scaled.floor) -> float:
            return min(outside, unscale(bound))

        # The gap is relative to the optimum, which lies between the bound and the value.
        least = max(0.0, run.floor, -run.loss, -offset - problem.n * losses.max())
        share = 0.95 * run.eps / (1 + run.eps)
        outcome = call_backend(
            run,
            formulate(problem, triples, scaled.losses, bottleneck=False),
            settings,
            floor=floor,
            loss=scaled.loss,
            absolute_gap=max(share * least, 0.9 * problem.whole) / scaled.unit,
            relative_gap=share if offset >= 0 else 0.0,
        )
        # The scale came from an estimate. Where the answer shows that it was far off, go again.
        if run.done or not outcome.finished or not _size(run) or 1 / 4 < _size(run) / size < 4:
            return outcome.finished
        size = _size(run)


def _size(run: Run[Costs]) -> float:
    """The size of the best value, or what digits it has left where its terms cancel; else 0."""
    if run.assignment is None:
        return 0.0
    return max(abs(run.loss), 1e-3 * float(np.abs(run.problem.target_costs(run.assignment)).sum()))


def call_backend(
    run: Run[Costs],
    model: Formulation,
    settings: Exact,
    *,
    floor: Callable[[float], float],
    loss: Callable[[float], float],
    absolute_gap: float = 0.0,
    relative_gap: float = 0.0,
) -> Outcome:
    """Solve a model from the run's best assignment, and report each point and bound to the run.

    `floor` turns the solver's bound into a proven bound on the loss, and `loss` turns its
    objective into a loss.
    """

    def on_point(point: Floats) -> None:
        with suppress(InputError):  # A point that does not round to an assignment is of no use.
            run.offer(model.assignment(point))

    def on_bound(bound: float) -> None:
        if math.isfinite(bound):
            _report_floor(run, floor(bound))

    run.check()
    run.stats |= {"backend": settings.backend, "columns_kept": len(model.triples)}
    best = run.assignment
    start = None if best is None else model.point(run.problem.onto_halves(best))
    outcome = load(settings.backend)(
        Request(model, run, start, absolute_gap, relative_gap, settings.options, on_point, on_bound)
    )
    if outcome.point is not None:
        on_point(outcome.point)
    if outcome.bound > -math.inf:
        _report_floor(run, floor(outcome.bound))
    if outcome.start_value is not None:
        run.stats["start_value"] = run.problem.objective.sign * loss(outcome.start_value)
    if outcome.note:
        run.stats["note"] = outcome.note
    return outcome


def _report_floor(run: Run[Costs], floor: float) -> None:
    if floor == math.inf and run.value is None:
        run.prove_infeasible()
    else:
        run.prove(run.problem.objective.sign * floor)
