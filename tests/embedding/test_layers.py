"""What holds alike in Pyomo, CP-SAT and MathOpt."""

import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.fit import conflict
from foa_opt.embedding.model import Embedding
from tests import truth
from tests.embedding.layers import LAYERS, CpSat
from tests.mip.backends.cases import LINE_LAYOUTS, best_allowed, layouts, poor_start

SMALL, MEDIUM = foa.generate("uniform", 3, seed=5), foa.generate("uniform", 6)
POOR = poor_start(MEDIUM)
FIRST_PAIR = POOR.assignment[0].tolist()
pytestmark = pytest.mark.filterwarnings("error", "ignore:.*over 90 degrees")
every_layer = pytest.mark.parametrize("layer", LAYERS)


@every_layer
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_a_started_model_gives_the_optimum_in_true_units(layer, objective):
    for instance in layouts(objective):
        model = layer(instance, objective)
        assert model.set_start().feasible
        solution, reported = model.solve()
        assert solution.value == pytest.approx(truth.optimum(instance, objective), rel=1e-6)
        assert reported == pytest.approx(solution.value, abs=1e-5)


@every_layer
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_the_solver_takes_the_start_and_a_cold_run_lacks_it(layer, objective):
    model, start = layer(MEDIUM, objective), poor_start(MEDIUM, objective)
    model.require(model.flag("busy") >= model.part.watches(FIRST_PAIR[0], 0), "marks")
    assert model.solve(at_once=True)[0].value != start.value
    model.set_start(start)
    solution, reported = model.solve(at_once=True)
    assert np.array_equal(solution.assignment, start.assignment)
    assert reported == pytest.approx(start.value)


@every_layer
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles", "min-max-ratio"])
def test_a_side_constraint_can_pair_two_left_cameras(layer, objective):
    model = layer(SMALL, objective)
    for camera in (3, 4, 5):
        model.require(model.part.watches(camera, 1) == 0, f"hidden{camera}")
    solution, _ = model.solve()
    assert solution.assignment[1].max() < 3
    best = best_allowed(SMALL, objective, lambda pairs: max(pairs[1]) < 3)
    assert solution.value == pytest.approx(best, rel=1e-6)


@every_layer
def test_constraints_that_cannot_be_met_give_infeasible(layer):
    model = layer(SMALL)
    for target in range(3):
        model.require(model.part.watches(0, target) == 0, f"hidden{target}")
    with pytest.warns(UserWarning, match="the start breaks hidden"):
        model.set_start()
    solution, _ = model.solve()
    assert (solution.status, solution.assignment) == ("infeasible", None)


@every_layer
def test_the_constraints_and_fixed_variables_that_a_start_breaks_are_named(layer):
    model = layer(MEDIUM)
    model.require(model.part.watches(FIRST_PAIR[0], 0) == 0, "wall")
    model.require(model.part.watches(FIRST_PAIR[0], 1) == 0, "harmless")
    triple = (*POOR.assignment[2].tolist(), 2)
    model.fix(triple, 0)
    with pytest.warns(UserWarning, match="wall"):
        start = model.set_start(POOR)
    variable, constraint = start.broken
    assert "x[{},{},{}]".format(*triple) in variable.replace(" ", "")
    assert (constraint, start.feasible, start.repaired) == ("wall", False, False)


@every_layer
def test_constraints_that_a_start_breaks_only_together_are_named(layer):
    model = layer(MEDIUM)
    a, b = model.flag("a"), model.flag("b")
    model.require(a >= model.part.watches(FIRST_PAIR[0], 0), "needs_a")
    model.require(a + b <= 2, "harmless")
    model.require(b >= model.part.watches(FIRST_PAIR[1], 0), "needs_b")
    model.require(a + b <= 1, "budget")
    with pytest.warns(UserWarning, match="budget"):
        assert model.set_start(POOR).broken == ("needs_a", "needs_b", "budget")


