"""Costs that cancel or are near a float's limits, against enumeration in exact arithmetic."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods import brute_force


def cancelling(seed, spare):
    """Two jobs have constants that cancel, and a sum that holds one has no digits for the rest."""
    costs = np.random.default_rng(seed).integers(0, 8, (4, 4 + spare, 4)).astype(float)
    costs[0] = 1e17
    costs[3] = -1e17
    return costs


def ranked(costs, maximise=False):
    """Each plan with its exact value, the best first."""
    p, q, r = costs.shape
    orders = product(permutations(range(q), p), permutations(range(r), p))
    plans = [list(zip(js, ks, strict=True)) for js, ks in orders]
    valued = [(sum(int(costs[i, *pair]) for i, pair in enumerate(plan)), plan) for plan in plans]
    return sorted(valued, reverse=maximise)


@pytest.mark.parametrize("spare", [0, 1], ids=["dense", "listed"])
@pytest.mark.parametrize("maximise", [False, True])
def test_constants_that_cancel_hide_no_better_plan(spare, maximise):
    for seed in range(3):
        costs = cancelling(seed, spare)
        cube = foa.Cube(costs, maximise)
        plans = ranked(costs, maximise)
        optimum, _ = plans[0]
        found = foa.solve(cube, method="brute-force")
        assert (found.value, found.bound) == (optimum, optimum)

        value, plan = next(each for each in plans if each[0] != optimum)
        runner_up = foa.Solution.from_assignment(cube, None, plan)
        assert runner_up.value == value
        assert foa.verify(cube, runner_up, eps=1e-6).result == "refuted"


def test_constants_that_cancel_hide_none_in_a_tiny_unit():
    for seed in range(3):
        costs = cancelling(seed, spare=0)
        optimum, _ = ranked(costs)[0]
        found = foa.solve(foa.Cube(2.0**-200 * costs), method="brute-force")
        assert found.bound == 2.0**-200 * optimum


def test_brute_force_allows_for_rounding_where_exact_sums_take_too_long(monkeypatch):
    monkeypatch.setattr(brute_force, "LOAD_STEP_LIMIT", 0)
    costs = cancelling(0, spare=0)
    optimum, _ = ranked(costs)[0]
    found = foa.solve(foa.Cube(costs), method="brute-force")
    assert found.bound <= optimum
    assert found.status == "feasible"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("unit", [2.0**-960, 2.0**960])
def test_costs_near_the_limits_of_a_float_are_solved_without_overflow(unit):
    costs = np.random.default_rng(0).integers(0, 50, (4, 4, 4))
    optimum, _ = ranked(costs)[0]
    found = foa.solve_costs(unit * costs)
    assert found.status == "optimal"
    assert Fraction(found.bound) <= Fraction(found.value) == Fraction(unit) * optimum
