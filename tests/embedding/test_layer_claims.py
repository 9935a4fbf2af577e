"""Each layer hands a reduction its model's objective, and fixes just what it is told to."""

import numpy as np
import pyomo.environ as pyo
import pytest
from ortools.math_opt.python import mathopt

import foa_opt as foa
from foa_opt.embedding.reduction import reduction_limits
from foa_opt.ortools import add_focus_of_attention
from foa_opt.ortools.cpsat_reduction import _judge
from tests import truth
from tests.embedding.layers import LAYERS, CpSat, MathOpt, Pyomo
from tests.mip.backends.cases import best_allowed

INSTANCE = foa.Instance([0, 2, 7, 10], [(3, 20), (8, 45)])
OBJECTIVE = "min-sum-ratios"
OPTIMUM = truth.optimum(INSTANCE, OBJECTIVE)
WORST = best_allowed(INSTANCE, OBJECTIVE, lambda pairs: pairs == ((2, 3), (0, 1)))
NO_ZEROS = mathopt.ModelSolveParameters(
    variable_values_filter=mathopt.VariableFilter(skip_zero_values=True)
)
pytestmark = pytest.mark.filterwarnings("ignore:the value is only")


def aim(layer, goal, *, maximise):
    if isinstance(layer, Pyomo):
        layer.model.goal.set_value(goal)
        layer.model.goal.set_sense(pyo.maximize if maximise else pyo.minimize)
    elif maximise:
        layer.model.maximize(goal)
    else:
        layer.model.minimize(goal)


@pytest.mark.parametrize("kind", LAYERS)
@pytest.mark.parametrize(("scale", "formulation"), [(3, "triples"), (-3, "triples"), (3, "sights")])
def test_a_reduction_has_the_objectives_sense_scale_and_constant(kind, scale, formulation):
    layer = kind(INSTANCE, formulation=formulation)
    aim(layer, scale * layer.part.value + 7, maximise=scale < 0)
    layer.require(layer.part.watches(0, 0) == 0, "wall")
    best = best_allowed(INSTANCE, OBJECTIVE, lambda pairs: 0 not in pairs[0])
    cut = layer.reduce()
    assert [cut.value, cut.bound] == pytest.approx([scale * best + 7] * 2, rel=1e-5)
    assert layer.solve()[0].value == pytest.approx(best)

    cut.undo()
    for camera in (2, 3):
        layer.require(layer.part.watches(camera, 0) == 1, f"needed{camera}")
    if formulation == "sights":
        layer.reduce()
    assert layer.solve()[0].value == pytest.approx(WORST)


@pytest.mark.parametrize("kind", LAYERS)
def test_a_reduced_model_has_only_the_triples_that_are_kept(kind):
    layer = kind(INSTANCE)
    assert layer.reduce().kept == INSTANCE.n
    aim(layer, layer.part.watches(0, 1) + layer.part.watches(1, 0), maximise=True)
    assert layer.solve()[0].value == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("kind", [Pyomo, MathOpt])
def test_an_objective_that_is_not_linear_gets_no_bound(kind):
    layer = kind(INSTANCE)
    flag = layer.flag("flag")
    aim(layer, layer.part.value - 9 * flag * flag, maximise=False)
    cut = layer.reduce()
    assert cut.bound is None
    assert cut.kept == len(layer.part.x)


def test_a_model_with_a_second_objective_gets_no_bound():
    first = Pyomo(INSTANCE)
    first.model.second = pyo.Objective(expr=-first.part.value)
    second = MathOpt(INSTANCE)
    second.model.add_auxiliary_objective(priority=1, expr=-second.part.value)
    assert first.reduce().bound is second.reduce().bound is None


def test_a_start_that_cpsat_would_refuse_is_no_cutoff():
    layer = CpSat(INSTANCE)
    layer.model.add_multiplication_equality(1, [layer.part.x[2, 3, 0], layer.part.x[0, 1, 1]])
    assert layer.reduce().value != pytest.approx(OPTIMUM)
    assert layer.solve()[0].value == pytest.approx(WORST)


