"""Reduction and good starts, in each modelling layer."""

import _thread
import math
import time
from itertools import product

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables

import foa_opt as foa
from foa_opt.embedding.pricing import steps
from foa_opt.io.export import export_model
from foa_opt.ortools import add_focus_of_attention
from tests.embedding.hosts import holds, state_of
from tests.embedding.layers import LAYERS, CpSat, MathOpt, Pyomo
from tests.mip.backends.cases import best_allowed

SMALL = foa.generate("uniform", 4, seed=2)
(A, B), (C, D), *_ = foa.solve(SMALL, method="exact").assignment.tolist()
pytestmark = pytest.mark.filterwarnings("ignore:the start breaks")
every_layer = pytest.mark.parametrize("layer", LAYERS)


def with_budget(layer, n, objective="min-sum-ratios"):
    """A model whose sights may send half of the usual traffic."""
    model = layer(foa.generate("uniform", n), objective)
    traffic = np.random.default_rng(0).integers(1, 100, (2 * n, n)).tolist()
    sights = product(range(2 * n), range(n))
    model.require(sum(traffic[i][k] * model.part.watches(i, k) for i, k in sights) <= 50 * n, "b")
    return model


@every_layer
@pytest.mark.parametrize("objective", ["max-sum-angles", "min-max-ratio"])
def test_a_reduced_model_keeps_its_optimum_and_undo_restores_it(layer, objective):
    model = with_budget(layer, 5, objective)
    model.fix((0, 9, 0), 0)
    best = with_budget(Pyomo, 5, objective)
    best.fix((0, 9, 0), 0)
    best, before = best.solve()[1], model.state()
    cut = model.reduce()
    assert cut.kept < len(model.part.x) / 4
    assert [cut.value, cut.bound, model.solve()[1]] == pytest.approx([best] * 3, rel=1e-5)
    cut.undo()
    assert model.state() == before


def test_a_reduced_pyomo_model_sheds_its_fixed_terms_and_its_parameters_stay_live():
    layer = Pyomo(SMALL)
    model, part = layer.model, layer.part
    model.weight = pyo.Param(initialize=2, mutable=True)
    model.usage = pyo.Expression(expr=sum(part.watches(A, k) for k in range(4)))
    model.busy = pyo.Constraint(expr=(1, model.weight * model.usage - part.watches(C, 0) / 2, 3))
    model.wall = pyo.Constraint(expr=part.watches(A, 0) == 0)
    before, cut = state_of(model), layer.reduce()
    assert len(list(identify_variables(model.goal.expr))) == cut.kept == 4
    assert len(list(identify_variables(model.usage.expr))) == 1
    results = pyo.SolverFactory("scip_direct").solve(model)
    assert part.solution(results).value == pytest.approx(cut.value)
    model.weight = 5
    assert not holds(model)
    model.wall = (own := part.watches(B, 0) == 0)
    cut.undo()
    assert model.wall.expr is own
    assert [new[0] for new, old in zip(state_of(model), before, strict=True) if new != old] == [
        "wall"
    ]


@every_layer
def test_an_infeasible_model_has_no_start_and_an_infinite_bound(layer):
    model = layer(SMALL)
    model.require(sum(model.part.watches(0, k) for k in range(4)) == 0, "idle")
    cut = model.reduce()
    assert (cut.value, cut.bound, cut.kept) == (None, math.inf, 0)


def not_both_in_pyomo(model, one, other):
    model.require(one * other == 0, "apart")


def not_both_in_cpsat(model, one, other):
    model.model.add_multiplication_equality(0, [one, other])


def not_both_in_mathopt(model, one, other):
    model.model.add_quadratic_constraint(expr=one * other, ub=0)


@pytest.mark.parametrize(
    ("layer", "not_both"),
    [(Pyomo, not_both_in_pyomo), (CpSat, not_both_in_cpsat), (MathOpt, not_both_in_mathopt)],
)
def test_the_start_meets_a_constraint_that_cannot_be_read(layer, not_both):
    model = layer(SMALL)
    not_both(model, model.part.x[A, B, 0], model.part.x[C, D, 1])
    banned = [[A, B], [C, D]]
    best = best_allowed(
        SMALL, "min-sum-ratios", lambda pairs: np.sort(pairs)[:2].tolist() != banned
    )
    cut = model.reduce()
    assert cut.bound < best <= cut.value * (1 + 1e-9)
    assert cut.kept < len(model.part.x)
    if layer is not Pyomo:
        assert model.solve()[1] == pytest.approx(best, rel=1e-5)


