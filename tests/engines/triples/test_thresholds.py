"""A bottleneck's thresholds, each decided against the list of all assignments."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.engines.threshold_search import Refutation, UnderThreshold
from foa_opt.engines.triples import eviction, steps, thresholds
from foa_opt.engines.triples.columns import all_columns
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.problem import Problem
from foa_opt.schema.proof import Proof
from tests.engines.tiny import assert_true_claims, listed, tinies

NO_ASSIGNMENT = listed([[(0, 1)], [(1, 2)]], [[1, np.inf], [2, np.inf]], [1] * 3, bottleneck=True)
CASES = [*tinies(10, bottleneck=True), NO_ASSIGNMENT]


@pytest.fixture(autouse=True)
def short_searches(monkeypatch):
    monkeypatch.setattr(steps.SumSearch, "improve", lambda *arguments: None)
    monkeypatch.setattr(steps, "MAX_STAGES", 0)
    monkeypatch.setattr(thresholds, "SCANS", (4,))


def test_a_question_has_just_the_triples_and_misses_under_its_threshold():
    for case in CASES[:6]:
        problem = case.run().problem
        for threshold in case.pair_losses[0]:
            under = UnderThreshold(problem, threshold, scale=2.0)
            wanted = np.where(case.pair_losses < threshold, 2 * case.pair_losses, np.inf)

            held = thresholds._columns_of(under, all_columns(problem, lambda: None))

            assert sorted(under.triples().cost) == sorted(wanted[wanted < np.inf])
            assert np.array_equal(held.losses[held.losses < np.inf], wanted[wanted < np.inf])
            assert np.array_equal(held.losses[held.misses], wanted[:, -1])


def test_a_walk_refutes_no_threshold_over_the_optimum():
    refuted = 0
    for case in CASES:
        run = case.run(start=-1)
        columns = all_columns(run.problem, run.check)
        for threshold in case.best, np.nextafter(case.best, np.inf):
            finding = thresholds._decide(run, columns, 8, threshold)
            if isinstance(finding, Refutation):
                assert threshold == finding.level == case.best
                assert len(finding.weights) == run.problem.m
                refuted += 1
    assert refuted >= 5


@pytest.mark.parametrize("highest_price", [0, 3])
def test_nor_does_one_that_seats_nobody_at_any_prices(highest_price, monkeypatch):
    rng = np.random.default_rng(0)

    def only_raise_prices(seating, columns, prices, *rest):
        prices[:-1] += highest_price * rng.random(len(prices) - 1)

    monkeypatch.setattr(eviction, "_walk", only_raise_prices)
    for case in CASES:
        if case.best < np.inf:
            run = case.run()
            columns = all_columns(run.problem, run.check)
            assert thresholds._decide(run, columns, 8, np.nextafter(case.best, np.inf)) is None


@pytest.mark.parametrize("contested", [[1, 1, 0, 0], [1, 1, 1, 1]])
def test_an_exact_search_refutes_the_optimum_and_nothing_over_it(contested, monkeypatch):
    monkeypatch.setattr(thresholds, "SCANS", (0,))
    monkeypatch.setattr(eviction.Walk, "contested", np.array(contested, bool))
    for case in CASES[1:6]:
        run = case.run()
        columns = all_columns(run.problem, run.check)
        just_over = np.nextafter(case.best, np.inf)

        refutation = thresholds._decide_exactly(run, columns, MipSettings(), case.best)
        run.new_incumbent(thresholds._decide_exactly(run, columns, MipSettings(), just_over))

        assert refutation.level == run.loss == case.best


@pytest.mark.parametrize("start", [None, -1])
def test_a_bisection_claims_nothing_false(start):
    for case in CASES:
        run = case.run(start=start)

        thresholds.bisect(run)

        assert run.dual_bounds
        assert_true_claims(run, case.best)


def test_the_exact_search_ends_at_the_optimum_from_the_worst_answer():
    for case in CASES[-4:]:
        run = case.run(start=-1)

        thresholds.close_gap(run, all_columns(run.problem, run.check), MipSettings())

        assert run.done
        assert run.loss == case.best
        assert_true_claims(run, case.best)


@pytest.mark.parametrize("weights", [None, np.zeros(8)])
def test_a_refutation_reports_its_level_in_the_objectives_own_sense(weights):
    for case in CASES:
        run = case.run()

        Refutation(case.best, Proof.SEARCH, weights).report(run)

        assert run.dual_bounds[Proof.SEARCH] == pytest.approx(case.best, rel=1e-10, abs=0)
        assert run.infeasible or (run.certificate is None) == (weights is None)
        assert_true_claims(run, case.best)


def test_no_targets_have_a_bound_of_zero():
    run = Run(Problem(foa.Instance(foa.Site([(0, 0)]), [], miss_cost=1), "min-max-error"))
    thresholds.bisect(run)
    assert run.dual_bounds == {Proof.THEOREM: 0}


@pytest.mark.parametrize(
    ("miss_cost", "bound"), [([7, 7, 7], 7), ([7, 9, 7], 7), ([7, 5, 5], None), ([7, 7, 5], 7)]
)
def test_a_shortage_proves_only_the_cheapest_miss_that_would_relieve_it(
    miss_cost, bound, monkeypatch
):
    """The cameras can serve one target, and the answer misses the first and the last."""
    monkeypatch.setattr(thresholds, "FLOW_FROM", 0)
    site = foa.Site([(0, 0), (9, 0), (4, 9)])
    instance = foa.Instance(site, [(3, 3), (4, 4), (5, 3)], miss_cost=miss_cost)
    run = Run(Problem(instance, "min-max-error"))
    run.new_incumbent(np.array([(-1, -1), (0, 1), (-1, -1)]))

    thresholds._bound_by_a_forced_miss(run)

    assert run.bound == pytest.approx(bound)
