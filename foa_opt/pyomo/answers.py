"""What another solver's results say about a block. They are believed only as far as they prove."""

import math
import warnings
from typing import Any

import pyomo.environ as pyo

from foa_opt.embedding.search import is_infeasible
from foa_opt.mip.backends.pyomo import private
from foa_opt.pyomo.reading import Reading
from foa_opt.schema.solution import Status

NO_VALUE = 1e20
"""Solvers report an objective of this size, or more, where they have no point."""


def load_point(block: Any, results: Any) -> Status:
    """Whether a solver found a point, which is then in the variables of the block's model."""
    is_legacy = hasattr(results, "solver")
    name = results.solver.name if is_legacy else getattr(results, "solver_name", None)
    condition = ending(results)
    if condition in ("infeasible", "proveninfeasible") and name == "foa":
        return Status.INFEASIBLE
    if "infeasible" in condition:
        reading = Reading(block.model(), [block])
        return (
            Status.INFEASIBLE if is_infeasible(reading.host, reading.values()) else Status.UNKNOWN
        )
    if condition == "intermediatenoninteger":  # CBC hands over its relaxation.
        return Status.UNKNOWN
    found = _load_legacy(block, results) if is_legacy else _load(results)
    return Status.FEASIBLE if found else Status.UNKNOWN


def ending(results: Any) -> str:
    """The name of the termination condition, in lower case, from any of Pyomo's interfaces."""
    return str(getattr(results, "solver", results).termination_condition.name.lower())


def _load(results: Any) -> bool:
    names = "incumbent_objective", "best_feasible_objective"
    if found := any(getattr(results, name, None) is not None for name in names):
        results.solution_loader.load_vars()
    return found


def _load_legacy(block: Any, results: Any) -> bool:
    if len(results.solution) and results.solution(0).variable:
        if private.symbol_map(results) is not None:
            block.model().solutions.load_from(results)
        return True
    # Loading takes the point out of the results, and leaves at most its value.
    problem = results.problem
    value = problem.lower_bound if problem.sense == pyo.maximize else problem.upper_bound
    value = value if isinstance(value, int | float) and abs(value) < NO_VALUE else None
    if value is None and ending(results) not in ("optimal", "feasible"):
        return False
    if _is_fresh(block) or _has_objective_value(block.model(), value):
        return True
    warnings.warn(
        "the solver's answer is neither in these results nor in the variables; "
        "load it first, as with solver.load_vars()",
        stacklevel=4,
    )
    return False


def _is_fresh(block: Any) -> bool:
    """Whether the block's choices come from the latest solve. A start is marked as stale."""
    chosen = [each for each in block._variables if each.value and not each.fixed]
    return bool(chosen) and not any(each.stale for each in chosen)


def _has_objective_value(model: Any, value: float | None) -> bool:
    """Whether the variables' values give the objective that the solver reported, if it gave one."""
    goals = model.component_data_objects(pyo.Objective, active=True)
    held = (pyo.value(goal, exception=False) for goal in goals)
    return value is None or any(
        each is not None and math.isclose(abs(each), abs(value), rel_tol=1e-6, abs_tol=1e-8)
        for each in held
    )
