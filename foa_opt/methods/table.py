"""The methods, one row each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from foa_opt.methods import (
    auto,
    brute_force,
    circle,
    exact,
    local_search,
    matching,
    ptas,
    qptas,
    shift,
)
from foa_opt.methods.settings import Exact, LocalSearch, Method, Qptas
from foa_opt.run import Run
from foa_opt.schema.errors import InputError, look_up
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import OPTIMAL_GAP


@dataclass(frozen=True)
class Row:
    """How to run one method."""

    obstacle: Callable[[Problem, Any], str | None]
    """Why the method cannot take a problem, in words that follow its name; None where it can."""
    solve: Callable[[Run[Problem], Any], None]
    eps: float | None = None
    """The default eps; None where the method does not aim at a gap."""
    settings: Any = None
    """The default settings."""


METHODS = {
    "auto": Row(auto.obstacle, auto.solve, 0.01),
    "exact": Row(exact.obstacle, exact.solve, OPTIMAL_GAP, Exact()),
    "qptas": Row(qptas.obstacle, qptas.solve, 0.1, Qptas()),
    "matching": Row(matching.obstacle, matching.solve, OPTIMAL_GAP),
    "shift": Row(shift.obstacle, shift.solve),
    "ptas": Row(ptas.obstacle, ptas.solve, 0.1),
    "circle": Row(circle.obstacle, circle.solve),
    "local-search": Row(local_search.obstacle, local_search.solve, settings=LocalSearch()),
    "brute-force": Row(brute_force.obstacle, brute_force.solve, OPTIMAL_GAP),
}


def resolve(method: Method) -> tuple[str, Row, Any]:
    """A method's name, row and settings."""
    name = method.name if isinstance(method, Method) and not isinstance(method, str) else method
    row = look_up("method", name, METHODS)
    return name, row, row.settings if isinstance(method, str) else method


def require(method: Method, problem: Problem) -> None:
    """Raise `InputError`, naming the methods that can, if this one cannot take the problem."""
    name, row, settings = resolve(method)
    if obstacle := row.obstacle(problem, settings):
        able = [each for each, row in METHODS.items() if not row.obstacle(problem, row.settings)]
        raise InputError(f"{name} {obstacle}. Methods that can solve this: {', '.join(able)}")
