"""Solve through a Pyomo interface, and read its results."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from pyomo.opt import TerminationCondition

from foa_opt.mip.backends.contract import INFEASIBLE, Backend, Outcome, Request
from foa_opt.mip.backends.pyomo import interfaces, private
from foa_opt.mip.backends.pyomo.drivers import driver_for
from foa_opt.mip.backends.pyomo.model import build
from foa_opt.mip.backends.pyomo.quiet import uncaptured
from foa_opt.schema.arrays import Floats


def load(name: str) -> Backend:
    """The back end for one of Pyomo's solvers. Raises `InputError` if it is not installed."""
    interfaces.create(name)
    return partial(_solve, name)


def _solve(name: str, request: Request) -> Outcome:
    driver = driver_for(name, request)
    model = build(request)
    request.run.check()
    with uncaptured():
        results = driver.solve(model)
        point = _point(model, results)
    condition = results.solver.termination_condition
    if condition in (TerminationCondition.infeasible, TerminationCondition.infeasibleOrUnbounded):
        # CBC also says so where its time ran out in preprocessing.
        sure = request.start is None and request.run.remaining
        return INFEASIBLE if sure else Outcome()

    outcome = Outcome(point, driver.bound(results), condition == TerminationCondition.optimal)
    if request.start is None:
        return outcome
    if not driver.takes_start:
        note = f"pyomo:{name} takes no warm start, so it began cold; the start is kept as fallback"
        return replace(outcome, note=note)
    if point is not None and request.program.same_integers(point, request.start):
        return replace(outcome, start_value=float(request.program.objective @ point))
    return replace(outcome, start_value=driver.start_value)


def _point(model: Any, results: Any) -> Floats | None:
    """The solver's point, read from its results: the variables hold the start either way."""
    if not len(results.solution) or not results.solution(0).variable:
        return None
    point, by_symbol = np.zeros(len(model.x)), private.symbol_map(results).bySymbol
    for symbol, entry in results.solution(0).variable.items():
        if symbol in by_symbol:
            point[by_symbol[symbol].index()] = entry["Value"]
    return point
