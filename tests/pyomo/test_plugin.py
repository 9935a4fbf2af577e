"""``SolverFactory("foa")`` solves the model that it is given, and no other."""

import pyomo.environ as pyo
import pytest
from pyomo.opt import SolverResults

import foa_opt as foa
from tests import truth
from tests.embedding.layers import pyomo_model
from tests.mip.backends.cases import OPTIONAL_BACKENDS, best_allowed, installed, layouts, poor_start

INSTANCE = foa.generate("uniform", 4, seed=2)
pytestmark = pytest.mark.filterwarnings("ignore:.*over 90 degrees", "ignore:the value is only")
MIP_BACKENDS = ["highs", "scip", "pyomo:highs", *OPTIONAL_BACKENDS]


def solve(model, **keywords):
    return pyo.SolverFactory("foa").solve(model, **keywords)


@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_a_bare_block_takes_the_fast_route(objective):
    for instance in layouts(objective):
        model, optimum = pyomo_model(instance, objective), truth.optimum(instance, objective)
        results = solve(model)
        assert pyo.check_optimal_termination(results)
        assert "foa_opt.solve" in results.solver.message
        values = results.problem.lower_bound, results.problem.upper_bound, pyo.value(model.goal)
        assert values == pytest.approx([optimum] * 3, rel=2e-6)


@pytest.mark.parametrize("objective", truth.OBJECTIVES)
@pytest.mark.parametrize("backend", ["highs", "scip", "pyomo:highs"])
def test_a_side_constraint_is_met_at_the_least_cost_over_many_scales(objective, backend):
    instance = foa.generate("multiscale", 3, seed=1)
    model = pyomo_model(instance, objective)
    model.hidden = pyo.Constraint([3, 4, 5], rule=lambda m, i: m.foa.watches(i, 1) == 0)
    results = solve(model, options={"backend": backend})
    best = best_allowed(instance, objective, lambda pairs: max(pairs[1]) < 3)
    assert pyo.check_optimal_termination(results)
    assert model.foa.solution().value == pytest.approx(best, rel=1e-6, abs=0)
    assert results.problem.lower_bound <= best * (1 + 1e-7)
    assert results.problem.upper_bound >= best * (1 - 1e-7)


def add_paid_way_out(model, x):
    model.fine = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.soft = pyo.Constraint(expr=x <= 3 * model.fine)
    model.goal.expr += 1e-3 * model.fine + 7


def nest_constraint(model, x):
    model.inner = pyo.Block()
    model.inner.ban = pyo.Constraint(expr=x == 0)


def use_parameter(model, x):
    model.most = pyo.Param(initialize=1, mutable=True)
    model.ban = pyo.Constraint(expr=x <= model.most)
    model.most = 0


def relax_domain(model, x):
    for each in model.foa.x.values():
        each.domain = pyo.UnitInterval
    x.setub(0.5)


EDITS = {
    "fixed at 0": lambda model, x: x.fix(0),
    "fixed at 1": lambda model, x: model.foa.x[0, 1, 2].fix(1),
    "upper bound": lambda model, x: x.setub(0),
    "lower bound": lambda model, x: model.foa.x[0, 1, 2].setlb(1),
    "domain": relax_domain,
    "row off": lambda model, x: model.foa.target[1].deactivate() or model.foa.camera.deactivate(),
    "rows off": lambda model, x: model.foa.camera.deactivate(),
    "row replaced": lambda model, x: model.foa.target[x.index()[2]].set_value(
        model.foa.target[x.index()[2]].body + x == 1
    ),
    "row in the block": lambda model, x: model.foa.add_component("c", pyo.Constraint(expr=x == 0)),
    "nested": nest_constraint,
    "parameter": use_parameter,
    "other sense": lambda model, x: model.goal.set_sense(pyo.maximize),
    "other objective": lambda model, x: model.goal.set_value(model.foa.value + 100 * x),
    "other value": lambda model, x: model.foa.value.set_value(model.foa.value.expr + 100 * x),
    "own variable": add_paid_way_out,
}


@pytest.mark.parametrize("edit", EDITS)
def test_no_edit_of_the_model_is_ignored(edit):
    model, best = pyomo_model(INSTANCE), foa.solve(INSTANCE, method="exact")
    EDITS[edit](model, model.foa.x[(*best.assignment[0].tolist(), 0)])
    twin = model.clone()
    pyo.SolverFactory("highs").solve(twin, options={"mip_rel_gap": 0})
    assert pyo.value(twin.goal) != pytest.approx(best.value, rel=1e-5)
    assert pyo.check_optimal_termination(solve(model))
    assert pyo.value(model.goal) == pytest.approx(pyo.value(twin.goal), rel=1e-6)


