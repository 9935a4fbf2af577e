"""SCIP, through OR-Tools. It works in one thread, and reports only when it ends.

This uses the linear solver wrapper, since through MathOpt SCIP prints errors on every solve that
can be interrupted.
"""

import math
import time
from typing import Any

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from foa_opt.common.arrays import Floats
from foa_opt.common.errors import InputError
from foa_opt.mip.backends.contract import BRIEF_NODES, INFEASIBLE, Outcome, Request, stopping

INFINITY = 1e20
"""SCIP's figure for no limit, and for no bound."""


def solve(request: Request) -> Outcome:
    """Solve the model with SCIP."""
    solver = pywraplp.Solver.CreateSolver("SCIP")
    began, proto = time.monotonic(), _proto(request)
    # Loading takes about as long again and blocks every thread, the one that keeps time included.
    if request.run.remaining < time.monotonic() - began:
        request.run.stats["stop"] = "time-limit"
        return Outcome()
    if error := solver.LoadModelFromProto(proto):
        raise InputError(f"SCIP rejects the model: {error}")
    _configure(solver, request)
    with stopping(request.run, solver.InterruptSolve):
        status = solver.Solve()
    if status == solver.INFEASIBLE:
        return INFEASIBLE
    if status not in (solver.OPTIMAL, solver.FEASIBLE):
        return Outcome()
    bound = solver.Objective().BestBound()
    return Outcome(
        _point(solver),
        bound if abs(bound) < INFINITY else -math.inf,
        finished=status == solver.OPTIMAL,
        start_value=_start_value(solver, request),
    )


def _proto(request: Request) -> Any:
    program, proto = request.program, linear_solver_pb2.MPModelProto()
    columns = program.lower, program.upper, program.objective, program.integer
    add = proto.variable.add
    for lower, upper, cost, integer in zip(*(each.tolist() for each in columns), strict=True):
        add(lower_bound=lower, upper_bound=upper, objective_coefficient=cost, is_integer=integer)
    for row in program.rows():
        request.run.check()
        proto.constraint.add(
            lower_bound=row.lower,
            upper_bound=row.upper,
            var_index=row.columns,
            coefficient=row.entries,
        )
    if request.start is not None:
        # SCIP ignores a hint that leaves out the zeros.
        proto.solution_hint.var_index.extend(range(len(request.start)))
        proto.solution_hint.var_value.extend(request.start.tolist())
    return proto


def _configure(solver: Any, request: Request) -> None:
    lines = ""
    for name, value in request.options.items():
        text = f'"{value}"' if isinstance(value, str) and len(value) != 1 else value
        lines += (line := f"{name} = {text}\n")
        if not _accepts(line):
            raise InputError(f"SCIP does not accept the option {name}={value!r}")
    settings = {
        "limits/absgap": request.absolute_gap,
        "limits/gap": request.relative_gap,
        "randomization/randomseedshift": request.run.seed % 2**31,
        "misc/catchctrlc": False,
    }
    if request.run.may_give_up:
        settings["limits/totalnodes"] = BRIEF_NODES
    ours = "".join(f"{name} = {value}\n" for name, value in settings.items())
    limit = min(request.run.remaining, float(request.options.get("limits/time", INFINITY)))
    solver.SetSolverSpecificParametersAsString(f"{ours}{lines}limits/time = {limit}\n")


def _accepts(line: str) -> bool:
    """Whether SCIP takes a setting, by a trial on one variable.

    Setting it on a solver would log a refusal to stderr. SCIP itself still prints one for a value
    that is out of range, and OR-Tools offers no way to stop that.
    """
    trial = linear_solver_pb2.MPModelRequest(
        solver_type="SCIP_MIXED_INTEGER_PROGRAMMING", solver_specific_parameters=line
    )
    trial.model.variable.add(lower_bound=0, upper_bound=1)
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(trial, response)
    return bool(response.status != linear_solver_pb2.MPSOLVER_MODEL_INVALID_SOLVER_PARAMETERS)


def _point(solver: Any) -> Floats:
    response = linear_solver_pb2.MPSolutionResponse()
    solver.FillSolutionResponseProto(response)
    return np.array(response.variable_value)


def _start_value(solver: Any, request: Request) -> float | None:
    """The start's objective, if SCIP lists it among the points that it has kept."""
    if request.start is None:
        return None
    program = request.program
    ones = [solver.variable(int(each)) for each in np.flatnonzero(request.start * program.integer)]
    while not all(one.solution_value() > 0.5 for one in ones):
        if not request.run.remaining or not solver.NextSolution():
            return None
    return float(solver.Objective().Value())
