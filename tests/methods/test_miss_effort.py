"""A proof for the served targets takes a bounded effort, and a note says where that fell short."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.engines.triples import reduction
from foa_opt.methods import misses
from foa_opt.methods.misses import bottlenecks, sums
from foa_opt.methods.misses.related import UsefulPairs
from foa_opt.methods.misses.trading import trade_misses
from foa_opt.mip.backends import highs, scip
from foa_opt.mip.solve import solve_whole
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.costs import DenseCosts
from tests.methods.plans import listed_problem, plan_of, random_rows, rows_of
from tests.methods.test_miss_claims import (
    assert_true_bounds,
    give_up,
    in_turn,
    search,
    short_of_cameras,
)


@pytest.mark.parametrize("bottleneck", [False, True])
def test_where_searches_give_up_the_value_is_proven_and_a_note_has_the_rest(
    bottleneck, monkeypatch
):
    for module in (sums, bottlenecks):
        monkeypatch.setattr(module, "EXACT_TARGETS", 0)
        monkeypatch.setattr(module, "search_briefly", lambda run: None)
    notes = set()
    for seed in range(1, 60):
        run, truth = short_of_cameras(seed, bottleneck=bottleneck)

        def giving_up(each, run=run):
            if not each.may_give_up:
                # Only what the user has asked for gets a search without a bound.
                assert each is run
                assert each.eps >= run.asked_eps
                search(each)
            elif each.rng.random() < 0.5:
                search(each)

        misses.solve(run, giving_up)
        assert_true_bounds(run, truth)
        assert run.gap <= run.asked_eps
        assert run.done
        assert not run.has_work_left
        plan = plan_of(run)
        note = run.stats.get("note")
        notes.add(note)
        if note is None and bottleneck:
            same = [each for each in truth.plans if list(map(bool, each)) == list(map(bool, plan))]
            least = min(max(truth.served(each)) for each in same)
            assert max(truth.served(plan)) <= least + 1.3 * run.asked_eps * abs(least), seed
        elif note is None:
            truth.check_sum(plan, run.asked_eps / (1 - run.asked_eps))
    assert {None, bottlenecks.WORST_UNPROVEN if bottleneck else sums.SERVED_UNPROVEN} <= notes


def test_the_value_is_proven_where_a_search_gives_up_on_a_plan_that_misses_nothing(monkeypatch):
    monkeypatch.setattr(sums, "EXACT_TARGETS", 0)
    problem, _ = listed_problem([(0, 1, 0, 1), (2, 3, 1, 1)], [5, 5])
    run = Run(problem, 0.01)
    run.new_incumbent(rows_of([(0, 1), ()]))

    def finding_without_proof(each):
        if each.may_give_up:
            each.new_incumbent(rows_of([(0, 1), (2, 3)]))
        else:
            search(each)

    misses.solve(run, finding_without_proof)
    assert run.gap <= 0.01
    assert (run.has_work_left, run.stats) == (False, {})


def test_a_search_for_the_value_that_meets_a_limit_is_not_repeated(monkeypatch):
    monkeypatch.setattr(sums, "EXACT_TARGETS", 0)
    problem, _ = listed_problem([(0, 1, 0, 1), (2, 3, 1, 1)], [5, 5])
    run = Run(problem, 0.01)
    run.new_incumbent(rows_of([(0, 1), (2, 3)]))
    limited = in_turn(give_up)
    misses.solve(run, limited)
    assert (limited.calls, run.has_work_left, run.stats) == (1, True, {})


def test_a_solvers_note_does_not_hide_what_is_unproven(monkeypatch):
    monkeypatch.setattr(sums, "EXACT_TARGETS", 0)
    monkeypatch.setattr(sums, "search_briefly", lambda run: None)

    def with_a_note(each):
        search(each)
        each.stats["note"] = "the solver takes no warm start"

    unproven = 0
    for seed in range(1, 30):
        quiet, _ = short_of_cameras(seed, bottleneck=False)
        noted, _ = short_of_cameras(seed, bottleneck=False)
        misses.solve(quiet, search)
        misses.solve(noted, with_a_note)
        if "note" in quiet.stats:
            assert noted.stats["note"] == quiet.stats["note"], seed
            unproven += 1
    assert unproven


def test_a_note_on_the_misses_reaches_the_user_past_a_hopeless_target(monkeypatch):
    monkeypatch.setattr(sums, "EXACT_TARGETS", 0)
    monkeypatch.setattr(sums, "search_briefly", lambda run: None)
    # Parity hides that one of the first two is missed, and the last has no pair.
    rows = [(*pair, target, 1) for pair in [(0, 1), (0, 2), (1, 2)] for target in (0, 1)]
    problem, _ = listed_problem(rows, [1e4, 1e4, 1e9])
    run = Run(problem, 0.01)
    run.new_incumbent(rows_of([(0, 1), (), ()]))
    misses.solve(run, search)
    assert run.stats["note"] == sums.MISSES_UNPROVEN


def test_a_large_shortage_ends_with_no_mip_that_is_too_large(monkeypatch):
    monkeypatch.setattr(sums, "EXACT_TARGETS", 0)
    monkeypatch.setattr(reduction, "BRIEF_MIP_COLUMNS", -1000)
    short = foa.generate("site-short", 30)
    instance = foa.Instance(short.site, short.targets, miss_cost=1e9)
    solution = foa.solve(instance, method="exact", objective="min-sum-error", eps=1e-6)
    assert (solution.status, solution.stats["stop"]) == ("optimal", "proven")
    assert solution.stats["note"] == sums.SERVED_UNPROVEN


def test_a_large_bottleneck_keeps_a_target_that_has_only_a_poor_pair(monkeypatch):
    monkeypatch.setattr(bottlenecks, "EXACT_TARGETS", 0)
    rows = [(0, 1, 0, 1), (2, 3, 0, 2), (0, 1, 1, 500), (4, 5, 2, 1), (4, 5, 3, 1)]
    # The first target's better pair is all that the second has. Any sum would rather miss it.
    problem, _ = listed_problem(rows, [1e6] * 4, bottleneck=True)
    run = Run(problem, 0.01)
    run.new_incumbent(rows_of([(2, 3), (0, 1), (4, 5), ()]))
    misses.solve(run, search)
    assert plan_of(run)[:2] == ((2, 3), (0, 1))


@pytest.mark.parametrize(("backend", "module"), [("highs", highs), ("scip", scip)])
@pytest.mark.parametrize("may_give_up", [False, True])
def test_a_mip_that_may_give_up_has_a_limit_on_its_nodes(backend, module, may_give_up, monkeypatch):
    monkeypatch.setattr(module, "BRIEF_NODES", 0)
    run = Run(DenseCosts(np.random.default_rng(0).random((5, 5, 5))))
    run.may_give_up = may_give_up
    solve_whole(run, MipSettings(backend))
    assert run.done != may_give_up


def test_a_walk_finds_only_plans_under_the_threshold_that_miss_no_more_weight():
    found = 0
    possible = 0
    for seed in range(150):
        rng = np.random.default_rng(seed)
        capacity = np.array([1, 1, 1, 1, 1, rng.integers(3)])
        problem, truth = listed_problem(
            random_rows(rng, np.ones(4), share=0.4), [9] * 4, bottleneck=True, capacity=capacity
        )
        start = truth.plans[rng.integers(len(truth.plans))]
        run = Run(problem, seed=seed)
        run.new_incumbent(rows_of(start))
        weights = rng.choice([1.0, 1.0, 3.0], 4)
        weights[[bool(pair) and rng.random() < 0.2 for pair in start]] = np.inf
        threshold = rng.uniform(1.2, 2)

        def weight(plan, weights=weights):
            return weights[[not pair for pair in plan]].sum()

        under = [each for each in truth.plans if max(truth.served(each), default=0) < threshold]
        good = [each for each in under if weight(each) <= weight(start)]
        traded = trade_misses(run, UsefulPairs(problem, run.check), weights, threshold, 64)
        possible += bool(good)
        if traded is not None:
            assert tuple(() if a < 0 else (a, b) for a, b in traded.tolist()) in good, seed
            found += 1
    assert found >= 0.8 * possible > 50


def test_a_walk_does_not_trade_a_miss_for_a_heavier_one():
    rows = [(0, 1, 0, 1), (0, 1, 1, 5), (2, 3, 2, 1)]
    problem, _ = listed_problem(rows, [9] * 3, bottleneck=True)
    run = Run(problem)
    run.new_incumbent(rows_of([(), (0, 1), (2, 3)]))
    pairs = UsefulPairs(problem, run.check)
    assert trade_misses(run, pairs, np.array([1.0, 1.0, 3.0]), 2, 64) is not None
    assert trade_misses(run, pairs, np.array([2.0, 3.0, 1.0]), 2, 64) is None
