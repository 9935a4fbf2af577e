"""What the work on misses claims, with no heuristic and a search that does the least it may."""

import itertools
import math
from contextlib import suppress

import numpy as np
import pytest

from foa_opt.methods import misses
from foa_opt.methods.misses import bottlenecks, sums
from foa_opt.methods.misses.fewest import weighed_misses, weights_of
from foa_opt.methods.misses.related import UsefulPairs, with_misses
from foa_opt.run import Run, Stopped
from foa_opt.schema.proof import Proof
from tests.methods.plans import (
    grudging_search,
    listed_problem,
    optimum_of,
    plan_of,
    random_rows,
    rows_of,
)

MISSES = [
    [4, 4, 5, 6],
    [1e4] * 4,
    [2e4, 3e4, 2e4, 3e4],
    [1e4 + 3, 1e4, 1e4 + 1, 1e4 + 2],
    [1e4, 1.37e4, 1.93e4, 3.14e4],
    [1e9, 1e9, 1e9, 1e4],
    [np.inf, 1e4, 1e4, 1e4],
]


@pytest.fixture(autouse=True)
def no_heuristics(monkeypatch):
    """They find the optimum of so small a problem, whatever is proven about it."""
    for module in (sums, bottlenecks):
        monkeypatch.setattr(module, "search_briefly", lambda run: None)
    monkeypatch.setattr(bottlenecks, "trade_misses", lambda *question: None)


@pytest.fixture
def too_many_targets(monkeypatch):
    for module in (sums, bottlenecks):
        monkeypatch.setattr(module, "EXACT_TARGETS", 0)


def short_of_cameras(seed, *, bottleneck):
    """A run on four targets of which two or three can be served, in any unit and either sense."""
    rng = np.random.default_rng(seed)
    unit = rng.choice([1, 2.0**-40])
    miss_losses = np.array(MISSES[seed % len(MISSES)])
    sizes = rng.permutation([1, 1, rng.choice([1, 3]), rng.choice([1, 100])])
    if seed % 5 == 0:  # Pairs gain, and misses gain nothing or little.
        sizes = -sizes
        miss_losses = -rng.choice([0, 0, 0.5], 4)
    rows = [(0, 1, 0, 2 * unit * sizes[0]), *random_rows(rng, unit * sizes, share=0.3)]
    rows = list({row[:3]: row for row in rows}.values())
    if seed % 3 == 0:
        rows = [row for row in rows if row[2] != 3]
    problem, truth = listed_problem(
        rows,
        unit * miss_losses,
        sign=rng.choice([1, -1]),
        bottleneck=bottleneck,
        capacity=np.array([1, 1, 1, 1, 1, rng.integers(2)]),
    )
    run = Run(problem, rng.choice([0.2, 0.01]))
    run.new_incumbent(rows_of([(0, 1), (), (), ()]))
    return run, truth


def search(run):
    """It leaves prices, and stops at a weak bound wherever that ends the run."""
    run.prices = np.abs(run.problem.triples().cost).max(initial=0) * run.rng.random(6)
    grudging_search(run, first_gap=0.4)


def assert_true_bounds(run, truth):
    optimum = optimum_of(run.problem, truth)
    assert max(run.dual_bounds.values(), default=-math.inf) <= optimum + 1e-14 * abs(optimum)


def assert_well_served(run, truth):
    plan = plan_of(run)
    eps = run.asked_eps
    assert run.gap <= eps
    if not run.problem.objective.bottleneck:
        # Where no miss is paid, the gap is the usual one, which for gains is a share of the bound.
        truth.check_sum(plan, eps / (1 + eps) if any(truth.missed(plan)) else eps / (1 - eps))
        return
    truth.check_bottleneck(plan, eps)
    truth.check_shortage(plan, eps)


@pytest.mark.parametrize("bottleneck", [False, True])
@pytest.mark.parametrize("first_seed", range(0, 70, 14))
def test_the_served_targets_are_within_eps(first_seed, bottleneck):
    for seed in range(first_seed, first_seed + 14):
        run, truth = short_of_cameras(seed, bottleneck=bottleneck)
        misses.solve(run, search)
        assert (run.has_work_left, run.stats) == (False, {}), seed
        assert_true_bounds(run, truth)
        assert_well_served(run, truth)


def run_out_of_time(run):
    search(run)
    run.cancel()
    raise Stopped


def give_up(run):
    """As at a size limit."""


def in_turn(*searches):
    """A search that is each of these once, and from then on `search`. It counts its calls."""

    def next_search(run):
        chosen = [*searches, search][min(next_search.calls, len(searches))]
        next_search.calls += 1
        chosen(run)

    next_search.calls = 0
    return next_search


