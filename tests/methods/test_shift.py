import subprocess
import sys

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods.shift import OBJECTIVES
from tests import truth


def factor(value, optimum):
    return max(value / optimum, optimum / value)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_shift_is_within_a_factor_2_where_it_is_not_optimal(objective):
    factors = []
    for family in truth.LINE_FAMILIES:
        for seed in range(5):
            instance = foa.generate(family, 4, seed)
            solution = foa.solve(instance, objective, "shift")
            optimum = truth.optimum(instance, objective)
            low, high = sorted([solution.value, solution.bound])
            assert high == 2 * low
            assert low * (1 - 1e-9) <= optimum <= high * (1 + 1e-9)
            factors.append(factor(solution.value, optimum))
    assert max(factors) > 1.15


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("depths", [(1e3, 1e3), (1e3, 1e9)])
def test_the_factor_holds_for_equal_and_for_far_apart_depths(objective, depths):
    # Equal depths punish nested pairs, and far-apart depths punish shifted ones.
    instance = foa.Instance([-100, -1, 1, 100], [(0, depth) for depth in depths])
    value = foa.solve(instance, objective, "shift").value
    found = factor(value, truth.optimum(instance, objective))
    assert found <= 2
    assert found > 1.9 or depths[0] == depths[1]


def test_spare_cameras_in_any_order_on_a_tilted_line_leave_the_middle_idle():
    level = foa.Instance([7, 0, 4, 9, 1, 5], [(3, 20), (5, -40)])
    solution = foa.solve(truth.moved(level, turn=0.7, shift=(5, 9)), method="shift")
    assert solution.assignment.tolist() == [[0, 1], [3, 4]]
    assert solution.value == pytest.approx(20 / 7 + 40 / 8)


@pytest.mark.filterwarnings("ignore:.*over 90 degrees")
@pytest.mark.parametrize("objective", ["max-sum-angles", "max-min-angle"])
def test_a_target_inside_the_thales_circle_gets_an_answer_and_no_bound(objective):
    solution = foa.solve(foa.Instance([0, 1, 5, 9], [(4, 1), (2, 30)]), objective, "shift")
    assert (solution.status, solution.bound) == ("feasible", None)


@pytest.mark.parametrize("objective", truth.RATIO_OBJECTIVES)
def test_too_many_cameras_in_one_place_is_infeasible(objective):
    instance = foa.Instance([0, 0, 0, 1], [(0, 5), (1, 5)])
    assert foa.solve(instance, objective, "shift").status == "infeasible"


@pytest.mark.parametrize(
    ("family", "n", "objective", "words"),
    [
        ("scattered", 3, "max-sum-angles", "needs cameras on a line"),
        ("uniform", 3, "min-sum-deviation", "got min-sum-deviation"),
        ("uniform", 5001, "max-min-angle", "at most 5,000 targets.* GB"),
    ],
)
def test_shift_refuses_what_it_cannot_do(family, n, objective, words):
    with pytest.raises(foa.InputError, match=words):
        foa.solve(foa.generate(family, n), objective, "shift")


def test_many_ratios_are_sorted_by_depth():
    instance = foa.generate("masts", 20_000)
    first, second = instance.cameras[foa.solve(instance, method="shift").assignment.T, 0]
    assert (np.diff((second - first)[np.argsort(instance.targets[:, 1])]) >= 0).all()


def test_the_ratios_load_neither_scipy_nor_numba():
    script = (
        "import sys, foa_opt as foa; foa.solve(foa.generate('uniform', 9), method='shift');"
        "print({'scipy', 'numba'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