@pytest.mark.parametrize("bare", [False, True])
def test_a_model_without_an_answer_is_infeasible(bare):
    model = pyomo_model(foa.Instance([0, 0, 0, 5], [[1, 9], [2, 9]]) if bare else INSTANCE)
    if not bare:
        model.foa.set_start()
        model.cheap = pyo.Constraint(expr=model.foa.value <= 1e-3)
    results = solve(model)
    assert results.solver.termination_condition == pyo.TerminationCondition.infeasible
    assert model.foa.solution().status == model.foa.solution(results).status == "infeasible"


def test_a_solve_logs_nothing_and_files_its_solution_as_other_solvers_do(caplog):
    model = pyomo_model(INSTANCE, "max-sum-angles")
    results = solve(model)
    model.solutions.store_to(results)
    assert len(results.solution) == 1
    assert not caplog.records


def test_a_solution_can_be_loaded_later():
    model = pyomo_model(INSTANCE)
    results = solve(model, load_solutions=False)
    assert all(x.value is None for x in model.foa.x.values())
    model.solutions.load_from(results)
    assert model.foa.solution().value == pytest.approx(truth.optimum(INSTANCE, "min-sum-ratios"))


@pytest.mark.parametrize("bare", [False, True])
def test_a_tiny_limit_keeps_the_users_start(bare):
    instance = foa.generate("uniform", 14)
    model, start = pyomo_model(instance), poor_start(instance)
    if not bare:
        model.foa.x[0, 1, 0].fix(0)
    model.foa.set_start(start)
    results = solve(model, timelimit=1e-3, warmstart=True)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert model.foa.solution(results).value <= start.value


REFUSED = {
    "bent is not": lambda m: m.add_component("bent", pyo.Constraint(expr=m.foa.value**2 <= 9)),
    "goal is not": lambda m: m.goal.set_value(m.foa.value**2),
    "sos is not": lambda m: m.add_component("sos", pyo.SOSConstraint(var=m.foa.x, sos=1)),
    "logic is not": lambda m: m.add_component("logic", pyo.LogicalConstraint(expr=pyo.lnot(False))),
    "objective; the model has 0": lambda m: m.goal.deactivate(),
    "objective; the model has 2": lambda m: m.add_component("more", pyo.Objective(expr=1)),
    "this one has 0": lambda m: m.foa.deactivate(),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_the_solver_cannot_honour_is_refused(message):
    model = pyomo_model(INSTANCE)
    REFUSED[message](model)
    with pytest.raises(foa.InputError, match=message):
        solve(model)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"options": {"mipgap": 0.1}}, "unknown option 'mipgap'"),
        ({"options": {"eps": 2}}, "eps"),
        ({"options": {"backend": "fast"}}, "unknown back end"),
        ({"timelimit": -1}, "time_limit"),
        ({"warm": True}, "no keyword 'warm'"),
    ],
)
def test_a_bad_option_is_named(keywords, message):
    with pytest.raises(foa.InputError, match=message):
        solve(pyomo_model(INSTANCE), **keywords)


def with_free_variable(domain=pyo.Reals):
    model = pyomo_model(INSTANCE)
    model.y = pyo.Var(domain=domain)
    model.goal.expr += model.y
    return model


@pytest.mark.parametrize("backend", MIP_BACKENDS)
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_unbounded_and_infeasible_are_told_apart(backend, domain):
    def ending():
        return solve(model, options={"backend": backend}).solver.termination_condition.name

    installed(backend)
    model = with_free_variable(domain)
    assert ending() == "unbounded"
    model.z = pyo.Var()
    model.chain = pyo.Constraint(expr=model.y >= model.z + model.foa.watches(0, 0))
    assert ending() == "unbounded"
    model.z.setlb(0)
    assert ending() == "optimal"
    model.chain.deactivate()
    model.idle = pyo.Constraint(range(4), rule=lambda m, k: m.foa.watches(0, k) == 0)
    assert ending() == "infeasible"


def test_a_free_variable_that_a_row_of_small_entries_holds_is_bounded():
    model = with_free_variable()
    model.floor = pyo.Constraint(expr=1e-8 * model.y >= -1)
    assert pyo.check_optimal_termination(solve(model))


@pytest.mark.parametrize(("budget", "status"), [(1e6, "unknown"), (0, "infeasible")])
def test_infeasible_or_unbounded_means_infeasible_only_where_that_is_so(budget, status):
    model, results = with_free_variable(), SolverResults()
    model.cheap = pyo.Constraint(expr=model.foa.value <= budget)
    results.solver.termination_condition = pyo.TerminationCondition.infeasibleOrUnbounded
    assert model.foa.solution(results).status == status