@pytest.mark.parametrize("is_linear", [True, False])
def test_a_cpsat_row_has_no_tolerance(is_linear):
    layer = CpSat(INSTANCE)
    x = layer.part.x
    layer.model.add(10**12 * (x[0, 2, 0] + x[1, 3, 1]) <= 2 * 10**12 - 1)
    if not is_linear:
        layer.model.add_multiplication_equality(0, [x[2, 3, 0], x[0, 1, 1]])
    judge = _judge(layer.model, layer.part._reading(), reduction_limits(None, None))

    def point_at(*triples):
        return np.array([*(triple in triples for triple in x), 1], float)

    assert judge(point_at((0, 2, 0), (1, 3, 1))) is None
    allowed = point_at((0, 1, 0), (2, 3, 1))
    assert np.array_equal(judge(allowed), allowed)


def test_a_mathopt_reduction_covers_all_parts_of_its_model_and_no_other():
    layer, apart = MathOpt(INSTANCE), MathOpt(INSTANCE)
    other = add_focus_of_attention(layer.model, INSTANCE)
    layer.model.minimize(layer.part.value + other.value)
    cut = layer.reduce()
    assert cut.kept == 2 * INSTANCE.n
    assert cut.bound == pytest.approx(2 * OPTIMUM, rel=1e-5)
    assert apart.solve()[0].value == pytest.approx(OPTIMUM)


def test_a_mathopt_result_may_leave_out_its_zeros():
    layer = MathOpt(INSTANCE)
    result = mathopt.solve(layer.model, mathopt.SolverType.GSCIP, model_params=NO_ZEROS)
    assert layer.part.solution(result).value == pytest.approx(OPTIMUM)


@pytest.mark.filterwarnings("error", "ignore:the value is only")
def test_a_minimised_bottleneck_is_doubted_just_where_its_solver_has_rounded_it():
    layer = MathOpt(INSTANCE, "min-max-ratio")
    layer.solve()
    result = mathopt.solve(
        layer.model,
        mathopt.SolverType.CP_SAT,
        params=mathopt.SolveParameters(threads=1),
        model_params=NO_ZEROS,
    )
    with pytest.warns(UserWarning, match="not optimal"):
        layer.part.solution(result)


def test_pruning_keeps_what_is_nested_and_undo_keeps_what_the_user_has_set():
    layer = Pyomo(INSTANCE)
    model = layer.model
    dear = layer.part.x[2, 3, 0]
    model.twice = pyo.Expression(expr=2 * (layer.part.value + 1))
    model.ban = pyo.Constraint(expr=2 * dear + layer.part.x[0, 1, 1] <= 5)
    cut = layer.reduce()
    assert pyo.value(model.goal) == pytest.approx(OPTIMUM)
    dear.fix(1)
    model.ban.set_value(dear <= 3)
    cut.undo()
    assert dear.fixed
    assert model.ban.ub == 3
    assert layer.solve()[0].value == pytest.approx(WORST)
    assert pyo.value(model.twice) == pytest.approx(2 * (WORST + 1))


def test_mathopt_says_infeasible_only_where_that_is_so():
    layer = MathOpt(INSTANCE)
    hurried = mathopt.SolveParameters(node_limit=0, presolve=mathopt.Emphasis.OFF)
    result = mathopt.solve(layer.model, mathopt.SolverType.GSCIP, params=hurried)
    assert layer.part.solution(result).status == "unknown"
    cheap = layer.model.add_linear_constraint(layer.part.value <= 0)
    result = mathopt.solve(layer.model, mathopt.SolverType.GSCIP)
    assert layer.part.solution(result).status == "infeasible"
    layer.model.delete_linear_constraint(cheap)
    assert layer.part.solution(result).status == "unknown"
