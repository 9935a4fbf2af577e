"""The quickest route to a proven eps."""

from foa_opt.methods import exact
from foa_opt.methods.settings import Exact
from foa_opt.run import Run
from foa_opt.schema.problem import Problem


def obstacle(problem: Problem, settings: None) -> None:
    """Every problem has a route."""


def solve(run: Run[Problem], settings: None) -> None:
    """Take stronger steps until eps is proven."""
    exact.solve(run, Exact())
