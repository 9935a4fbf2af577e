import math
from dataclasses import replace

import numpy as np
import pytest

import foa_opt as foa
from tests.truth import OBJECTIVES, cost

INSTANCE = foa.Instance(
    [4, 0, 9, 1, 1], [[1, 5], [2, -7]], camera_ids=list("abcde"), target_ids=["p", "q"]
)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_evaluate_follows_the_definitions(objective):
    rows = [[0, 1], [3, 2]]
    costs = [
        cost(objective, *INSTANCE.cameras[row], INSTANCE.targets[k]) for k, row in enumerate(rows)
    ]
    combine = {"sum": sum, "max": max, "min": min}[objective.split("-")[1]]
    assert foa.evaluate(INSTANCE, objective, rows) == pytest.approx(combine(costs))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[0, 1], [1, 2]], "camera 1 is used twice"),
        ([[0, 1], [2, 5]], "row 1 of the assignment has 5"),
        ([[0, 1], [2, -1]], "has -1"),
        ([[0, 1]], "1 rows for 2 targets"),
        ([[0, 1], [2, 3.5]], "whole numbers"),
        ([0, 1, 2, 3], r"shape \(n, 2\)"),
        ([[0, 1], [3, 4]], "cameras d and e give target q an infinite ratio"),
    ],
)
def test_an_invalid_assignment_is_named(rows, message):
    with pytest.raises(foa.InputError, match=message):
        foa.Solution.from_assignment(INSTANCE, "min-sum-ratios", rows)


def test_an_outside_answer_has_its_value_no_bound_and_its_idle_cameras():
    solution = foa.Solution.from_assignment(INSTANCE, "min-sum-ratios", [[0, 1], [3, 2]])
    assert solution.value == pytest.approx(5 / 4 + 7 / 8)
    assert (solution.bound, solution.gap, solution.status) == (None, None, "feasible")
    assert solution.stats["unused_cameras"] == [4]


def test_the_frame_has_a_row_for_each_target():
    solution = foa.Solution.from_assignment(INSTANCE, "min-sum-ratios", [[0, 1], [3, 2]])
    row = solution.to_frame(INSTANCE).iloc[0]
    angle = math.atan(1 / 5) + math.atan(3 / 5)
    assert list(row)[:6] == ["p", "a", "b", 4, pytest.approx(angle), 5 / 4]
    with pytest.raises(foa.InputError, match="another instance"):
        solution.to_frame(foa.Instance(np.arange(5), INSTANCE.targets))


@pytest.mark.parametrize(
    ("value", "bound", "gap"), [(11, 10, 0.1), (9, 10, 0.1), (0, 0, 0), (1, 0, math.inf)]
)
def test_the_gap_is_relative_to_the_bound(value, bound, gap):
    assert foa.Solution(None, "min-sum-ratios", "external", value, bound, "feasible").gap == gap


def test_the_gap_follows_the_bound_and_cannot_be_forged():
    solution = foa.Solution.from_assignment(INSTANCE, "min-sum-ratios", [[0, 1], [3, 2]])
    assert replace(solution, bound=solution.value / 2, gap=0.0).gap == 1


def test_equal_warm_starts_make_one_key():
    solution = foa.solve(INSTANCE)
    assert len({foa.Exact(warm_start=solution), foa.Exact(warm_start=replace(solution))}) == 1
