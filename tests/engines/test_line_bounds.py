"""Each step of the bounds on a line's two sums, at multipliers that no search has tuned."""

import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.earlier.pairings import Pairings
from foa_opt.engines import angles, ratios
from foa_opt.engines.angles.bearings import SideBearings, bound_by_potentials
from foa_opt.engines.ratios import sharpening
from foa_opt.engines.ratios import steps as ratio_steps
from foa_opt.engines.ratios.bucket_lp import BucketLp, slope_table
from foa_opt.engines.ratios.majorization import majorization
from foa_opt.numerics import column_generation
from foa_opt.numerics.column_generation import Duals
from foa_opt.numerics.knots import Knots
from foa_opt.run import Run
from foa_opt.schema.problem import Problem
from tests.engines.tiny import assert_true_claims
from tests.truth import cost, optimum, planted_optimum

RATIOS = "min-sum-ratios"
ANGLES = "max-sum-angles"
LINES = [
    foa.Instance([-9, -4, -1, 2, 3, 8], [(-12, 3), (1, 0.5), (4, 20)]),
    foa.Instance([0.1, 0.2, 0.25, 0.3, 0.5, 0.6, 0.9], [(0.3, 0.01), (0.55, 0.3), (1, 0.8)]),
    foa.Instance([-3, -2, -1, 1, 5, 6], [(0, 0), (0, 2), (5.5, 0)]),
    foa.Instance([0, 1, 1, 2], [(3, 5), (-1, 1)]),
]


def hats(knots):
    """For each value, its shares of the knots."""
    return np.column_stack([np.interp(knots.data, knots.at, hat) for hat in np.eye(len(knots))])


def evenly_spread(least, width):
    data = least + width * np.linspace(0, 2, 9)
    return Knots(data, data[::4])


@pytest.mark.parametrize("least", [0.01, 30])
@pytest.mark.parametrize("shares", [(0.02, 0.02), (0.02, 0.001), (0.001, 0.02), (2, 0.5)])
def test_interpolated_slopes_never_pass_the_true_ones(least, shares):
    left = evenly_spread(least, shares[0] * least)
    right = evenly_spread(3 * least, shares[1] * least)

    interpolated = hats(left) @ slope_table(left, right) @ hats(right).T

    assert (interpolated <= 1 / (left.data[:, None] + right.data)).all()


def test_where_each_value_is_a_knot_the_columns_are_the_finite_triples():
    for instance in LINES:
        left, right, depths = Pairings(Problem(instance, RATIOS)).values
        lp = BucketLp(*(Knots(axis, np.unique(axis)) for axis in (left, right, depths)))
        [(_, losses)] = lp.transport.blocks(lambda: None)

        at = np.append(lp.left.at, lp.right.at)
        pairs = itertools.product(range(len(lp.left)), range(len(lp.left), len(at)))
        finite = [list(pair) for pair in pairs if at[list(pair)].any()]
        assert lp.transport.pairs.tolist() == finite
        assert losses == pytest.approx(np.unique(depths)[:, None] / at[finite].sum(axis=1))


@pytest.mark.parametrize("family", ["uniform", "multiscale", "clustered"])
@pytest.mark.parametrize("most_knots", [0, 99])
def test_sharpened_potentials_prove_their_bound_on_every_triple_of_knots(
    family, most_knots, monkeypatch
):
    """The knots are so uneven that some slopes rise, which the envelopes must not see."""
    monkeypatch.setattr(sharpening, "MAX_SIDE_KNOTS", most_knots)
    pairings = Pairings(Problem(foa.generate(family, 14), RATIOS))
    lp = BucketLp(*(Knots(axis, axis[[0, 1, 2, 9, 10, 13]]) for axis in pairings.values))
    left, right, depths = map(sharpening._finer, lp.axes)
    slopes = np.minimum.accumulate(np.minimum.accumulate(slope_table(left, right)), axis=1)
    for seed in range(4):
        guesses = np.random.default_rng(seed).normal(0, depths.at[-1] * np.ptp(slopes), 12)

        bound, certificate = sharpening.sharpen(lp, Duals(guesses, None, None))

        on_left = certificate.numbers["left_potentials"]
        on_right = certificate.numbers["right_potentials"]
        priced = depths.at[:, None, None] * slopes - on_left[:, None] - on_right
        exact = depths.supply @ priced.min(axis=(1, 2))
        exact += left.supply @ on_left + right.supply @ on_right
        assert exact - 1e-8 * np.abs(guesses).sum() < bound < exact


def test_majorization_is_true_and_on_a_planted_instance_tight():
    for instance in LINES:
        bound = majorization(Pairings(Problem(instance, RATIOS))).bound
        assert 0 < bound <= optimum(instance, RATIOS)
    planted = foa.generate("planted", 9)
    best = planted_optimum(planted)
    assert best * (1 - 1e-9) < majorization(Pairings(Problem(planted, RATIOS))).bound < best


@pytest.mark.parametrize("instance", [LINES[1], foa.generate("multiscale", 4)])
def test_the_steps_for_ratios_report_true_bounds_beside_a_poor_answer(instance, monkeypatch):
    for name in "_descend", "_anneal", "_walk_ejection_chains", "_round":
        monkeypatch.setattr(ratio_steps, name, lambda *arguments: None)
    monkeypatch.setattr(ratio_steps, "_worth_sharpening", lambda *arguments: True)
    monkeypatch.setattr(ratio_steps, "WITHIN_REACH", 1e12)
    monkeypatch.setattr(ratio_steps, "MAX_KNOTS", 0)
    monkeypatch.setattr(column_generation, "MAX_ROUNDS", 1)
    run = Run(Problem(instance, RATIOS))

    ratios.relax(run)

    assert run.stats["knots"]
    assert_true_claims(run, optimum(instance, RATIOS))


@pytest.mark.parametrize(("cameras", "infeasible"), [([0, 1, 1, 2], False), ([0, 1, 1, 1], True)])
def test_ratios_are_infeasible_only_if_some_pair_must_share_a_position(cameras, infeasible):
    run = Run(Problem(foa.Instance(cameras, [(3, 5), (-1, 1)]), RATIOS), eps=0.9)
    ratios.relax(run)
    assert run.infeasible == infeasible


@pytest.mark.parametrize("instance", LINES)
def test_any_potentials_bound_the_angles_by_each_targets_best_pair(instance, monkeypatch):
    monkeypatch.setattr(angles.bearings, "ENTRIES_AT_ONCE", 1)
    problem = Problem(instance, ANGLES)
    left, right = problem.halves
    sides = [SideBearings(problem, cameras, lambda: None) for cameras in (left, right)]
    cameras = instance.cameras
    table = [
        [[cost(ANGLES, cameras[i], cameras[j], target) for j in right] for i in left]
        for target in instance.targets
    ]
    for seed in range(8):
        on_left, on_right = np.random.default_rng(seed).normal(0, 0.3, (2, problem.n)).round(1)

        bound, _ = bound_by_potentials(problem.m, sides, [on_left, on_right])

        best_pairs = (table + on_left[:, None] + on_right).max(axis=(1, 2))
        exact = best_pairs.sum() - on_left.sum() - on_right.sum()
        assert exact < bound < exact + 1e-8


@pytest.mark.parametrize("instance", LINES)
def test_the_exact_potentials_prove_the_best_sum_of_angles(instance):
    run = Run(Problem(instance, ANGLES))
    angles.relax(run)
    assert run.done
    assert_true_claims(run, -optimum(instance, ANGLES))
