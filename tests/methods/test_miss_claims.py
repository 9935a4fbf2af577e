"""What the work on misses claims, under a search that does the least that it may, or stops."""

import itertools
import math
from contextlib import suppress

import numpy as np
import pytest

from foa_opt.methods import misses
from foa_opt.run import Run, Stopped
from tests.methods.plans import grudging_search, listed_problem, optimum_of, plan_of

EPS = 0.1
MISSES = {
    "cheap": [4, 4, 5, 6],
    "dear": [1e4] * 4,
    "in parts": [2e4, 3e4, 2e4, 3e4],
    "nearly equal": [1e4 + 3, 1e4, 1e4 + 1, 1e4 + 2],
    "uneven": [1e4, 1.37e4, 1.93e4, 3.14e4],
    "tiers": [1e9, 1e9, 1e9, 1e3],
    "one forced": [np.inf, 1e4, 1e4, 1e4],
}
EVERY_MISS = pytest.mark.parametrize("name", MISSES)


def assert_true_bounds(run, optimum):
    assert max(run.dual_bounds.values(), default=-math.inf) <= optimum + 1e-14 * abs(optimum)
    assert not run.infeasible


@EVERY_MISS
def test_a_sum_is_within_eps_of_what_the_served_lose(name):
    for seed in range(6):
        problem, truth = listed_problem(seed, MISSES[name], bottleneck=False)
        run = Run(problem, EPS)
        misses.solve(run, grudging_search)
        assert (run.done, run.has_work_left) == (True, False)
        assert_true_bounds(run, truth.check_sum(plan_of(run), EPS / (1 + EPS)))


@pytest.mark.parametrize("name", ["cheap", "dear", "in parts", "tiers"])
def test_a_bottleneck_has_its_worst_served_target_within_eps(name):
    for seed in range(6):
        problem, truth = listed_problem(seed, MISSES[name], bottleneck=True)
        run = Run(problem, EPS)
        misses.solve(run, grudging_search)
        assert (run.done, run.has_work_left) == (True, False)
        assert_true_bounds(run, truth.check_bottleneck(plan_of(run), EPS))


def failing_after(calls, failure):
    """A search that does its work so many times, and from then on ends in this way."""
    count = itertools.count()

    def search(run):
        if next(count) < calls:
            grudging_search(run)
        else:
            search.has_failed = True
            failure(run)

    search.has_failed = False
    return search


def run_out_of_time(run):
    grudging_search(run)
    run.cancel()
    raise Stopped


def give_up(run):
    """As at a size limit."""


@pytest.mark.parametrize("failure", [run_out_of_time, give_up])
@pytest.mark.parametrize("bottleneck", [False, True])
@pytest.mark.parametrize("name", ["dear", "tiers"])
def test_wherever_the_search_fails_only_what_is_true_is_claimed(name, bottleneck, failure):
    for seed in range(4):
        problem, truth = listed_problem(seed, MISSES[name], bottleneck=bottleneck)
        check = truth.check_bottleneck if bottleneck else truth.check_sum
        for calls in itertools.count():
            run = Run(problem, EPS)
            search = failing_after(calls, failure)
            with suppress(Stopped):
                misses.solve(run, search)
            assert_true_bounds(run, optimum_of(problem, truth))
            if not run.has_work_left:
                check(plan_of(run), EPS)
            if not search.has_failed:
                break
