"""Obstacles that several methods share, in words that follow a method's name."""

from collections.abc import Sequence

from foa_opt.schema.problem import Problem


def needs_objective(problem: Problem, names: Sequence[str]) -> str | None:
    """The obstacle of a method that solves only these objectives."""
    if problem.objective.name in names:
        return None
    return f"solves only {', '.join(names)}; got {problem.objective.name}"


def needs_line(problem: Problem) -> str | None:
    """The obstacle of a method for collinear cameras."""
    return None if problem.instance.line else f"needs cameras on a line; {problem.off_line()}"