@pytest.mark.parametrize("failure", [run_out_of_time, give_up])
@pytest.mark.parametrize("bottleneck", [False, True])
def test_whichever_search_fails_only_what_is_true_is_claimed(bottleneck, failure):
    for seed in range(1, 13):
        for calls in itertools.count():
            run, truth = short_of_cameras(seed, bottleneck=bottleneck)
            failing = in_turn(*[search] * calls, failure)
            with suppress(Stopped):
                misses.solve(run, failing)
            assert_true_bounds(run, truth)
            if not run.has_work_left:
                assert_well_served(run, truth)
            if failing.calls <= calls:
                break


@pytest.mark.usefixtures("too_many_targets")
@pytest.mark.parametrize("bottleneck", [False, True])
def test_with_many_targets_no_plan_serves_the_same_ones_better_or_else_a_note_says_so(bottleneck):
    combine = max if bottleneck else sum
    for seed in range(1, 30):
        run, truth = short_of_cameras(seed, bottleneck=bottleneck)
        misses.solve(run, search)
        assert_true_bounds(run, truth)
        assert run.gap <= run.asked_eps
        plan = plan_of(run)
        if any(plan) and run.stats.get("note") in (None, sums.MISSES_UNPROVEN):
            same = [each for each in truth.plans if list(map(bool, each)) == list(map(bool, plan))]
            least = min(combine(truth.served(each)) for each in same)
            assert combine(truth.served(plan)) <= least + 1.3 * run.asked_eps * abs(least), seed


@pytest.mark.usefixtures("too_many_targets")
def test_thresholds_that_use_up_their_share_of_the_time_say_so(monkeypatch):
    monkeypatch.setattr(bottlenecks, "SEARCH_SHARE", 0)
    problem, _ = listed_problem([(0, 1, 0, 1), (0, 2, 1, 2)], [9, 9], bottleneck=True)
    run = Run(problem, time_limit=600)
    misses.solve(run, search)
    assert run.stats["stop"] == "time-limit"


@pytest.mark.usefixtures("too_many_targets")
def test_with_many_targets_a_worst_pair_that_is_proven_needs_no_note():
    problem, _ = listed_problem([(0, 1, 0, 1), (0, 2, 1, 2)], [9, 9], bottleneck=True)
    run = Run(problem)
    run.new_incumbent(rows_of([(0, 1), ()]))
    misses.solve(run, search)
    assert (run.has_work_left, run.stats) == (False, {})


@pytest.mark.parametrize("bottleneck", [False, True])
def test_a_forced_target_with_no_pair_is_infeasible(bottleneck):
    problem, _ = listed_problem([(0, 1, 0, 1)], [9, np.inf], bottleneck=bottleneck)
    run = Run(problem)
    misses.solve(run, search)
    assert (run.infeasible, run.has_work_left) == (True, False)


def test_a_slightly_heavier_miss_buys_no_better_worst_pair():
    # One of the first two is missed, which fixes the value, and so is one of the last two.
    rows = [(0, 1, 0, 1), (0, 1, 1, 1), (2, 3, 2, 1), (2, 3, 3, 5)]
    problem, _ = listed_problem(rows, [100, 100, 10 * math.pi, 40], bottleneck=True)
    run = Run(problem, 0.01)
    misses.solve(run, search)
    assert plan_of(run)[2:] == ((), (2, 3))


def test_a_value_that_falls_on_the_way_leaves_the_worst_pair_proven_for_the_plan_in_hand():
    # Missing the second target is better by less than eps, but the best pair of all is its own.
    rows = [(0, 1, 0, 5), (0, 2, 0, 3), (0, 3, 1, 9), (0, 4, 1, 1)]
    problem, _ = listed_problem(rows, [100.01, 100], bottleneck=True)
    run = Run(problem, 0.01)
    run.new_incumbent(rows_of([(), (0, 3)]))

    def search_that_strays(each):
        if each.goal is not None:
            run.new_incumbent(rows_of([(0, 1), ()]))
        search(each)

    misses.solve(run, search_that_strays)
    assert plan_of(run) == ((0, 2), ())


def test_refuting_a_threshold_does_not_refute_a_pair_that_is_just_at_it():
    rows = [(0, 1, 0, 2), (0, 2, 1, 3)]
    problem, _ = listed_problem(rows, [9, 9], bottleneck=True)
    run = Run(problem)
    run.new_incumbent(rows_of([(), (0, 2)]))
    shortage = bottlenecks._Shortage(run, UsefulPairs(problem, run.check))
    shortage.least_weight = 1
    assert shortage._decide(run, search, threshold=2).level == 2