@every_layer
@pytest.mark.parametrize("objective", ["min-sum-ratios", "min-max-cosecant"])
def test_a_triple_of_infinite_cost_may_be_forbidden_but_not_required(layer, objective):
    shared = LINE_LAYOUTS["shared"]
    for value, expected in ((0, pytest.approx(truth.optimum(shared, objective))), (1, None)):
        model = layer(shared, objective)
        model.fix((1, 2, 0), value)
        assert model.solve()[0].value == expected


@every_layer
def test_a_target_in_line_with_two_cameras_but_for_rounding_is_no_obstacle(layer):
    instance = foa.Instance(foa.generate("circle", 3).cameras, [[0, 0], [5, 9], [-20, 3]])
    solution, _ = layer(instance, "min-max-cosecant").solve()
    assert solution.value == pytest.approx(truth.optimum(instance, "min-max-cosecant"))


@every_layer
def test_the_split_model_is_smaller_and_has_the_same_optimum(layer):
    spare = LINE_LAYOUTS["spare"]
    model = layer(spare, pairs="split")
    assert len(model.part.x) == 27
    assert model.solve()[0].value == pytest.approx(truth.optimum(spare, "min-sum-ratios"))


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles", "max-min-angle"])
def test_any_start_enters_the_split_model_no_worse(objective):
    sign, rng = -1 if objective.startswith("max") else 1, np.random.default_rng(0)
    for instance, _ in itertools.product(LINE_LAYOUTS.values(), range(20)):
        embedding = Embedding(instance, objective, "split")
        rows = rng.permutation(instance.m)[:6].reshape(3, 2)
        value = foa.evaluate(instance, objective, rows)
        if value < np.inf:
            assert sign * embedding.solution(embedding.point(rows)).value <= sign * value + 1e-9


@every_layer
def test_a_start_that_does_not_belong_is_refused(layer):
    model = layer(SMALL)
    with pytest.raises(foa.InputError, match="another instance"):
        model.set_start(POOR)
    with pytest.raises(foa.InputError, match="must be a Solution; got list"):
        model.set_start([[0, 1], [2, 3], [4, 5]])
    with pytest.raises(foa.InputError, match="got camera 6"):
        model.part.watches(6, 0)


@every_layer
@pytest.mark.parametrize(
    ("arguments", "pairs", "message"),
    [
        ((SMALL,), "some", "all, split"),
        ((SMALL, "min-sum-deviation"), "split", "needs cameras on a line and a ratio or angle"),
        ((foa.generate("uniform", 500),), "all", "GB of memory"),
    ],
)
def test_a_model_that_cannot_be_built_is_refused(layer, arguments, pairs, message):
    with pytest.raises(foa.InputError, match=message):
        layer(*arguments, pairs=pairs)


def test_a_conflict_has_no_row_to_spare():
    assert conflict(list(range(40)), lambda rows: not {3, 17, 39} <= set(rows)) == [3, 17, 39]


@every_layer
@pytest.mark.parametrize(
    ("instance", "objective"),
    [
        (foa.generate("multiscale", 5, 3), "max-min-angle"),
        (foa.Instance([0, 1, 5, 9], [[2, 1e-6], [3, 2e-6]]), "min-sum-ratios"),
        (foa.Instance([[0, 0], [1, 0], [0, 1], [2, 3]], [[1e7, 0], [0, 1e7]]), "max-sum-angles"),
        (foa.Instance([[1, 0], [1e-6, 1]], [[0, 0]]), "min-sum-deviation"),
    ],
)
def test_a_small_value_gets_one_warning_with_the_remedy(layer, instance, objective):
    remedy = "whole_value" if layer is CpSat else "multiply the objective by 1e"
    with pytest.warns(UserWarning, match=remedy) as caught:
        layer(instance, objective)
    assert len(caught) == 1


@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_an_ordinary_instance_gets_no_warning_even_from_cpsat(objective, recwarn):
    plane = [] if "ratio" in objective else ["circle", "scattered"]
    for family in ["uniform", "equidistant", "clustered", *plane]:
        CpSat(foa.generate(family, 8), objective)
    assert not recwarn.list
