"""Pairings for the sum of ratios, and the rearrangement that shapes their baselines."""

import numpy as np

from foa_opt.run import Check
from foa_opt.schema.arrays import Floats, Ints, ranks
from foa_opt.schema.objectives import quotient
from foa_opt.schema.problem import Problem

PASSES = 12
LEAST_GAIN = 1e-7
"""The share of the cost that a pass must save."""


class Pairings:
    """The sum of ratios on sorted data.

    A pairing is a 2 x n array: column k has the ranks of the left and the right camera of the
    target whose depth has rank k.
    """

    def __init__(self, problem: Problem) -> None:
        self.sides = problem.sides
        self.order = np.argsort(problem.line.depths, kind="stable")
        self.values = np.array([self.sides.a, self.sides.b, problem.line.depths[self.order]])

    def baselines(self, pairing: Ints) -> Floats:
        """Each target's baseline."""
        return np.asarray(self.sides.a[pairing[0]] + self.sides.b[pairing[1]])

    def cost(self, pairing: Ints) -> float:
        """The sum of ratios."""
        return float(quotient(self.values[2], self.baselines(pairing)).sum())

    def matched(self, pairing: Ints) -> Ints:
        """The same pairs, with longer baselines on deeper targets (the paper's Lemma 1)."""
        return pairing.take(np.argsort(self.baselines(pairing)), axis=1)

    def nearest(self, wanted: Floats) -> Ints:
        """The pairing that gives out each side's cameras in the order of the wanted distances."""
        return self.matched(np.array([ranks(wanted[0]), ranks(wanted[1])]))

    def assignment(self, pairing: Ints) -> Ints:
        """The pairing in the caller's indices."""
        assignment = np.empty((len(self.order), 2), dtype=np.int64)
        assignment[self.order] = self.sides.assignment(*pairing)
        return assignment


def rearrange(pairings: Pairings, pairing: Ints, ideal: Floats, check: Check) -> Ints:
    """Give out each side's cameras in the order of what the baselines lack, while that helps."""
    best, least = pairing, np.inf
    for _ in range(PASSES):
        check()
        left = ranks(ideal - pairings.sides.b[pairing[1]])
        right = ranks(ideal - pairings.sides.a[left])
        pairing = pairings.matched(np.array([left, right]))
        if (cost := pairings.cost(pairing)) >= least * (1 - LEAST_GAIN):
            break
        best, least = pairing, cost
    return best
