"""The sum of angles on a line, by one linear assignment for each side."""

from foa_opt.engines.angles import matrix_too_large, solve_exactly
from foa_opt.run import Run
from foa_opt.run.preconditions import needs_line, needs_objective
from foa_opt.schema.problem import Problem


def unmet_precondition(problem: Problem, settings: None) -> str | None:
    """Refuse other objectives and layouts, and a matrix that would not fit."""
    unmet = needs_objective(problem, ["max-sum-angles"]) or needs_line(problem)
    return unmet or matrix_too_large(problem)


def solve(run: Run[Problem], settings: None) -> None:
    """Find the optimum, and potentials that prove it."""
    solve_exactly(run)
