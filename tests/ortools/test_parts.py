"""What is particular to CP-SAT and to MathOpt."""

import numpy as np
import pytest
from ortools.math_opt.python import mathopt

import foa_opt as foa
from foa_opt.mip.backends.cpsat import new_solver
from foa_opt.ortools import add_focus_of_attention
from tests import truth
from tests.embedding.layers import CpSat, MathOpt
from tests.mip.backends.cases import poor_start

INSTANCE = foa.generate("uniform", 4)
POOR = poor_start(INSTANCE)
CHOSEN = (*POOR.assignment[0].tolist(), 0)
pytestmark = pytest.mark.filterwarnings("error", "ignore:the value is only")


def test_two_parts_of_one_cpsat_model_make_one_complete_hint():
    layer, other = CpSat(INSTANCE), foa.generate("masts", 3)
    second = add_focus_of_attention(layer.model, other, "min-max-ratio")
    layer.set_start()
    layer.set_start(POOR)
    second.set_start(poor_start(other, "min-max-ratio"))
    options = {"stop_after_first_solution": True, "keep_all_feasible_solutions_in_presolve": True}
    solver = new_solver(options | {"num_workers": 1})
    solver.solve(layer.model)
    assert solver.solution_info() == "complete_hint"
    assert layer.part.solution(solver).value == POOR.value
    assert solver.float_value(second.value) == pytest.approx(
        poor_start(other, "min-max-ratio").value
    )


@pytest.mark.parametrize("objective", ["min-sum-ratios", "min-max-ratio"])
@pytest.mark.parametrize("depth", [1e-9, 1e9])
def test_the_whole_value_is_exact_at_any_scale(objective, depth):
    instance = foa.Instance(INSTANCE.cameras, INSTANCE.targets * [1, depth])
    layer = CpSat(instance, objective)
    layer.model.minimize(layer.part.whole_value)
    solution, units = layer.solve()
    assert solution.value == pytest.approx(truth.optimum(instance, objective), rel=1e-7, abs=0)
    assert units * layer.part.unit == pytest.approx(solution.value, rel=1e-7, abs=0)


def test_the_whole_value_can_be_constrained():
    optimum = truth.optimum(INSTANCE, "min-sum-ratios")
    for share, status in ((1.001, "feasible"), (0.999, "infeasible")):
        layer = CpSat(INSTANCE)
        layer.model.add(layer.part.whole_value <= int(share * optimum / layer.part.unit))
        assert layer.solve()[0].status == status


def test_boolean_and_global_constraints_that_the_hint_breaks_are_named():
    layer = CpSat(INSTANCE)
    model, x = layer.model, layer.part.x
    model.add_bool_or([~x[CHOSEN], x[0, 1, 3]]).with_name("clause")
    model.add(x[CHOSEN] == 0).only_enforce_if(x[0, 1, 2]).with_name("idle")
    with pytest.warns(UserWarning, match="clause"):
        assert layer.set_start(POOR).broken == ("clause",)

    layer = CpSat(INSTANCE)
    slots = [layer.model.new_optional_fixed_size_interval_var(0, 2, layer.part.x[CHOSEN], "a")]
    slots.append(layer.model.new_fixed_size_interval_var(1, 2, "b"))
    layer.model.add_no_overlap(slots).with_name("one_at_a_time")
    with pytest.warns(UserWarning, match="one_at_a_time"):
        assert layer.set_start(POOR).broken == ("one_at_a_time",)


def test_two_parts_of_one_mathopt_model_share_a_hint():
    layer = MathOpt(INSTANCE)
    layer.model.delete_variable(layer.flag("gone"))
    second = add_focus_of_attention(layer.model, INSTANCE, "min-max-ratio")
    layer.set_start(POOR)
    best = second.set_start(model_params=layer.part.model_params).solution
    (hint,) = layer.part.model_params.solution_hints
    assert set(hint.variable_values) == set(layer.model.variables())
    params = mathopt.SolveParameters(solution_limit=1)
    result = mathopt.solve(
        layer.model, mathopt.SolverType.GSCIP, params=params, model_params=second.model_params
    )
    assert np.array_equal(layer.part.solution(result).assignment, POOR.assignment)
    assert np.array_equal(second.solution(result).assignment, best.assignment)


