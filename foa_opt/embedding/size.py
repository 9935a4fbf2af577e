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
    first, second = np.triu_indices(problem.m, 1)
    costs = problem.costs(first, second, np.arange(problem.n)[:, None])
    if problem.objective.maximise:
        return problem.objective.combine(costs.max(axis=1))
    free, chosen = np.ones(problem.m, bool), np.empty(problem.n)
    for target in np.argsort(-costs.min(axis=1)):
        left = np.where(free[first] & free[second], costs[target], np.inf)
        pair = left.argmin()
        chosen[target], free[[first[pair], second[pair]]] = left[pair], False
    return problem.objective.combine(chosen)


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
