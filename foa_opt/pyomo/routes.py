"""The foa solver's two routes: our own methods for a bare block, and a MIP for anything more."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from foa_opt.embedding.fit import fit
from foa_opt.embedding.host import Host
from foa_opt.embedding.search import Limits, minimise
from foa_opt.embedding.start import start_point
from foa_opt.methods.settings import Exact, Method
from foa_opt.mip.backends.contract import INFEASIBLE, Outcome
from foa_opt.pyomo.reading import Reading
from foa_opt.pyomo.starts import wanted_point
from foa_opt.run import Progress
from foa_opt.schema.errors import InputError
from foa_opt.schema.solution import Solution, Status
from foa_opt.solve import solve

START_SHARE = 0.5
"""The share of the time left that the start may take."""


def solve_model(reading: Reading, limits: Limits, start: Solution | None) -> Outcome:
    """The best point and bound for a linear model, by the route that suits it."""
    return (solve_bare if is_bare(reading.host) else solve_constrained)(reading, limits, start)


def is_bare(host: Host) -> bool:
    """Whether the model is its block as built, with the block's value as the objective.

    Comparing the arrays catches every kind of edit, where a list of kinds would miss one.
    """
    embedding = host.blocks[0].embedding
    built, found = embedding.program, host.program
    loss = np.append(embedding.problem.objective.sign * built.objective, 0.0)
    pairs = (
        (found.objective, loss),
        (found.lower[:-1], built.lower),
        (found.upper[:-1], built.upper),
        (found.integer[:-1], built.integer),
        (found.row_lower, built.row_lower),
        (found.row_upper, built.row_upper),
        (found.matrix.indptr, built.matrix.indptr),
        (found.matrix.indices, built.matrix.indices),
        (found.matrix.data, built.matrix.data),
    )
    return all(np.array_equal(*pair) for pair in pairs)


def solve_bare(reading: Reading, limits: Limits, start: Solution | None) -> Outcome:
    """Solve the block's instance, and leave the model's rows aside."""
    embedding = reading.host.blocks[0].embedding
    problem, sign = embedding.problem, embedding.problem.objective.sign
    method: Method = "auto"
    if start is not None or limits.backend != Exact.backend:
        method = Exact(limits.backend, start or Exact.warm_start)
    solution = solve(
        problem.instance,
        problem.objective,
        method,
        eps=limits.eps,
        time_limit=_seconds(limits.remaining),
        seed=limits.seed,
        threads=limits.threads,
        on_progress=limits.on_progress and partial(_report_loss, limits.on_progress, sign),
    )
    note = "solved by foa_opt.solve"
    if solution.status == Status.INFEASIBLE:
        return replace(INFEASIBLE, note=note)
    rows = solution.assignment
    return Outcome(
        None if rows is None else np.append(embedding.point(rows), 1.0),
        -math.inf if solution.bound is None else sign * solution.bound,
        finished=solution.status in (Status.OPTIMAL, Status.WITHIN_EPS),
        note=note,
    )


def solve_constrained(reading: Reading, limits: Limits, start: Solution | None) -> Outcome:
    """Fit a start to the whole model, and solve the model from it."""
    host, note = reading.host, "solved as a warm-started MIP"
    if limits.backend == "cpsat":
        raise InputError(
            "the back end cpsat cannot take side constraints from Pyomo; "
            "choose another, or use foa_opt.ortools"
        )
    embedding = host.blocks[0].embedding
    if start is None:
        # Beside the MIP, a polished start costs next to nothing, and is often most of the answer.
        instance, objective = embedding.problem.instance, embedding.problem.objective
        seconds = _seconds(START_SHARE * limits.remaining)
        start = solve(instance, objective, time_limit=seconds, seed=limits.seed)
    if start.assignment is None:
        return replace(minimise(host, limits, reading.values()), note="solved as a MIP")
    wanted = wanted_point(reading, [start_point(embedding, start)])
    deadline = time.monotonic() + START_SHARE * limits.remaining
    found = fit(host, wanted, repair=True, whole=True, deadline=deadline)
    if found.proven_infeasible:
        return replace(INFEASIBLE, note=note)
    return replace(minimise(host, limits, found.point, feasible=bool(found.feasible)), note=note)


def _report_loss(report: Callable[[Progress], object], sign: int, progress: Progress) -> None:
    loss, bound = (None if x is None else sign * x for x in (progress.value, progress.bound))
    report(replace(progress, value=loss, bound=bound))


def _seconds(remaining: float) -> float | None:
    return None if remaining == math.inf else max(remaining, 1e-3)
