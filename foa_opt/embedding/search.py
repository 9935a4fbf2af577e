"""Solve a user's model with one of our back ends, in the scale where solvers are reliable."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import diags_array

from foa_opt.embedding.host import Host, is_feasible
from foa_opt.embedding.ray import has_ray
from foa_opt.mip.backends.contract import Outcome, Request
from foa_opt.mip.backends.table import load
from foa_opt.mip.program import Program
from foa_opt.mip.scaling import CEILING, SOLVER_TOLERANCE
from foa_opt.run import Progress, Run, supervise
from foa_opt.schema.arrays import Floats
from foa_opt.schema.solution import relative_gap

OBJECTIVE_SIZE = 2.0**14
"""The size that the objective has for the solver."""
WORST_SIZE = 2.0**6
"""The size that a bottleneck's value has for the solver."""
CONFIRMATION_SECONDS = 30.0
"""How long a caller may wait to learn "infeasible" in place of "unknown"."""


@dataclass(frozen=True)
class Limits:
    """Which solver to use, and when it should stop."""

    eps: float
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    backend: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)
    seed: int = 0
    threads: int = 1
    on_progress: Callable[[Progress], object] | None = None
    """Gets each better loss and bound of the host, in the caller's thread."""

    @property
    def remaining(self) -> float:
        """Seconds left."""
        return max(0.0, self.deadline - time.monotonic())


def minimise(host: Host, limits: Limits, guess: Floats, *, feasible: bool = False) -> Outcome:
    """The best point and bound, in true units.

    The guess is a point that sets the scale. If it is `feasible`, it is the solver's start, and
    the answer is no worse.
    """
    guess = np.nan_to_num(guess)
    if has_ray(host.program):  # All that is left to learn is whether there is any point.
        outcome = Outcome(guess) if feasible else minimise(host.without_objective(), limits, guess)
        return outcome if outcome.bound == math.inf else Outcome(outcome.point, has_ray=True)
    while True:
        outcome = _Search(host, limits, guess, feasible).carry_out()
        if outcome.point is None or not outcome.finished:
            return outcome
        # Where the answer shows that the scale was far off, go again.
        size = abs(host.program.objective @ outcome.point)
        if not size or 1 / 4 < size / _size(host.program.objective, guess) < 4:
            return outcome
        guess, feasible = outcome.point, True


def is_infeasible(host: Host, guess: Floats) -> bool:
    """Whether we can confirm a solver's word that a model has no point.

    Solvers also say so under a cutoff or a limit, and their results do not show their options.
    """
    if is_feasible(host, guess):
        return False
    limits = Limits(0.01, time.monotonic() + CONFIRMATION_SECONDS)
    return minimise(host.without_objective(), limits, guess).bound == math.inf


def _size(objective: Floats, point: Floats) -> float:
    return float(abs(objective @ point) or abs(objective).max() or 1.0)


class _Search:
    """One solve at one scale. It keeps what the solver reports, in case the solver is late."""

    def __init__(self, host: Host, limits: Limits, guess: Floats, feasible: bool) -> None:
        self.host, self.limits = host, limits
        self.units = np.ones(len(guess))
        for block in host.blocks:
            self.units[block.worst] = _power_of_two(abs(guess[block.worst]) / WORST_SIZE)
        self.unit = float(_power_of_two(_size(host.program.objective, guess) / OBJECTIVE_SIZE))
        self.scaled = self._scale()
        self.best = Outcome(guess if feasible else None)
        problem, seconds = host.blocks[0].embedding.problem, limits.remaining
        self.run = Run(problem, time_limit=seconds, seed=limits.seed, threads=limits.threads)

    def carry_out(self) -> Outcome:
        limits, run, backend = self.limits, self.run, load(self.limits.backend)
        start = None if self.best.point is None else self.best.point / self.units
        gaps = SOLVER_TOLERANCE, 0.95 * limits.eps / (1 + limits.eps)
        request = Request(
            self.scaled, run, start, *gaps, limits.options, self._new_incumbent, self._new_bound
        )

        def work() -> None:
            self._report()
            outcome = backend(request)
            if outcome.point is not None:
                self._new_incumbent(outcome.point)
            self._new_bound(outcome.bound)
            bound = math.inf if outcome.bound == math.inf else self.best.bound
            self.best = replace(self.best, bound=bound, finished=outcome.finished)

        supervise(run, work, limits.on_progress)
        return self.best

    def _scale(self) -> Program:
        """Each `worst` in its own unit, and likewise the rows that it is in."""
        program, units = self.host.program, self.units
        row_units = np.ones(len(program.row_lower))
        objective = program.objective * units / self.unit
        for block in self.host.blocks:
            row_units[program.matrix[:, block.worst].nonzero()[0]] = units[block.worst]
            objective[block.binaries] = np.minimum(objective[block.binaries], CEILING)
        matrix = (diags_array(1 / row_units) @ program.matrix @ diags_array(units)).tocsr()
        rows = program.row_lower / row_units, program.row_upper / row_units
        bounds = program.lower / units, program.upper / units
        return Program(objective, matrix.sorted_indices(), *rows, *bounds, program.integer)

    def _new_incumbent(self, point: Floats) -> None:
        scaled, objective = self.scaled, self.host.program.objective
        point = (
            np.where(scaled.integer, point.round(), point).clip(scaled.lower, scaled.upper) + 0.0
        )
        rows, slack = scaled.matrix @ point, 1e-5 * (1 + abs(scaled.matrix) @ abs(point))
        if ((rows < scaled.row_lower - slack) | (rows > scaled.row_upper + slack)).any():
            return  # A solver that is cut short may hand back its relaxation.
        point *= self.units
        if self.best.point is None or objective @ point < objective @ self.best.point:
            self.best = replace(self.best, point=point)
            self._report()

    def _new_bound(self, bound: float) -> None:
        bound = self.unit * (bound - SOLVER_TOLERANCE)
        if self.best.bound < bound < math.inf:
            self.best = replace(self.best, bound=bound)
            self._report()

    def _report(self) -> None:
        point, bound = self.best.point, self.best.bound if self.best.bound > -math.inf else None
        if self.limits.on_progress and (point is not None or bound is not None):
            loss = None if point is None else float(self.host.program.objective @ point)
            seconds = time.monotonic() - self.run.started
            self.run.listener(Progress(loss, bound, relative_gap(loss, bound), seconds))


def _power_of_two(size: Floats | float) -> Floats:
    """The power of two just above each size; 1 for a size of 0."""
    return np.asarray(np.ldexp(1.0, np.frexp(size)[1]))