def test_quadratic_and_indicator_constraints_that_the_hint_breaks_are_named():
    layer = MathOpt(INSTANCE)
    model, on, off = layer.model, layer.part.x[CHOSEN], layer.part.x[0, 1, 0]
    model.add_quadratic_constraint(on * on <= 0, name="square")
    model.add_quadratic_constraint(on * off <= 0, name="harmless")
    model.add_indicator_constraint(indicator=on, implied_constraint=off >= 1, name="implied")
    model.add_indicator_constraint(indicator=off, implied_constraint=on <= 0, name="idle")
    with pytest.warns(UserWarning, match="square, implied"):
        assert layer.set_start(POOR).feasible is False


def test_the_wrong_kind_of_model_or_result_is_refused():
    with pytest.raises(foa.InputError, match=r"CpModel or a mathopt\.Model; got dict"):
        add_focus_of_attention({}, INSTANCE)
    with pytest.raises(foa.InputError, match="a CpSolver that has solved"):
        CpSat(INSTANCE).part.solution(new_solver({}))
    with pytest.raises(foa.InputError, match=r"result of mathopt\.solve"):
        MathOpt(INSTANCE).part.solution(None)


def test_only_variables_that_constraints_tie_to_the_part_are_hinted():
    layer = CpSat(INSTANCE)
    model, x = layer.model, layer.part.x[CHOSEN]
    begin, copy, apart, other = (model.new_int_var(0, 9, name) for name in "bcao")
    slots = [model.new_optional_fixed_size_interval_var(0, 2, x, "ours")]
    model.add_no_overlap([*slots, model.new_fixed_size_interval_var(begin, 2, "theirs")])
    model.add_max_equality(copy, [begin, 1])
    model.add(apart + other == 7)
    assert layer.set_start(POOR).feasible
    hint = dict(zip(model.proto.solution_hint.vars, model.proto.solution_hint.values, strict=True))
    assert hint[copy.index] == hint[begin.index] >= 2
    model.add_hint(apart, 3)
    assert not model.validate()


def test_a_hint_that_cpsat_is_held_to_proves_nothing():
    layer = CpSat(INSTANCE)
    layer.set_start(POOR)
    layer.fix(CHOSEN, 0)
    solver = new_solver({"fix_variables_to_their_hinted_value": True})
    assert solver.solve(layer.model).name == "INFEASIBLE"
    assert layer.part.solution(solver).status == "unknown"


def test_a_bottleneck_that_cpsat_rounds_behind_mathopt_is_not_believed():
    layer, params = MathOpt(INSTANCE, "max-min-angle"), mathopt.SolveParameters(threads=1)
    for name, share in (("idle", 0), ("wide", 0.5)):
        layer.require(layer.part.value >= share * truth.optimum(INSTANCE, "max-min-angle"), name)
        result = mathopt.solve(layer.model, mathopt.SolverType.CP_SAT, params=params)
        with pytest.warns(UserWarning, match="not optimal.*whole numbers"):
            layer.part.solution(result)


def test_a_model_that_cpsat_calls_infeasible_behind_mathopt_may_not_be():
    layer = MathOpt(INSTANCE)
    shares = [layer.model.add_variable(lb=0, ub=2) for _ in range(2)]
    layer.require(3 * shares[0] + 7 * shares[1] >= 1.1, "least")
    layer.require(3 * shares[0] + 7.1 * shares[1] <= 1.2, "most")
    params = mathopt.SolveParameters(threads=1, presolve=mathopt.Emphasis.OFF)
    result = mathopt.solve(layer.model, mathopt.SolverType.CP_SAT, params=params)
    assert result.termination.reason == mathopt.TerminationReason.INFEASIBLE
    assert layer.part.solution(result).status == "unknown"