@pytest.mark.parametrize(
    ("miss_losses", "weights"),
    [
        ([0.2, 0.3, 0.3, 0.4], [2, 3, 0, np.inf]),
        ([200, 500, 1, np.inf], [2, 5, 0, np.inf]),
        ([1, 1e9, 1, np.inf], [1, 1000, 0, np.inf]),
        ([-1, 0, 0, np.inf], [2, 3, 0, np.inf]),
    ],
)
def test_a_miss_weighs_its_cost_or_lost_gain_unless_it_is_hopeless_or_worsens_the_value(
    miss_losses, weights
):
    problem, _ = listed_problem([(0, 1, k, -3) for k in (0, 1, 3)], miss_losses, bottleneck=True)
    run = Run(problem)
    run.new_incumbent(rows_of([(), (), (), (0, 1)]))
    found = bottlenecks._weights(run, UsefulPairs(problem, run.check))
    assert found.tolist() == pytest.approx(weights)


@pytest.mark.parametrize(
    ("rows", "miss_losses"),
    [
        ([], [1e4, 1e4, 1e4]),
        ([(4, 5, 2, -1)], [1e4, 1e4, -2.5]),
        ([(0, other, k, 900) for other in (3, 4, 5) for k in range(3)], [1000, 1000, 1000]),
    ],
    ids=["hopeless", "a miss that gains", "no price is low enough"],
)
def test_a_poor_pair_beside_dear_misses_is_mended_or_else_work_is_left(rows, miss_losses):
    problem, _ = listed_problem([(0, 1, 0, 2), (0, 2, 0, 1), *rows], miss_losses)
    for second_search in (search, give_up):
        run = Run(problem, 0.01)
        run.new_incumbent(rows_of([(0, 1), (), ()]))
        misses.solve(run, in_turn(search, second_search))
        assert run.has_work_left == (second_search is give_up)
        assert run.has_work_left or plan_of(run) == ((0, 2), (), ())


def test_a_miss_is_never_priced_above_its_cost():
    # Both can be served, at 380. The optimum misses the second, which a dearer miss would hide.
    rows = [(0, 2, 0, 190), (1, 3, 1, 190)] + [(1, other, 0, 1) for other in range(2, 6)]
    problem, truth = listed_problem(rows, [200, 200])
    run = Run(problem, 0.01)
    misses.solve(run, search)
    assert run.value == 201
    assert_true_bounds(run, truth)


@pytest.mark.parametrize("eps", [0.2, 1e-12])
@pytest.mark.parametrize(("served", "paid"), [(1, 3), (-9, -3), (-1, 3), (-3, 1)])
def test_a_search_ends_only_within_eps_of_what_the_served_lose(served, paid, eps):
    problem, _ = listed_problem([(0, 1, 0, served)], [np.inf, paid])
    run = Run(problem, eps)
    run.new_incumbent(np.array([(0, 1), (-1, -1)]))
    too_wide = 1.001 * abs(served) * max(eps / (1 + eps), 10 * (eps < sums.LEAST_EPS) * eps)
    run.new_bound(run.loss - too_wide, proof=Proof.SEARCH)
    misses.solve(run, give_up)
    assert run.has_work_left


def test_a_pair_is_useful_only_if_it_beats_its_miss():
    rows = [(0, 1, 0, 1), (0, 2, 0, 2), (3, 4, 1, 5), (2, 5, 2, 3)]
    problem, _ = listed_problem(rows, [9, 5, 9], sign=-1)
    pairs = UsefulPairs(problem, lambda: None)
    assert pairs.hopeless.tolist() == [False, True, False]
    assert sorted(-pairs.under(np.inf).cost) == [1, 2, 3]
    assert sorted(-pairs.under(3).cost) == [1, 2]
    plan = np.array([(0, 1), (3, 4), (2, 5)])
    assert pairs.kept_of(plan).tolist() == [[0, 1], [-1, -1], [2, 5]]
    assert pairs.kept_of(plan, 3).tolist() == [[0, 1], [-1, -1], [-1, -1]]


@pytest.mark.parametrize(
    ("amounts", "whole"), [([2, 3], True), ([2, 3.5], False), ([0.5, 1.5], False)]
)
def test_bounds_are_rounded_up_only_where_the_new_misses_are_whole(amounts, whole):
    problem, _ = listed_problem([(0, 1, 0, 1)], [9, 9])
    amounts = np.array(amounts, float)
    assert weighed_misses(UsefulPairs(problem, lambda: None), amounts).whole == whole
    assert not with_misses(problem, amounts).whole
    problem.whole = True
    assert with_misses(problem, amounts).whole == whole


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [([20, 30.001], [2, 3]), ([7, 7], [1, 1]), ([10, 10 * math.pi], [1, math.pi])],
)
def test_weights_are_in_proportion_to_the_misses_and_whole_where_they_nearly_can_be(
    sizes, expected
):
    weights, unit = weights_of(np.array(sizes, float))
    assert weights.tolist() == pytest.approx(expected, rel=1e-15)
    assert unit * weights[0] == sizes[0]
