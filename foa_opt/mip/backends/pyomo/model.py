"""A program's arrays as Pyomo expressions."""

import math
from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from foa_opt.mip.backends.contract import Request
from foa_opt.mip.program import Row


def linear(entries: Sequence[float], variables: Sequence[Any]) -> Any:
    """The sum of products, built in one step."""
    terms = zip(entries, variables, strict=True)
    return LinearExpression([v if a == 1 else MonomialTermExpression((a, v)) for a, v in terms])


def relation(row: Row, variables: Sequence[Any]) -> Any:
    """A row in the form that a Pyomo constraint takes."""
    body = linear(row.entries, [variables[column] for column in row.columns])
    if row.lower == row.upper:
        return body == row.upper
    return _finite(row.lower), body, _finite(row.upper)


def build(request: Request) -> Any:
    """The request's model, whose variables `x` hold the start if there is one."""
    program, model = request.program, pyo.ConcreteModel()
    model.x = pyo.Var(range(len(program.objective)), domain=pyo.Binary)
    request.run.check()
    variables = list(model.x.values())
    for column in (~program.integer | (program.lower != 0) | (program.upper != 1)).nonzero()[0]:
        variable = variables[column]
        variable.domain = pyo.Integers if program.integer[column] else pyo.Reals
        variable.bounds = _finite(program.lower[column]), _finite(program.upper[column])
    if request.start is not None:
        for variable, value in zip(variables, request.start.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
    model.goal = pyo.Objective(expr=linear(program.objective.tolist(), variables))
    model.rows = pyo.ConstraintList()
    for row in program.rows():
        request.run.check()
        if row.columns:
            model.rows.add(relation(row, variables))
    return model


def _finite(bound: float) -> float | None:
    return float(bound) if math.isfinite(bound) else None
