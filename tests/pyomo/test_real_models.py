"""Models as users have them: transformed, abstract, noisy, and solved under any options."""

import io

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.gdp import Disjunct, Disjunction
from pyomo.opt import SolverResults
from pyomo.repn import generate_standard_repn

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention
from foa_opt.pyomo.reading import Reading
from tests import truth
from tests.embedding.layers import pyomo_model
from tests.mip.backends.cases import best_allowed, installed, poor_start

INSTANCE = foa.Instance([0, 2, 7, 10, 15, 19], [(3, 20), (8, 45), (12, 90)])
OPTIMUM = truth.optimum(INSTANCE, "min-sum-ratios")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def solve(model, **keywords):
    return pyo.SolverFactory("foa").solve(model, **keywords)


def test_expressions_are_read_as_pyomo_reads_them():
    model = pyomo_model(INSTANCE)
    model.y, model.held = pyo.Var(), pyo.Var(initialize=3)
    model.p = pyo.Param(initialize=2, mutable=True)
    model.held.fix()
    x, y, p, sees = model.foa.x[0, 1, 0], model.y, model.p, model.foa.watches
    model.named = pyo.Expression(expr=2 * y - sees(0, 0))
    bodies = [
        p * sees(0, 0) - sees(1, 0) / p + 4 + x,
        -(model.named * 3 - p**2) + np.float64(0.5) * x,
        p * x + 2 * y + model.held + p - x,
        model.held * sees(2, 1) + pyo.exp(model.held),
        model.foa.value + 0 * (y**2) + x - x,
        sees(0, 0) + sees(0, 0),
    ]
    model.rows = pyo.Constraint(range(len(bodies)), rule=lambda m, i: bodies[i] <= 7)
    reading = Reading(model, [model.foa])
    program, names = reading.host.program, [each.name for each in reading.variables]
    assert not reading.unread
    for row, body in zip(program.rows(), bodies, strict=False):
        terms = generate_standard_repn(body)
        expected = {v.name: a for v, a in zip(terms.linear_vars, terms.linear_coefs, strict=True)}
        found = {names[i]: a for i, a in zip(row.columns, row.entries, strict=True)}
        assert found == pytest.approx(expected)
        assert row.upper == pytest.approx(7 - terms.constant)


@pytest.mark.parametrize(("one", "zero"), [(1.0000007, 0), (0.9999999, 1e-10), (1, -1e-7)])
@pytest.mark.parametrize("by_bounds", [False, True])
def test_binaries_held_at_a_solvers_noisy_values_are_whole(one, zero, by_bounds):
    model = pyomo_model(INSTANCE)
    for key in (key for key in model.foa.x if key[2] == 0):
        x, value = model.foa.x[key], one if key == (0, 1, 0) else zero
        if by_bounds:
            x.bounds = value, value
        else:
            x.fix(value, skip_validation=True)
    model.shares = pyo.Var([0, 1], initialize={0: 0.3, 1: 0.7000001})
    model.shares.fix()
    model.total = pyo.Constraint(expr=sum(model.shares.values()) == 1)
    best = best_allowed(INSTANCE, "min-sum-ratios", lambda pairs: sorted(pairs[0]) == [0, 1])
    assert model.foa.solution(solve(model)).value == pytest.approx(best)


@pytest.mark.parametrize("huge", [1e9, 1e15, 1e19, 1e20, 1e30, 1e100])
@pytest.mark.parametrize("backend", ["highs", "scip"])
def test_huge_bounds_do_no_harm_and_past_1e20_are_none(huge, backend):
    model = pyomo_model(INSTANCE)
    model.y = pyo.Var(bounds=(-huge, huge))
    model.goal.expr = model.y
    model.above = pyo.Constraint(expr=(0, model.y - model.foa.value, huge))
    assert pyo.check_optimal_termination(solve(model, options={"backend": backend}))
    assert model.y.value == pytest.approx(OPTIMUM)
    model.above.deactivate()
    ending = solve(model, options={"backend": backend}).solver.termination_condition
    assert ending == ("unbounded" if huge >= 1e20 else "optimal")


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
@pytest.mark.parametrize("otherwise", [5, 50])
def test_a_block_in_a_disjunct_is_started_and_solved(transformation, otherwise):
    model = pyo.ConcreteModel()
    model.z, model.on, model.off = pyo.Var(bounds=(0, 100)), Disjunct(), Disjunct()
    model.on.foa = FocusOfAttention(instance=INSTANCE)
    model.on.pay = pyo.Constraint(expr=model.z >= model.on.foa.value)
    model.off.pay = pyo.Constraint(expr=model.z >= otherwise)
    model.either, model.goal = Disjunction(expr=[model.on, model.off]), pyo.Objective(expr=model.z)
    with pytest.raises(foa.InputError, match=r"gdp\.bigm"):
        solve(model)
    pyo.TransformationFactory(transformation).apply_to(model)
    assert pyo.TransformationFactory("foa.warm_start").apply_to(model)["on.foa"].feasible
    solution = model.on.foa.solution(solve(model))
    assert model.z.value == pytest.approx(min(OPTIMUM, otherwise))
    assert solution.value == (pytest.approx(OPTIMUM) if otherwise > OPTIMUM else None)


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_a_scaled_model_is_started_and_solved(objective):
    model = pyomo_model(INSTANCE, objective)
    model.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    model.scaling_factor[model.goal], model.scaling_factor[model.foa.target] = 1000, 0.5
    if objective == "max-min-angle":
        model.scaling_factor[model.foa.worst] = 64
    scaling = pyo.TransformationFactory("core.scale_model")
    scaled = scaling.create_using(model)
    start = scaled.foa.set_start(poor_start(INSTANCE, objective))
    assert (start.feasible, start.broken) == (True, ())
    assert pyo.value(scaled.scaled_goal) == pytest.approx(1000 * start.solution.value)
    results, optimum = solve(scaled), pytest.approx(truth.optimum(INSTANCE, objective))
    assert scaled.foa.solution(results).value == optimum
    scaling.propagate_solution(scaled, model)
    assert model.foa.solution(results).value == optimum