def test_without_an_objective_that_can_be_read_only_the_impossible_is_fixed():
    model = Pyomo(SMALL)
    model.model.goal.expr = (model.part.value - 30) ** 2
    model.require(model.part.watches(0, 0) == 0, "wall")
    cut = model.reduce()
    assert (cut.value, cut.bound, cut.kept) == (None, None, len(model.part.x) - 7)
    assert holds(model.model)


def test_cpsat_rows_under_a_literal_and_boolean_ones_are_read():
    model = CpSat(SMALL)
    on = model.flag("on")
    model.model.add(model.part.watches(A, 0) == 0).only_enforce_if(~on)
    model.model.add_bool_or([~on, ~model.part.x[C, D, 1]])
    model.model.maximize(7 - model.part.whole_value - int(0.01 / model.part.unit) * on)
    best = model.solve()[1]
    cut = model.reduce()
    assert [cut.value, cut.bound, model.solve()[1]] == pytest.approx([best] * 3, rel=2e-6)


@pytest.mark.parametrize("layer", [CpSat, MathOpt])
def test_one_part_reduces_all_parts_of_its_model(layer):
    model = layer(SMALL)
    other = add_focus_of_attention(model.model, SMALL)
    model.require(model.part.watches(A, 0) + other.watches(A, 0) <= 1, "shared")
    model.model.minimize(model.part.value + other.value)
    best = model.solve()[1]
    assert model.reduce().kept == 8
    assert model.solve()[1] == pytest.approx(best, rel=1e-5)


@every_layer
def test_a_computed_start_is_good_under_a_budget(layer):
    model, twin = with_budget(layer, 12), with_budget(Pyomo, 12)
    start = model.part.set_start()
    assert start.feasible
    assert start.solution.value < 1.01 * twin.reduce(eps=0.01).bound


def test_a_large_model_with_a_budget_is_proven_with_no_mip(monkeypatch):
    monkeypatch.setattr(steps, "solve_cheapest", lambda *_, exact: None)
    model = with_budget(Pyomo, 20).model
    results = pyo.SolverFactory("foa").solve(model, options={"eps": 0.002})
    assert pyo.check_optimal_termination(results)
    assert holds(model)


@pytest.fixture
def _stuck_after_the_heuristics(monkeypatch, request):
    def stuck(search, *_):
        if request.param:
            _thread.interrupt_main()
        while True:
            time.sleep(0.01)
            search.run.check()

    with_budget(Pyomo, 8).reduce()  # Compiling must not use up the limit.
    monkeypatch.setattr(steps, "generate_columns", stuck)


@pytest.mark.parametrize("_stuck_after_the_heuristics", [False], indirect=True)
@pytest.mark.usefixtures("_stuck_after_the_heuristics")
def test_the_time_limit_leaves_the_best_point():
    model = with_budget(Pyomo, 8).model
    results = pyo.SolverFactory("foa").solve(model, timelimit=1.5)
    assert results.solver.termination_condition.name == "maxTimeLimit"
    assert holds(model)
    assert 0 < results.problem.lower_bound < pyo.value(model.goal)


@pytest.mark.parametrize("_stuck_after_the_heuristics", [True], indirect=True)
@pytest.mark.usefixtures("_stuck_after_the_heuristics")
def test_ctrl_c_leaves_the_best_point_and_fixes_nothing():
    for work in (
        lambda model: pyo.SolverFactory("foa").solve(model.model),
        lambda model: model.part.set_start(),
        Pyomo.reduce,
    ):
        model = with_budget(Pyomo, 8)
        with pytest.raises(KeyboardInterrupt):
            work(model)
        assert holds(model.model)
        assert not any(each.fixed for each in model.part.x.values())


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_a_reduced_file_holds_the_optimum(objective, tmp_path):
    instance, files = foa.generate("uniform", 9), (tmp_path / "m.lp", None, tmp_path / "m.sol")
    cut = export_model(instance, objective, *files, scale=8, reduce=True)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(files[0]))
    assert highs.readSolution(str(files[2]), 0) == highspy.HighsStatus.kOk
    highs.run()
    assert cut.kept <= highs.getNumCol() < 100
    best = foa.solve(instance, objective, "exact").value
    assert highs.getObjectiveValue() == pytest.approx(8 * best, rel=1e-5)
