from dataclasses import replace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.qptas.enumeration import Enumeration
from foa_opt.qptas.memo import memo_key
from foa_opt.qptas.ratios.algorithm import Algorithm2, call_ranks
from foa_opt.qptas.ratios.maps import MuSigmaMaps
from foa_opt.qptas.ratios.recursion import Recursion
from foa_opt.qptas.ratios.reference import follow_reference, read_guess
from foa_opt.run import Run
from foa_opt.schema.problem import Problem
from tests.qptas.layouts import references, scales


def scheme_for(instance, e):
    problem = Problem(instance, "min-sum-ratios")
    return Algorithm2(problem, e), Run(problem)


def proofs_calls(scheme, call, reference):
    """Each call that the proof follows, with its reference and its guess."""
    if call:
        guess, *parts = read_guess(scheme, call, reference)
        yield call, reference, guess
        for inner, part in zip(scheme.divide(call, guess)[1:], parts, strict=True):
            yield from proofs_calls(scheme, inner, part)


def lengths(scheme, call, reference):
    return scheme.baselines(call_ranks(call, reference))


@pytest.mark.parametrize("levels", [1, 3, 7])
@pytest.mark.parametrize("e", [0.099, 0.018])
def test_each_baseline_of_any_reference_keeps_1_minus_3e_and_so_1_minus_5e(e, levels):
    n, worst = 300, 1.0
    for seed in range(6):
        scheme, run = scheme_for(scales(n, e, seed, levels), e)
        for reference in references(n, seed):
            pairs = follow_reference(scheme, scheme.first_call(), reference, run)
            assert (np.sort(pairs, axis=0) == np.arange(n)[:, None]).all()
            # By Lemma 1, the k-th shortest baseline belongs to the k-th target in both.
            kept = np.sort(scheme.baselines(pairs)) / np.sort(scheme.baselines(reference))
            worst = min(worst, kept.min())
        assert run.stats["largest_bucket"] > 10
    assert 1 - 3 * e <= worst < 1
    if levels == 7:
        assert run.stats["guesses_with_short_call"]
        assert run.stats["guesses_with_long_call"]


@pytest.mark.parametrize("n", [3, 8, 200])
@pytest.mark.parametrize("e", [0.099, 0.018])
def test_each_call_keeps_what_the_proof_needs_of_it(e, n):
    for seed in range(15):
        scheme, _ = scheme_for(scales(n, e, seed), e)
        for whole in references(n, seed):
            for call, reference, guess in proofs_calls(scheme, scheme.first_call(), whole):
                before = lengths(scheme, call, reference)
                assert len(scheme.possible_medians(call, before)) == len(call)
                medium, short, long = scheme.divide(call, guess)
                assert max(len(short), len(long)) <= len(call) / 2
                assert short.first_target == call.first_target
                assert long.first_target + len(long) == call.first_target + len(call)
                _, short_part, long_part = read_guess(scheme, call, reference)
                low, high = guess.buckets.shortest_medium, guess.buckets.longest_medium
                assert (lengths(scheme, short, short_part) >= before[before < low]).all()
                shrunk = before[before > high] - lengths(scheme, long, long_part)
                assert (shrunk <= e * (high + low)).all()
                middle = np.sort(before[(low <= before) & (before <= high)])
                assert (np.sort(scheme.baselines(medium)) >= (1 - 1.5 * e) * middle).all()


@pytest.mark.parametrize("seed", range(12))
def test_the_maps_include_the_proofs_guess_in_every_call(seed):
    scheme, run = scheme_for(scales(5, 0.099, seed, levels=3), 0.099)
    for whole in references(5, seed):
        for call, _, guess in proofs_calls(scheme, scheme.first_call(), whole):
            maps = MuSigmaMaps(guess.buckets, scheme.all_baselines(call))
            found = [
                memo_key(each.mu, each.left_sigma, each.right_sigma)
                for each in maps.each_guess(Enumeration(run), None)
            ]
            assert found.count(memo_key(guess.mu, guess.left_sigma, guess.right_sigma)) == 1


def nested(baselines):
    """A line whose optimum pairs like with like, at these baselines, and costs their sum."""
    halves = np.array(baselines) / 2
    return foa.Instance(np.append(-halves, halves), [(0, each**2) for each in baselines])


def test_a_pair_at_either_end_of_the_medium_range_is_medium():
    scheme, run = scheme_for(nested([1, 6, 36]), 0.05)
    call = scheme.first_call()
    guess, *_ = read_guess(scheme, call, np.array([(0, 0), (1, 1), (2, 2)]))
    assert len(guess.mu) == 3
    maps = MuSigmaMaps(guess.buckets, scheme.all_baselines(call))
    assert guess.mu.tolist() in (
        each.mu.tolist() for each in maps.each_guess(Enumeration(run), None)
    )


@pytest.mark.parametrize("slack", [None, 0.0])
@pytest.mark.parametrize("unit", [1e-12, 1])
def test_the_recursion_finds_pairs_that_only_its_inner_calls_can_make(unit, slack):
    baselines = unit * 100.0 ** np.arange(4)
    scheme, run = scheme_for(nested(baselines), 0.001)
    call = scheme.first_call()
    pairs = Recursion(scheme, Enumeration(run, slack=slack)).min_ratio_pair(call)
    assert scheme.cost(call, pairs) <= baselines.sum() / (1 - 3 * 0.001)


def test_a_beta_stands_for_another_only_if_their_inner_calls_have_the_same_medians():
    e = 0.05
    scheme, run = scheme_for(nested([1, 1e3, 1e6]), e)
    recursion = Recursion(scheme, Enumeration(run))
    call = scheme.first_call()
    lengths = np.unique(scheme.all_baselines(call))
    # At these betas, the range of the long or the short call ends at one of the lengths.
    critical = np.append(lengths / (6 * (1 - e)), 6 * lengths / (1 + e))
    medians_by_signature = {}
    for beta in np.outer(critical, [1 - 1e-9, 1, 1 + 1e-9]).ravel():
        buckets = scheme.discretise(call, beta)
        short = replace(call, high=scheme.longest_short(buckets))
        long = replace(call, low=scheme.shortest_long(buckets))
        medians = [scheme.possible_medians(each, lengths).tolist() for each in (short, long)]
        signature = recursion._signature(buckets, lengths)
        assert medians_by_signature.setdefault(signature, medians) == medians


def test_a_call_is_answered_once_and_one_without_a_median_costs_infinity():
    scheme, run = scheme_for(scales(4, 0.05, seed=0), 0.05)
    recursion, call = Recursion(scheme, Enumeration(run)), scheme.first_call()
    answer, tried = recursion.min_ratio_pair(call), run.stats["guesses_tried"]
    assert recursion.min_ratio_pair(scheme.first_call()) is answer
    assert run.stats["guesses_tried"] == tried
    proven_infeasible = type(call)(call.left, call.right, 0, 2 * call.high, 3 * call.high)
    assert (
        scheme.cost(call, answer)
        < scheme.cost(call, recursion.min_ratio_pair(proven_infeasible))
        == np.inf
    )
