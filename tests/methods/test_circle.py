import math

import numpy as np
import pytest

import foa_opt as foa
from tests import truth

COSECANTS = ["min-sum-cosecant", "min-max-cosecant"]


def ring(m):
    turns = 2 * np.pi * np.random.default_rng(0).permutation(m) / m
    return np.column_stack([np.cos(turns), np.sin(turns)])


@pytest.mark.parametrize("objective", COSECANTS)
@pytest.mark.parametrize(("n", "m"), [(1, 8), (3, 8), (4, 8)])
def test_circle_is_within_sqrt_2_where_it_is_not_optimal(objective, n, m):
    ratios = []
    for seed in range(10):
        instance = foa.Instance(ring(m), foa.generate("circle", n, seed).targets / 50)
        solution = foa.solve(instance, objective, "circle")
        optimum = truth.optimum(instance, objective)
        ratios.append(solution.value / optimum)
        assert solution.value / math.sqrt(2) <= solution.bound <= optimum
    assert 1.05 < max(ratios) <= math.sqrt(2)


@pytest.mark.parametrize("objective", COSECANTS)
@pytest.mark.parametrize("radius", [0.0, 0.75, 0.999, 1.0])
def test_the_factor_holds_up_to_the_rim_on_any_circle(objective, radius):
    targets = radius * np.exp(2j * np.pi * np.random.default_rng(1).random(500))
    unit = foa.Instance(ring(1000), np.column_stack([targets.real, targets.imag]))
    instance = truth.moved(unit, scale=30, turn=0.4, shift=(5e5, 4e6))
    solution = foa.solve(instance, objective, "circle")
    assert solution.value <= math.sqrt(2) * solution.bound * (1 + 1e-6)


def test_rounded_coordinates_are_accepted():
    instance = foa.Instance((50 * ring(12)).round(3), [(1, 2), (-30, 9)])
    assert foa.solve(instance, "min-sum-cosecant", "circle").bound == 2


def test_a_target_outside_the_circle_gets_an_answer_and_no_bound():
    solution = foa.solve(foa.Instance(ring(4), [(0, 0), (2, -1)]), "min-sum-cosecant", "circle")
    assert (solution.status, solution.bound) == ("feasible", None)


@pytest.mark.parametrize(
    ("cameras", "objective", "words"),
    [
        (ring(6), "min-sum-cosecant", "multiple of 4; there are 6"),
        (ring(8) * [1, 1.01], "min-sum-cosecant", "from its place"),
        (np.tile(ring(4), (2, 1)), "min-sum-cosecant", "from its place"),
        ([0, 1, 2, 3], "min-max-cosecant", "on a line"),
        (ring(4), "max-sum-angles", "got max-sum-angles"),
    ],
)
def test_circle_refuses_what_it_cannot_do(cameras, objective, words):
    with pytest.raises(foa.InputError, match=words):
        foa.solve(foa.Instance(cameras, [(0.1, 0.2)]), objective, "circle")
