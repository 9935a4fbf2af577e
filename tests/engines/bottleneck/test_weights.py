"""What weights on the cameras refute, against the costs of all pairs by their definitions."""

import itertools
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.engines import bottleneck
from foa_opt.engines.bottleneck import reduction, steps, threshold_bound
from foa_opt.engines.bottleneck.groups import CameraGroups
from foa_opt.engines.bottleneck.line import staircase
from foa_opt.engines.bottleneck.separation import cheapest_pair, loss_of, project, width_of
from foa_opt.engines.threshold_search import Refutation
from foa_opt.numerics.knots import Knots
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.problem import Problem
from tests.engines.tiny import assert_true_claims
from tests.truth import cost, optimum

RATIO, ANGLE, COSECANT = BOTTLENECKS = ["min-max-ratio", "max-min-angle", "min-max-cosecant"]
FAR = foa.Instance([31, 2, 17, 45, 11, 26, 39], [(10, 50), (35, 55), (22, 60)])
NEAR = foa.Instance([3.1, 0.2, 1.7, 4.5, 1.1, 2.6], [(1, 0.5), (3.5, -0.4), (2.2, 0.6)])
PLANE = foa.Instance(
    [(0, 0), (9, 1), (4, 8), (7, 6), (1, 5), (5, -2), (8, 9)], [(4.1, 3.3), (13, 5.2), (12.3, 2)]
)
BETWEEN_CAMERAS = foa.Instance([0, 2, 3, 5, 8, 9], [(1, 0), (2.5, 0), (8.5, 0)])
ON_A_LINE = [(line, objective) for line in (FAR, NEAR) for objective in BOTTLENECKS]
CASES = [*ON_A_LINE, (PLANE, ANGLE), (PLANE, COSECANT)]
SIDED = ON_A_LINE[:-1]


@cache
def truth(instance, objective):
    """All pairs, each target's loss with each, and the least loss of an assignment."""
    sign = -1 if objective == ANGLE else 1
    pairs = np.array(list(itertools.combinations(range(instance.m), 2)))
    costs = [[cost(objective, *instance.cameras[p], k) for p in pairs] for k in instance.targets]
    return pairs, sign * np.array(costs), sign * optimum(instance, objective)


def assert_the_weights_refute_the_bound(run, case):
    pairs, losses, best = truth(*case)
    weights = run.certificate.numbers["weights"]
    is_better = losses < max(run.dual_bounds.values())
    needs = np.where(is_better, weights[pairs].sum(axis=1), np.inf).min(axis=1)
    assert needs.sum() > np.sort(weights)[-6:].sum()
    assert_true_claims(run, best)


def bounded_by_the_widest_pair(case, eps=1e-3):
    run = Run(Problem(*case), eps)
    steps._bound_by_widest_pair(run)
    return run


@pytest.mark.parametrize("case", CASES)
def test_no_target_beats_the_widest_pair(case):
    assert_the_weights_refute_the_bound(bounded_by_the_widest_pair(case), case)


def test_the_sides_are_relied_on_only_where_wider_is_better():
    assert [case for case in CASES if steps._pairs_cross_the_middle(Problem(*case))] == SIDED


@pytest.mark.parametrize("case", [*CASES, (BETWEEN_CAMERAS, ANGLE)])
def test_a_need_counts_a_pair_that_is_only_just_wide_enough(case):
    pairs, losses, _ = truth(*case)
    run = Run(Problem(*case))
    groups = CameraGroups.singles(run.problem)
    projections = project(run, groups.leaders, np.arange(3))
    queue = np.empty(run.problem.m, np.int64)
    for target, (pair, loss) in itertools.product(range(3), enumerate(losses.T)):
        prices = run.rng.uniform(1, 2, run.problem.m)
        pair_prices = groups.by_camera(prices)[pairs].sum(axis=1)
        threshold = loss[target] + (-1) ** pair * 1e-9
        width = width_of(run.problem, threshold)

        need, _, _ = cheapest_pair(projections, target, width, prices, queue)

        assert need == pair_prices.min(where=losses[target] < threshold, initial=np.inf)
        assert width == 0 or loss_of(run.problem, width) == pytest.approx(threshold, rel=1e-12)


@pytest.mark.parametrize("side", [1, -1])
def test_rounding_in_the_bearings_keeps_no_pair_out_of_a_need(side):
    """The cameras all lie to one side of the nearest, from which bearings are taken."""
    rng = np.random.default_rng(0)
    cameras = np.vstack([(0, 1), rng.uniform(1, 9, (9, 2)) * [side, 1]])
    run = Run(Problem(foa.Instance(cameras, [(0, 0)]), ANGLE))
    projections = project(run, np.arange(10), np.arange(1))
    for pair in itertools.combinations(range(10), 2):
        width = cost(ANGLE, *cameras[list(pair)], (0, 0))
        prices = 1.0 - np.isin(range(10), pair)

        assert cheapest_pair(projections, 0, width, prices, np.empty(10, np.int64))[0] == 0


def test_only_a_width_of_zero_has_an_infinite_ratio():
    problem = Problem(FAR, RATIO)
    assert [loss_of(problem, width) for width in (0, 1, 2)] == [np.inf, 1, 0.5]


def test_weights_on_a_line_rise_outward_from_zero():
    groups = CameraGroups.outermost(Problem(FAR, RATIO), 3)
    weights = groups.normalised(np.array([5.0, 7, 3, 2, 9, 6]))
    assert weights.tolist() == [0.5, 0.5, 0, 0, 1, 1]


