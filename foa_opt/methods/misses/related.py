"""Problems that differ from a run's own in what misses cost, and runs that report back to it."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from foa_opt.common.arrays import Bools, Floats, Ints
from foa_opt.engines.triples.columns import TripleColumns, all_columns, capacities
from foa_opt.engines.triples.seating import Seating
from foa_opt.run import Check, Progress, Run
from foa_opt.schema.costs import Costs
from foa_opt.schema.triples import UNSERVED, Triples

SAMPLE = 500
"""About how many triples say what is typical."""

Search = Callable[[Run[Costs]], None]
"""A method with its settings. It works until the run is done, or it meets a limit."""


class UsefulPairs:
    """The triples that beat their target's miss. No other is needed, for a sum or a bottleneck."""

    def __init__(self, problem: Costs, check: Check) -> None:
        self.problem = problem
        self.columns = all_columns(problem, check)
        misses = np.repeat(problem.miss_losses, np.diff(self.columns.starts))
        self.is_useful = self.columns.losses < misses
        self.losses = self.columns.losses[self.is_useful]
        self.hopeless: Bools = ~np.logical_or.reduceat(self.is_useful, self.columns.starts[:-1])
        """The targets that have no such triple, so that some optimum misses them all."""

    @property
    def typical(self) -> float:
        """The median size of a sample of the losses that are not 0."""
        sizes = np.abs(self.losses[:: 1 + len(self.losses) // SAMPLE])
        if not sizes.any():
            return float(np.abs(self.losses).max()) or 1.0
        return float(np.median(sizes[sizes > 0]))

    def under(self, threshold: float) -> Triples:
        """Those whose loss is under a threshold."""
        kept = np.flatnonzero(self.is_useful & (self.columns.losses < threshold))
        return self.columns.take(kept).triples(self.problem)

    def kept_of(self, assignment: Ints, threshold: float = np.inf) -> Ints:
        """An assignment, with a miss in place of each pair that is not among those `under`."""
        losses = losses_of(self.problem, assignment)
        kept = losses < np.minimum(self.problem.miss_losses, threshold)
        return np.where(kept[:, None], assignment, UNSERVED)

    def with_idle_cameras_used(self, assignment: Ints) -> Ints:
        """Give missed targets, the dearest first, their best pair of cameras that have room."""
        problem = self.problem
        waiting = np.flatnonzero(is_missed(assignment) & ~self.hopeless)
        if not len(waiting):
            return assignment
        waiting = waiting[np.argsort(-problem.miss_losses[waiting], kind="stable")]
        loads = np.bincount(assignment[assignment != UNSERVED], minlength=problem.m + 1)
        seating = Seating.empty(len(waiting), capacities(problem) - loads)
        seating.complete(self._columns_of(waiting), np.zeros(problem.m + 1))
        served = seating.served
        assignment = assignment.copy()
        assignment[waiting[served]] = seating.cameras[served]
        return assignment

    def _columns_of(self, targets: Ints) -> TripleColumns:
        """These targets' columns in their order, at an infinite loss where they are not useful."""
        starts, cameras, losses = self.columns
        sizes = np.diff(starts)[targets]
        own_starts = np.append(0, sizes.cumsum())
        own = np.arange(own_starts[-1]) + np.repeat(starts[targets] - own_starts[:-1], sizes)
        own_losses = np.where(self.is_useful[own], losses[own], np.inf)
        return TripleColumns(own_starts, cameras.take(own, axis=0), own_losses)


def is_missed(assignment: Ints) -> Bools:
    """Which targets an assignment leaves unserved."""
    return np.asarray(assignment[:, 0] == UNSERVED)


def losses_of(problem: Costs, assignment: Ints) -> Floats:
    """Each target's loss under an assignment."""
    return problem.objective.sign * problem.target_costs(assignment)


def with_misses(problem: Costs, miss_losses: Floats) -> Costs:
    """The same triples, with other losses for the misses."""
    other = copy.copy(problem)
    other.miss_losses = miss_losses
    other.whole = problem.whole and bool((miss_losses == miss_losses.round()).all())
    return other


@contextmanager
def effort_bounded(run: Run[Costs], is_bounded: bool) -> Iterator[None]:
    """If so, the run may give up within the block, as may the related runs that begin there."""
    before = run.may_give_up
    run.may_give_up = before or is_bounded
    try:
        yield
    finally:
        run.may_give_up = before


def related_run(
    run: Run[Costs], problem: Costs, eps: float, start: Ints, *, share: float = 1.0
) -> Run[Costs]:
    """A run from a start, whose answers the given run takes at once unless they are worse."""
    inner = run.subproblem(problem, eps, share=share)
    passed_on = None

    def pass_on(_: Progress) -> None:
        nonlocal passed_on
        if inner.assignment is not None and inner.assignment is not passed_on:
            passed_on = inner.assignment
            # Beside a dear miss, a better plan can have the same value to the last digit.
            run.new_incumbent(passed_on, ties=True)

    inner.listener = pass_on
    inner.new_incumbent(start)
    return inner