def test_an_abstract_model_builds_its_instances_by_a_rule():
    def frame(model, *index):
        return foa.Instance([0, 2, 7, 10], [(3, model.depth * sum(index or [1])), (8, 45)])

    abstract = pyo.AbstractModel()
    abstract.depth = pyo.Param()
    abstract.one = FocusOfAttention(instance=frame)
    abstract.many = FocusOfAttention([1], [2, 3], instance=frame)
    with pytest.raises(foa.InputError, match="create_instance"):
        solve(abstract)
    model = abstract.create_instance({None: {"depth": {None: 5}}})
    for block, index in ((model.one, ()), (model.many[1, 3], (1, 3))):
        assert block.set_start().solution.fingerprint == frame(model, *index).fingerprint


@pytest.mark.parametrize("bare", [False, True])
def test_the_usual_keywords_are_taken_and_progress_is_logged(bare, tmp_path, capsys):
    model = pyomo_model(INSTANCE, "max-min-angle")
    model.foa.x[0, 1, 0].fixed, model.foa.x[0, 1, 0].value = not bare, 0
    usual = {"solnfile": None, "keepfiles": True, "io_options": {}, "load_solutions": False}
    results = solve(model, options_string="eps=1e-5", tee=True, logfile=tmp_path / "log", **usual)
    optimum = pytest.approx(truth.optimum(INSTANCE, "max-min-angle"))
    assert results.solution(0).objective["goal"]["Value"] == optimum
    *progress, last = (log := capsys.readouterr().out).splitlines()
    assert float(progress[-1].split("value ")[1].split(",")[0]) == optimum
    assert last.endswith("optimal")
    assert (tmp_path / "log").read_text() == log
    with pytest.raises(foa.InputError, match="eps"):
        solve(model, options_string="eps=2")


def test_the_newer_factory_has_the_solver_too():
    model, solver, log = pyomo_model(INSTANCE), SolverFactory("foa"), io.StringIO()
    results = solver.solve(model, rel_gap=1e-6, time_limit=60, tee=log, load_solutions=False)
    assert [results.incumbent_objective, results.objective_bound] == pytest.approx([OPTIMUM] * 2)
    assert sum(results.solution_loader.get_vars().values()) == 3
    assert model.foa.x[0, 1, 0].value is None
    assert "optimal" in log.getvalue()
    assert pyo.check_optimal_termination(solver.solve(model))
    assert pyo.value(model.goal) == pytest.approx(OPTIMUM)
    model.cheap = pyo.Constraint(expr=model.foa.value <= 1)
    with pytest.raises(NoOptimalSolutionError):
        solver.solve(model)
    results = solver.solve(model, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert model.foa.solution(results).status == "infeasible"


@pytest.mark.parametrize(
    ("name", "options"),
    [("cbc", {"cutoff": 1}), ("gurobi", {"Cutoff": 1}), ("highs", {"objective_bound": 1})],
)
def test_infeasible_under_a_cutoff_is_no_proof(name, options):
    installed(f"pyomo:{name}")
    model = pyomo_model(INSTANCE)
    results = pyo.SolverFactory(name).solve(model, options=options, load_solutions=False)
    assert model.foa.solution(results).status != "infeasible"


def test_an_answer_within_a_gap_is_kept():
    installed("pyomo:glpk")
    model = pyomo_model(foa.generate("uniform", 6, seed=1), "min-max-ratio")
    results = pyo.SolverFactory("glpk").solve(model, options={"mipgap": 0.9})
    assert results.solver.termination_condition == "feasible"
    assert model.foa.solution(results) == model.foa.solution()


def test_a_start_does_not_pass_for_an_answer_that_was_never_loaded():
    installed("pyomo:gurobi")
    model, solver = pyomo_model(INSTANCE), pyo.SolverFactory("gurobi_persistent")
    model.foa.set_start(poor_start(INSTANCE))
    solver.set_instance(model)
    results = solver.solve(load_solutions=False, save_results=False)
    with pytest.warns(UserWarning, match="load it first"):
        assert model.foa.solution(results).status == "unknown"
    solver.load_vars()
    assert model.foa.solution(results).value == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("condition", ["intermediateNonInteger", "maxTimeLimit"])
def test_a_relaxation_that_a_stopped_solver_leaves_is_no_answer(condition):
    model, results = pyomo_model(INSTANCE), SolverResults()
    for x in model.foa.x.values():
        x.set_value(1 / 15, skip_validation=True)
    results.solver.termination_condition = pyo.TerminationCondition[condition]
    results.problem.upper_bound = pyo.value(model.goal)
    assert model.foa.solution(results).status == "unknown"
