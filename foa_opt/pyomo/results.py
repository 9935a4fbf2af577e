"""Pyomo's results objects: make one from an outcome, and read one from any solver."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus, TerminationCondition

from foa_opt.embedding.ray import has_ray
from foa_opt.embedding.search import Limits
from foa_opt.mip.backends.contract import Outcome
from foa_opt.pyomo.reading import Reading
from foa_opt.schema.arrays import Floats
from foa_opt.schema.solution import Status


def results_of(reading: Reading, outcome: Outcome, effort: Limits, *, load: bool) -> Any:
    """The results. The point goes into the model if `load` is set, and otherwise into them."""
    results, program, sense = SolverResults(), reading.host.program, reading.objectives[0].sense
    solver, problem = results.solver, results.problem
    solver.name, solver.message = "foa", outcome.note
    problem.sense, problem.number_of_objectives = sense, 1
    problem.number_of_variables = len(reading.variables)
    problem.number_of_constraints = len(reading.constraints)
    loss = math.inf if outcome.point is None else float(program.objective @ outcome.point)
    dual_bound = min(outcome.bound, loss)
    ends = (dual_bound, loss) if sense == pyo.minimize else (-loss, -dual_bound)
    problem.lower_bound, problem.upper_bound = ends

    results._smap_id = results._smap = None
    if outcome.point is None:
        if load:  # An earlier start must not pass for the answer.
            reading.write(np.where(reading.host.own_columns, np.nan, reading.values()))
    else:
        solution = _attach(results, reading, outcome.point)
        solution.status = SolutionStatus.optimal if outcome.finished else SolutionStatus.feasible
        solution.gap = loss - dual_bound
        if load:
            reading.model.solutions.load_from(results)
            results.solution.clear()
    # This comes last, since loading logs a warning under any status but ok.
    solver.status, solver.termination_condition = _ending(outcome, effort)
    return results


def load_point(block: Any, results: Any) -> Status:
    """Whether a solver found a point, which is then in the variables of the block's model."""
    is_legacy = hasattr(results, "solver")
    condition = (results.solver if is_legacy else results).termination_condition.name.lower()
    if condition == "infeasibleorunbounded":
        reading = Reading(block.model(), [block])
        unsure = reading.unread or has_ray(reading.host.program)
        return Status.UNKNOWN if unsure else Status.INFEASIBLE
    if "infeasible" in condition:
        return Status.INFEASIBLE
    if not is_legacy:
        names = "incumbent_objective", "best_feasible_objective"
        if found := any(getattr(results, name, None) is not None for name in names):
            results.solution_loader.load_vars()
    elif found := bool(len(results.solution) and results.solution(0).variable):
        if getattr(results, "_smap", None) is not None:
            block.model().solutions.load_from(results)
    else:  # Loading takes the point out of the results, and leaves its value.
        problem = results.problem
        value = problem.lower_bound if problem.sense == pyo.maximize else problem.upper_bound
        found = condition == "optimal" or (value is not None and abs(value) < 1e20)
    return Status.FEASIBLE if found else Status.UNKNOWN


def _ending(outcome: Outcome, effort: Limits) -> tuple[Any, Any]:
    if outcome.bound == math.inf:
        return SolverStatus.warning, TerminationCondition.infeasible
    found = outcome.point is not None
    if outcome.has_ray:
        condition = "unbounded" if found else "infeasibleOrUnbounded"
        return SolverStatus.warning, TerminationCondition[condition]
    if outcome.finished and found:
        return SolverStatus.ok, TerminationCondition.optimal
    if not effort.remaining:
        return SolverStatus.aborted, TerminationCondition.maxTimeLimit
    return SolverStatus.warning, TerminationCondition["feasible" if found else "unknown"]


def _attach(results: Any, reading: Reading, point: Floats) -> Any:
    """Add the point in the form that ``model.solutions.load_from`` takes."""
    solution, symbols = Solution(), SymbolMap()
    for column, variable in enumerate(reading.variables):
        if not variable.fixed:
            symbols.addSymbol(variable, f"x{column}")
            solution.variable[f"x{column}"] = {"Value": float(point[column])}
    results.solution.insert(solution)
    results._smap = symbols
    return solution