@pytest.mark.parametrize(
    ("case", "outer"), [*((case, None) for case in CASES), *itertools.product(SIDED, [1, 3])]
)
def test_any_weights_refute_only_what_they_prove_of_all_pairs(case, outer, monkeypatch):
    monkeypatch.setattr(threshold_bound, "ENTRIES_AT_ONCE", 1)
    monkeypatch.setattr(threshold_bound, "MAX_BATCH", 2)
    monkeypatch.setattr(threshold_bound, "MAX_HALVINGS", 7)
    run = bounded_by_the_widest_pair(case)
    problem = run.problem
    groups = CameraGroups.outermost(problem, outer) if outer else CameraGroups.singles(problem)
    bound = threshold_bound.ThresholdBound(run, groups, np.array([2, 0, 1]))
    off_centre = np.abs(problem.cameras - problem.cameras.mean(axis=0)).sum(axis=1)
    for noise in 2, 0.5, 0:
        weights = off_centre[groups.leaders] * run.rng.lognormal(0, noise, len(groups.sizes))

        bound.try_weights(weights - 1)

        assert_the_weights_refute_the_bound(run, case)
    assert bound.weights.any() or case not in SIDED[:3]


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("hardest", [0, 100])
def test_the_steps_leave_out_no_pair_that_an_optimum_may_need(case, hardest, monkeypatch):
    for name in "narrow_on_a_line", "_hold_auctions":
        monkeypatch.setattr(steps, name, lambda *arguments, **keywords: None)
    monkeypatch.setattr(steps, "trade", lambda run, start: start)
    monkeypatch.setattr(steps, "HARDEST", hardest)
    monkeypatch.setattr(steps, "ASCENT_STEPS", [0.3])
    monkeypatch.setattr(steps, "LEAST_BATCHES", 4)
    run = Run(Problem(*case), eps=0.01)

    steps.narrow(run, np.arange(6).reshape(3, 2))

    assert_the_weights_refute_the_bound(run, case)


@pytest.mark.parametrize("case", SIDED)
@pytest.mark.parametrize("stairs", [0, 9])
def test_a_staircase_refutes_just_the_widths_that_its_weights_do(case, stairs, monkeypatch):
    monkeypatch.setattr(staircase, "TARGETS_AT_ONCE", 2)
    pairs, losses, _ = truth(*case)
    run = Run(Problem(*case))
    sides = run.problem.sides
    knots = [Knots(side, side[[0, -1]]) for side in (sides.a, sides.b)]
    solution = SimpleNamespace(knots=knots, weights=[np.array([0, 0.8]), np.array([0, 1.1])])
    tested = staircase.Staircase(run, solution, stairs)
    pair_weights = tested.weights[pairs].sum(axis=1)
    for threshold in np.sort(losses, axis=None)[:40] + 1e-9:
        needs = np.where(losses < threshold, pair_weights, np.inf).min(axis=1)
        is_refuted = needs.sum() > tested.weights.sum() + 1e-9

        assert tested.refutes(width_of(run.problem, threshold)) == is_refuted
    assert_the_weights_refute_the_bound(run, case)


def test_needs_that_only_rounding_puts_over_the_supply_refute_nothing():
    assert not threshold_bound.exceeds(0.1 + 0.2, 0.3)
    assert not threshold_bound.exceeds(0, 0)


@pytest.mark.parametrize("case", CASES)
def test_any_weights_keep_an_optimum_among_the_useful_triples(case):
    *_, best = truth(*case)
    run = Run(Problem(*case))
    losses = run.problem.losses(*run.problem.pairs(), np.arange(3)[:, None])
    off_centre = np.abs(case[0].cameras - case[0].cameras.mean(axis=0)).sum(axis=1)
    for weights in np.zeros(case[0].m), np.full(case[0].m, 1e9 / 7), off_centre, off_centre**4:
        triples, level = reduction.useful_triples(run, best + 1e-9, weights)

        held = np.column_stack([triples.first, triples.second])
        assignments = itertools.product(*(held[triples.target == k] for k in range(3)))
        assert any(len(np.unique(rows)) == 6 for rows in assignments)
        assert run.problem.losses(*held.T, triples.target).max() < best + 1e-9
        assert level == losses[losses >= best + 1e-9].min()


@pytest.mark.parametrize("case", CASES[::2])
def test_a_mip_refutes_the_optimum_and_nothing_over_it(case):
    *_, best = truth(*case)
    run = Run(Problem(*case))
    no_weights = np.zeros(case[0].m)
    run.new_incumbent(reduction.decide(run, no_weights, MipSettings(), best + 1e-9))

    refutation = reduction.decide(run, no_weights, MipSettings(), run.loss)

    assert isinstance(refutation, Refutation)
    assert refutation.level == run.loss == pytest.approx(best, rel=1e-12)


@pytest.mark.parametrize(
    ("cameras", "infeasible"),
    [([0, 1, 1, 2], False), ([0, 1, 1, 1], True), ([(0, 0), (0, 0), (1, 0), (0, 1)], False)],
)
def test_a_first_answer_that_is_infinite_proves_infeasibility_only_on_a_line(
    cameras, infeasible, monkeypatch
):
    monkeypatch.setattr(steps, "narrow", lambda run, start: None)
    run = Run(Problem(foa.Instance(cameras, [(3, 5), (-1, 4)]), COSECANT))
    bottleneck.relax(run)
    assert run.infeasible == infeasible
