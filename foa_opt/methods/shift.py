"""Shift pairing, after Isler et al. and Gfeller et al.: within a factor 2 on a line."""

import math

from foa_opt.heuristics.pairs import match_by_depth
from foa_opt.heuristics.shift import shift_pairing, shift_pairs
from foa_opt.methods.limits import too_large
from foa_opt.methods.preconditions import needs_line, needs_objective
from foa_opt.run import Run
from foa_opt.schema.problem import Problem

OBJECTIVES = ("min-sum-ratios", "min-max-ratio", "max-sum-angles", "max-min-angle")
MAX_ANGLE_TARGETS = 5_000
"""The angles need an n x n assignment, which takes cubic time at worst."""
BYTES_PER_TARGET = 200


def obstacle(problem: Problem, settings: None) -> str | None:
    """Refuse other objectives and layouts, and what is too large."""
    if reason := needs_objective(problem, OBJECTIVES) or needs_line(problem):
        return reason
    if problem.objective.measure == "angle" and problem.n > MAX_ANGLE_TARGETS:
        return (
            f"takes at most {MAX_ANGLE_TARGETS:,} targets for the angles; {problem.n:,} would "
            f"need about {16 * problem.n**2 / 2**30:,.3g} GB of memory and cubic time"
        )
    return too_large(f"{problem.n:,} targets", BYTES_PER_TARGET * problem.n)


def solve(run: Run[Problem], settings: None) -> None:
    """Offer the shift assignment. For the angles, only the Thales condition brings a bound."""
    problem = run.problem
    if problem.objective.measure == "angle":
        # Something to return if time runs out during the linear assignment.
        run.offer(match_by_depth(problem, shift_pairs(problem)))
    assignment = shift_pairing(problem, run.check)
    run.offer(assignment)
    value = problem.value(assignment)
    if math.isinf(value):
        run.prove_infeasible()
    elif problem.objective.measure == "ratio":
        run.prove(value / 2)
    elif not problem.inside_thales_circle():
        run.prove(2 * value)
