"""Warn where an objective's value is as small as a solver's absolute tolerance."""

import math
import warnings

import numpy as np

from foa_opt.earlier.shift import shift_pairing
from foa_opt.schema.problem import Problem

TOLERANCE = 1e-6
"""The absolute tolerance and gap of most solvers."""
MATERIAL = 0.01
"""A tolerance of more than this share of the value earns a warning."""


def _estimate(problem: Problem) -> float:
    """A quick estimate of the optimum. It may be 0 or infinite."""
    if problem.halves:
        return problem.value(shift_pairing(problem))
    # Both estimates err upward, so that an ordinary instance never passes for a small one.
    triples, objective = problem.triples(), problem.objective
    losses, best = objective.sign * triples.cost, np.full(problem.n, np.inf)
    np.minimum.at(best, triples.target, losses)
    if objective.maximise or np.isinf(best).any():
        return objective.combine(objective.sign * best)
    order = np.argsort(triples.target, kind="stable")
    columns_of = np.split(order, np.searchsorted(triples.target[order], range(1, problem.n)))
    room = np.append(problem.capacity, 2 * problem.n)  # The last is that of UNSERVED.
    for target in np.argsort(-best):
        own = triples.where(columns_of[target])
        left = np.where((room[own.first] > 0) & (room[own.second] > 0), own.cost, np.inf)
        pair = left.argmin()
        best[target] = left[pair]
        room[[own.first[pair], own.second[pair]]] -= 1
    return objective.combine(best)


def warn_if_small(
    problem: Problem, remedy: str = "", tolerance: float = TOLERANCE, *, scale: float | None = None
) -> None:
    """Warn where a solver's tolerance could hide much of the value. By default, advise scaling.

    Only the user can cure it, by scaling the objective. With that in true units, scaling a
    bottleneck's rows or variable leaves HiGHS and GLPK wrong as often. `scale` is that of an
    exported file.
    """
    size = abs(_estimate(problem))
    if 0 < MATERIAL * size * (scale or 1) < tolerance:
        means = "" if scale is None else "use scale, or --scale, to "
        remedy = remedy or f"{means}multiply the objective by 1e{-math.floor(math.log10(size))}"
        warnings.warn(
            f"the value is only about {size:.1g}, so a solver that works to within {tolerance:.0e} "
            f"may call a poor answer optimal; {remedy}",
            stacklevel=3,
        )
