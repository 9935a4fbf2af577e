import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.earlier.equidistant import Blocks
from foa_opt.earlier.pairings import Pairings
from foa_opt.schema.problem import Problem
from tests import truth


def sorted_data(depths, spare=0):
    instance = foa.Instance(np.arange(2 * len(depths) + spare), [(0.5, depth) for depth in depths])
    return instance, Pairings(Problem(instance, "min-sum-ratios"))


def traded(pairings, pairing, inner):
    """The proof's first step: each pair of inner cameras trades with a cheap pair of outer ones."""
    pairing, costs = pairing.copy(), pairings.values[2] / pairings.baselines(pairing)
    short = np.flatnonzero((pairing < inner).all(axis=0))
    long = np.flatnonzero((pairing >= inner).all(axis=0))
    partners = long[np.argsort(costs[long])][: len(short)]
    pairing[1, short], pairing[1, partners] = pairing[1, partners], pairing[1, short]
    return pairings.matched(pairing)


@pytest.mark.parametrize(("eps", "spare"), [(0.05, 0), (0.6, 0), (0.6, 12)])
def test_the_guesses_are_those_of_all_pairings_once_each(eps, spare):
    _, pairings = sorted_data(np.ones(7), spare)
    blocks = Blocks(pairings, eps)
    every = (np.array([range(7), order]) for order in itertools.permutations(range(7)))
    expected = sorted({tuple(blocks.guess_of(pairing)) for pairing in every})
    assert [tuple(guess) for guess in blocks.guesses()] == expected
    assert all((blocks.guess_of(blocks.candidate(np.array(g))) == g).all() for g in expected)
    assert (len(expected) < 5040) == (eps > 0.5)


def test_the_best_of_all_candidates_is_within_the_factor_and_not_always_optimal():
    ratios = []
    for seed in range(6):
        instance, pairings = sorted_data(np.random.default_rng(seed).uniform(1, 30, 6))
        blocks = Blocks(pairings, 0.95)
        best = min(pairings.cost(blocks.candidate(guess)) for guess in blocks.guesses())
        ratios.append(best / truth.optimum(instance, "min-sum-ratios"))
        assert 1 - 1e-12 <= ratios[-1] <= blocks.factor <= 1.95
    assert max(ratios) > 1 + 1e-4


@pytest.mark.parametrize("eps", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("power", [0, 2, 8])
def test_both_steps_of_the_proof_hold_for_any_reference_pairing(eps, power):
    n, rng = 600, np.random.default_rng(0)
    _, pairings = sorted_data(np.arange(1.0, n + 1) ** power)
    blocks, ranks = Blocks(pairings, eps), np.arange(n)
    trade = n / (n - blocks.inner)
    assert blocks.factor <= 1 + eps
    assert np.bincount(blocks.left).max() > 10
    shrinkages = []
    for right in (ranks, ranks[::-1], rng.permutation(n)):
        reference = pairings.matched(np.array([ranks, right]))
        after = traded(pairings, reference, blocks.inner)
        assert pairings.cost(after) <= trade * pairings.cost(reference)
        candidate = blocks.candidate(blocks.guess_of(after))
        shrinkages.append(pairings.baselines(after) / pairings.baselines(candidate))
    assert 1 < np.max(shrinkages) <= blocks.factor / trade


@pytest.mark.parametrize("unit", [1, 1e-6])
@pytest.mark.parametrize("eps", [0.1, 0.9])
def test_on_any_line_a_pairs_blocks_hold_no_pair_that_is_shorter_by_the_factor(eps, unit):
    n = 12
    for seed in range(40):
        rng = np.random.default_rng(seed)
        a, b = unit * 10 ** (rng.choice([0.01, 0.3, 2], (2, 1)) * rng.random((2, n)))
        instance = foa.Instance([*-a, *b], [(0, 1)] * n)
        pairings = Pairings(Problem(instance, "min-sum-ratios"))
        blocks = Blocks(pairings, eps)
        a, b, _ = pairings.values
        is_outer = np.arange(n) >= blocks.inner
        shortest = np.add.outer(
            a[np.searchsorted(blocks.left, blocks.left)],
            b[np.searchsorted(blocks.right, blocks.right)],
        )
        shrinkages = (np.add.outer(a, b) / shortest)[is_outer[:, None] | is_outer]
        assert shrinkages.max() * n / (n - blocks.inner) <= blocks.factor * (1 + 1e-12)


def test_the_number_of_blocks_does_not_grow_with_n():
    counts = [Blocks(sorted_data(np.ones(n))[1], 0.2).left[-1] + 1 for n in (1000, 50_000)]
    assert counts[1] <= counts[0] + 1 < 60
