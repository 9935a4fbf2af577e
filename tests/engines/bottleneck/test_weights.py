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


@pytest.mark.parametrize("case", CASES)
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
        assert loss_of(run.problem, width) == pytest.approx(threshold, rel=1e-12)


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
    off_centre = np.abs(case[0].cameras - case[0].cameras.mean(axis=0)).sum(axis=1)
    for weights in np.zeros(case[0].m), np.full(case[0].m, 0.1), off_centre, off_centre**4:
        triples, level = reduction.useful_triples(run, best + 1e-9, weights)

        held = np.column_stack([triples.first, triples.second])
        assignments = itertools.product(*(held[triples.target == k] for k in range(3)))
        assert any(len(np.unique(rows)) == 6 for rows in assignments)
        assert run.problem.losses(*held.T, triples.target).max() < best + 1e-9
        assert level > best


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
