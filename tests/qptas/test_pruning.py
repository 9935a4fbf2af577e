"""Pruning cuts a branch only for what its own pairings can cost, and only within its slack."""

import math

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.qptas import schemes
from foa_opt.qptas.angles import loops
from foa_opt.qptas.angles import reference as angle_proof
from foa_opt.qptas.angles.algorithm import Algorithm1
from foa_opt.qptas.enumeration import Enumeration, Pruning
from foa_opt.qptas.memo import memo_key
from foa_opt.qptas.ratios import reference as ratio_proof
from foa_opt.qptas.ratios.algorithm import Algorithm2, call_ranks
from foa_opt.qptas.ratios.maps import MuSigmaMaps
from foa_opt.run import Run
from foa_opt.schema.problem import Problem
from tests.qptas.layouts import hugging, references, scales
from tests.truth import optimum

RATIOS, ANGLES = BOTH = ["min-sum-ratios", "max-sum-angles"]


class KeepingOnly(Enumeration):
    """Cuts every branch that says that it cannot lead to these pairs."""

    def __init__(self, problem, pairs):
        super().__init__(Run(problem), slack=0.0)
        self.pairs = pairs

    def pruning(self, losses=None, loss_to_beat=None):
        def dual_bound(partners):
            return 0 if partners[*self.pairs.T].all() else math.inf

        return Pruning(dual_bound, loss_to_beat=lambda: 1)


@pytest.mark.parametrize("far", [False, True])
def test_the_branch_of_the_proofs_guess_for_the_angles_allows_its_pairs(far):
    for seed in range(3):
        algorithm = Algorithm1(Problem(hugging(6, 0.2, seed, far), ANGLES), 0.2)
        for reference in references(6, seed):
            guess, _ = angle_proof.read_guess(algorithm, reference)
            pairs = algorithm.candidate(guess)
            found = loops.candidates(algorithm, KeepingOnly(algorithm.problem, pairs))
            assert sorted(pairs.tolist()) in (sorted(each.tolist()) for each in found)


@pytest.mark.parametrize("levels", [2, 4])
def test_the_branch_of_the_proofs_guess_for_the_ratios_allows_its_pairs(levels):
    for seed in range(10):
        problem = Problem(scales(8, 0.099, seed, levels), RATIOS)
        algorithm = Algorithm2(problem, 0.099)
        call = algorithm.first_call()
        for reference in references(8, seed):
            guess, short_part, long_part = ratio_proof.read_guess(algorithm, call, reference)
            medium, short, long = algorithm.divide(call, guess)
            pairs = np.vstack([medium, call_ranks(short, short_part), call_ranks(long, long_part)])
            enumeration = KeepingOnly(problem, pairs)
            maps = MuSigmaMaps(guess.buckets, algorithm.all_baselines(call))
            found = maps.each_guess(enumeration, enumeration.pruning())
            assert key_of(guess) in map(key_of, found)


def key_of(guess):
    return memo_key(guess.mu, guess.left_sigma, guess.right_sigma)


@pytest.mark.parametrize(
    ("slack", "dual_bound", "loss_to_beat", "is_cut"),
    [
        (0.1, 9.01, 10, True),
        (0.1, 8.99, 10, False),
        (0.1, -10.99, -10, True),
        (0.1, -11.01, -10, False),
        (0.1, 1e300, math.inf, False),
        (None, 1, 10, False),
    ],
)
def test_a_branch_is_cut_only_within_the_slack(slack, dual_bound, loss_to_beat, is_cut):
    enumeration = Enumeration(Run(None), slack=slack)
    assert enumeration.cuts(dual_bound, loss_to_beat) == is_cut


@pytest.mark.parametrize(
    ("objective", "stated_loss"), [(RATIOS, 3.5 / 5 / 1.001), (ANGLES, 3.55 / 4)]
)
def test_from_the_first_step_on_pruning_leaves_the_theorem_true(
    objective, stated_loss, monkeypatch
):
    monkeypatch.setattr(schemes, "PATIENCE", 0)
    for seed in range(4):
        instance = foa.generate("uniform", 4, seed)
        best = optimum(instance, objective)
        found = foa.solve(instance, objective, "qptas-exhaustive", eps=1e-3)
        low, high = sorted([found.value, found.bound])
        assert found.stats["branches_cut"] > 0
        assert low * (1 - 1e-12) <= best <= high * (1 + 1e-12)
        # The bound allows for all that the proof and the pruning may lose, and still proves eps.
        assert stated_loss * 1e-3 <= 1 - low / high <= found.gap * (1 + 1e-9) <= 1e-3
