"""The columns, and what prices prove of them, against the list of all assignments."""

import numpy as np
import pytest

from foa_opt.engines.triples import penalties, steps
from foa_opt.engines.triples.columns import TripleColumns, all_columns
from foa_opt.engines.triples.odd_sets import OddSets, OddSetSinkhorn
from foa_opt.engines.triples.sinkhorn import Sinkhorn
from foa_opt.schema.problem import Problem
from tests.engines.tiny import assert_true_claims, listed, tinies
from tests.sites import random_site, site_choices


def no_check():
    pass


def test_the_columns_are_each_targets_pairs_and_then_its_miss():
    for case in tinies(8):
        search = case.search()
        problem = search.run.problem
        [triples] = problem.triple_blocks()
        blocks = [triples.where(triples.target == target) for target in range(4)]
        finite = np.where(case.pair_losses < np.inf, case.pair_losses, -np.inf)

        for columns in search.columns, TripleColumns.of(problem, blocks, len(triples) + 3):
            assert np.array_equal(columns.maxima(), finite.max(axis=1))
            assert np.array_equal(columns.losses, case.pair_losses.ravel())
            assert np.array_equal(columns.cameras, case.pairs.reshape(-1, 2))
            held = columns.triples(problem)
            assert np.array_equal(problem.objective.sign * held.cost, columns.losses)
            assert np.array_equal(held.first[columns.misses], [-1] * 4)
        assert search.capacity.tolist()[:-1] == case.capacity.tolist()
        assert search.capacity[-1] >= 2 * 4


@pytest.mark.parametrize("objective", ["min-sum-error", "min-sum-cosecant"])
def test_a_sites_columns_have_the_miss_and_each_pair_that_is_cheaper(objective):
    for seed in range(8):
        instance = random_site(seed, objective)
        columns = all_columns(Problem(instance, objective), no_check)
        for target, costs in enumerate(site_choices(instance, objective, 1)):
            miss = costs.pop((), np.inf)
            in_service = [pair for pair in costs if instance.site.capacity[list(pair)].all()]
            wanted = {pair: costs[pair] for pair in in_service if costs[pair] < miss}
            wanted[6, 6] = miss
            own = slice(*columns.starts[target : target + 2])
            held = zip(map(tuple, columns.cameras[own]), columns.losses[own], strict=True)
            useful = {pair: loss for pair, loss in held if loss < miss or pair == (6, 6)}
            assert useful == pytest.approx(wanted)


def test_one_fraction_anywhere_makes_the_losses_not_whole():
    columns = TripleColumns(np.array([0, 99]), np.zeros((99, 2), np.uint32), np.arange(99.0))
    assert columns.whole
    columns.losses[-1] = 0.5
    assert not columns.whole


