"""Shift pairing, after Isler et al. and Gfeller et al.: within a factor 2 on a line."""

from foa_opt.earlier.shift import MAX_ANGLE_TARGETS, solve_by_shift
from foa_opt.run import Run
from foa_opt.run.preconditions import needs_line, needs_objective, too_large
from foa_opt.schema.problem import Problem

OBJECTIVES = ("min-sum-ratios", "min-max-ratio", "max-sum-angles", "max-min-angle")
BYTES_PER_TARGET = 200


def unmet_precondition(problem: Problem, settings: None) -> str | None:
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
    """Report the shift assignment and its bound."""
    solve_by_shift(run)
