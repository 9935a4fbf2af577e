"""Both interfaces of the foa solver give their figures and endings in the model's own terms."""

import math
from dataclasses import replace

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

import foa_opt as foa
from foa_opt.embedding.limits import Limits
from foa_opt.mip.backends.contract import Outcome
from foa_opt.pyomo.solving import _ending, answer
from tests import truth
from tests.embedding.layers import pyomo_model
from tests.mip.backends.cases import best_allowed, poor_start

INSTANCE = foa.generate("uniform", 3, seed=1)
OBJECTIVE = "min-sum-ratios"
BEST = best_allowed(INSTANCE, OBJECTIVE, lambda pairs: max(pairs[1]) < 3)
LENIENT = {"raise_exception_on_nonoptimal_result": False}


def walled(scale=1):
    """A model whose optimum is ``scale * BEST + 7``."""
    model = pyomo_model(INSTANCE)
    model.wall = pyo.Constraint([3, 4, 5], rule=lambda m, i: m.foa.watches(i, 1) == 0)
    model.goal.set_value(scale * model.foa.value + 7)
    model.goal.set_sense(pyo.minimize if scale > 0 else pyo.maximize)
    return model


def solve(model, **keywords):
    return pyo.SolverFactory("foa").solve(model, **keywords)


@pytest.mark.parametrize("scale", [3, -3])
def test_the_figures_have_the_objectives_sense_scale_and_constant(scale):
    optimum = pytest.approx(scale * BEST + 7, rel=1e-6)
    model = walled(scale)
    results = solve(model, load_solutions=False)
    assert pyo.check_optimal_termination(results)
    assert results.problem.lower_bound == optimum
    assert results.problem.upper_bound == optimum
    assert results.solution(0).objective["goal"]["Value"] == optimum
    assert results.solution(0).gap < 1e-4
    model.solutions.load_from(results)
    assert pyo.value(model.goal) == optimum

    model = walled(scale)
    results = SolverFactory("foa").solve(model)
    assert results.termination_condition.name == "convergenceCriteriaSatisfied"
    assert results.solution_status.name == "optimal"
    assert results.objective_bound == optimum
    assert results.incumbent_objective == optimum
    assert pyo.value(model.goal) == optimum


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles"])
def test_the_log_ends_at_the_optimum(objective, capsys):
    model = pyomo_model(INSTANCE, objective)
    solve(model, tee=True)
    *_, last, _ = capsys.readouterr().out.splitlines()
    figures = [float(each.split()[1]) for each in last.split(", ")[1:3]]
    assert [*figures, pyo.value(model.goal)] == pytest.approx(
        [truth.optimum(INSTANCE, objective)] * 3, rel=1e-6
    )


@pytest.mark.parametrize("scale", [3, -3])
def test_a_start_that_there_is_no_time_to_improve_is_not_called_optimal(scale):
    model = walled(scale)
    model.wall.deactivate()
    start = poor_start(INSTANCE)
    model.foa.set_start(start)
    optimum = scale * truth.optimum(INSTANCE, OBJECTIVE) + 7

    results = solve(model, timelimit=1e-9, warmstart=True, load_solutions=False)
    assert results.solver.termination_condition.name == "maxTimeLimit"
    assert results.solution(0).status.name == "feasible"
    assert results.problem.lower_bound < optimum < results.problem.upper_bound
    assert results.solution(0).gap >= abs(scale * start.value + 7 - optimum)

    hurried = {"time_limit": 1e-9, "warmstart_discrete_vars": True}
    results = SolverFactory("foa").solve(model, **hurried, **LENIENT)
    assert results.solution_status.name == "feasible"
    assert results.incumbent_objective == pytest.approx(scale * start.value + 7)
    assert scale * results.objective_bound <= scale * optimum
    with pytest.raises(NoOptimalSolutionError):
        SolverFactory("foa").solve(model, **hurried)


def test_a_solve_that_finds_nothing_in_time_claims_nothing():
    model = walled()
    results = solve(model, timelimit=1e-9)
    assert results.solver.termination_condition.name == "maxTimeLimit"
    assert results.problem.lower_bound <= BEST + 7
    assert results.problem.upper_bound == math.inf
    assert model.foa.solution(results).status == "unknown"


def test_a_search_that_gives_up_with_no_point_is_not_called_feasible():
    assert _ending(Outcome(), Limits(0.01, math.inf)) == "unknown"


def test_a_bound_that_rounding_puts_past_the_value_is_the_value():
    found = answer(walled(), {}, [], warmstart=False)
    past = replace(found.outcome, bound=found.value + 1e-9)
    assert replace(found, outcome=past).bound == found.value


def test_the_newer_interfaces_gap_is_eps():
    with pytest.raises(foa.InputError, match="eps"):
        SolverFactory("foa").solve(walled(), rel_gap=2)


def test_an_infeasible_model_keeps_no_start():
    model = pyomo_model(INSTANCE)
    model.foa.set_start(poor_start(INSTANCE))
    model.cheap = pyo.Constraint(expr=model.foa.value <= 0)
    assert solve(model).solver.termination_condition.name == "infeasible"
    assert model.foa.solution().status == "infeasible"
    results = SolverFactory("foa").solve(model, load_solutions=False, **LENIENT)
    assert results.termination_condition.name == "provenInfeasible"
    assert results.solution_status.name == "noSolution"


@pytest.mark.parametrize(
    ("seconds", "ending"), [(None, "unbounded"), (1e-9, "infeasibleOrUnbounded")]
)
def test_only_a_model_with_a_point_is_called_unbounded(seconds, ending):
    model = walled()
    model.free = pyo.Var()
    model.goal.expr += model.free
    results = solve(model, timelimit=seconds)
    assert results.solver.termination_condition.name in (ending, "maxTimeLimit")
    assert results.problem.lower_bound == -math.inf


@pytest.mark.parametrize("formulation", ["triples", "sights"])
def test_a_direction_that_may_or_may_not_end_gives_no_claim(formulation):
    model = pyomo_model(INSTANCE, formulation=formulation)
    model.y = pyo.Var([0, 1], bounds=(0, None))
    first, second = model.y.values()
    model.wide = pyo.Constraint(expr=1e-28 * first + second <= 0)
    model.order = pyo.Constraint(expr=first >= second)
    model.total = pyo.Constraint(expr=first + second >= 0)
    model.goal.expr -= first + second
    results = solve(model)
    assert results.solver.termination_condition.name == "feasible"
    assert results.problem.lower_bound == -math.inf
    assert "too far apart" in results.solver.message


def test_a_model_that_cannot_be_read_in_full_gets_no_claim():
    model = walled()
    model.bent = pyo.Constraint(expr=model.foa.value**2 <= 9)
    with pytest.raises(foa.InputError, match="bent is not"):
        solve(model)