def test_the_columns_within_a_limit_are_all_whose_reduced_cost_is_no_higher():
    for case in tinies(4):
        search = case.search()
        priced = case.pair_losses + search.prices[case.pairs[..., 0]]
        priced += search.prices[case.pairs[..., 1]]
        reduced_costs = (priced - priced.min(axis=1, keepdims=True)).ravel()
        minima = search.columns.minima(search.prices)
        for limit in 0, np.sort(reduced_costs)[9], np.inf:
            kept, costs = search.columns.within(search.prices, minima, limit)

            assert np.array_equal(kept, np.flatnonzero(reduced_costs <= limit))
            assert np.array_equal(costs, reduced_costs[kept])
            assert np.array_equal(search.columns.take(kept).targets, kept // 6)


def test_scaling_keeps_the_prices_at_zero_or_more_and_reports_their_bound():
    for case in tinies(8):
        lp = case.search().tightest()
        for _ in range(2):
            lp.stage(0.2 * np.ptp(case.pair_losses[:, :-1]), 3, no_check)

            minima = (case.pair_losses + lp.prices[case.pairs].sum(axis=2)).min(axis=1)
            exact = minima.sum() - case.capacity @ lp.prices[:-1]
            assert lp.prices.min() >= 0
            assert exact - 1e-8 * abs(exact) < lp.bound() < exact


def test_a_target_with_no_finite_column_makes_the_bound_infinite():
    search = tinies(1)[0].search()
    search.columns.losses[:6] = np.inf
    assert search.tightest().bound() == np.inf


def test_any_disjoint_sets_give_a_true_bound_however_their_prices_move(monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(OddSetSinkhorn, "_leaks", lambda *_: rng.lognormal(0, 3, 9))
    for case in tinies(16):
        lp = case.search().tightest()
        temperature = 0.1 * np.ptp(case.pair_losses[:, :-1])
        lp.stage(temperature, 2, no_check)
        of_camera = np.append(rng.choice([0, 0, 1, 8], 8), 8)
        of_target = rng.choice([0, 1, 8], 4)
        members = np.dstack([of_camera[case.pairs], of_target[:, None].repeat(6, axis=1)])
        is_inside = np.stack([(members == name).sum(axis=2) >= 2 for name in (0, 1)], axis=2)
        room = [(case.capacity @ (of_camera[:-1] == s) + sum(of_target == s)) // 2 for s in (0, 1)]
        sets = OddSets(lp, of_camera, of_target)
        sets.violated[:2] = True
        priced = OddSetSinkhorn(lp, lp.columns, sets)
        for _ in range(3):
            priced.stage(temperature, 1, no_check)

            set_prices = priced.set_prices[:2]
            paid = priced.prices[case.pairs].sum(axis=2) + is_inside @ set_prices
            refunds = case.capacity @ priced.prices[:-1] + room @ set_prices
            exact = (case.pair_losses + paid).min(axis=1).sum() - refunds
            assert min(priced.prices.min(), priced.set_prices.min()) >= 0
            assert exact - 1e-8 * abs(exact) < priced.bound() < exact
            assert priced.bound() <= case.best
        assert np.array_equal(lp.columns.losses, case.pair_losses.ravel())


def test_a_penalty_is_no_dearer_than_the_miss_and_no_assignment_passes_the_ceiling():
    only_one = [listed([[(0, 1)]], [[loss, np.inf]], [1, 1]) for loss in (-3, 0, 3)]
    for case in tinies(12) + only_one:
        search = case.search()
        misses = case.pair_losses[:, -1]
        charged = penalties.MissPenalties(search.columns, misses, case.pair_losses.min(axis=1))
        charged.increase()

        assert (charged.losses() <= misses).all()
        assert (case.losses <= charged.ceiling).all()


@pytest.fixture
def short_rounds(monkeypatch):
    monkeypatch.setattr(steps.SumSearch, "improve", lambda *arguments: None)
    monkeypatch.setattr(steps, "ROUNDS", [steps.Effort(3, [], 0)])
    monkeypatch.setattr(steps, "MAX_STAGES", 3)
    monkeypatch.setattr(penalties, "FIRST_PENALTY", 0.5)


def test_the_rounds_claim_nothing_false_and_leave_the_true_losses(short_rounds):
    only_one = listed([[(0, 1)], [(2, 3)]], [[0, np.inf], [0, np.inf]], [1] * 4)
    for case in [*tinies(14), only_one]:
        search = case.search().relax()

        assert_true_claims(search.run, case.best)
        assert search.tightest().bound() <= case.best
        assert search.run.done or np.array_equal(search.columns.losses, case.pair_losses.ravel())


def test_prices_from_another_problem_give_a_true_bound(short_rounds):
    for case in tinies(4):
        search = case.search()
        search.run.prices = 2 * search.prices[:-1]

        assert_true_claims(search.relax().run, case.best)
        assert search.prices[-1] == 0


def test_a_set_proves_that_a_triangle_of_cameras_serves_one_target(monkeypatch):
    monkeypatch.setattr(steps.SumSearch, "improve", lambda *arguments: None)
    triangle = [(0, 1), (0, 2), (1, 2)]
    case = listed([triangle] * 2, [[1.1, 1.2, 1.3, 9.5], [1.3, 1.2, 1.1, 9.5]], [1] * 3)
    search = case.search(eps=1e-3).relax(rounds=1)

    priced = search.tightest()
    assert isinstance(priced, OddSetSinkhorn)
    assert Sinkhorn(search.columns, search.capacity, search.prices).bound() < 7
    assert 9 < priced.bound() <= case.best
    assert_true_claims(search.run, case.best)
