"""The proof of Theorem 5, as code: the guesses that a reference pairing calls for."""

import numpy as np

from foa_opt.qptas.pairings import NO_PAIRS
from foa_opt.qptas.ratios import Algorithm2, Call, Guess
from foa_opt.qptas.search import Search
from foa_opt.schema.arrays import Bools, Ints, ranks


def read_guess(scheme: Algorithm2, call: Call, reference: Ints) -> tuple[Guess, Ints, Ints]:
    """One call's guess, and the references for its short call and its long call.

    A reference holds pairs of places among its call's cameras. None has length 0.
    """
    left, right = reference.T
    baselines = scheme.a[call.left[left]] + scheme.b[call.right[right]]
    middle = len(call) // 2
    scale = scheme.discretise(call, np.partition(baselines, middle)[middle])
    short, long = baselines < scale.shortest, baselines > scale.longest
    mu = np.column_stack([scale.left.of[left], scale.right.of[right]])[~short & ~long]
    sigmas = scale.left.tally(left[short]), scale.right.tally(right[short])
    guess = Guess(scale, mu[np.lexsort(mu.T[::-1])], *sigmas)
    return guess, _kept_in_order(reference, short), _kept_in_order(reference, long)


def follow(scheme: Algorithm2, call: Call, reference: Ints, search: Search) -> Ints:
    """The pairs of ranks that minRatioPair makes if each call tries only the proof's guess."""
    if not call:
        return NO_PAIRS
    guess, short_reference, long_reference = read_guess(scheme, call, reference)
    medium, short, long = scheme.divide(call, guess)
    scheme.count(guess, short, long, search)
    short_pairs = follow(scheme, short, short_reference, search)
    return np.vstack([short_pairs, medium, follow(scheme, long, long_reference, search)])


def _kept_in_order(reference: Ints, chosen: Bools) -> Ints:
    """The chosen pairs, on their call's cameras. Keeping the order keeps each in its bucket."""
    return np.column_stack([ranks(side[chosen]) for side in reference.T])
