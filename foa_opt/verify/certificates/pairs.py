"""What `potentials` and `threshold` share: prices on cameras, and each target's cheapest pair."""

from collections.abc import Callable, Iterator

import numpy as np

from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Problem
from foa_opt.verify.certificates.reading import Reader, afford

BLOCK = 2**14
"""About how many costs are held at once."""


def dearest_cameras(problem: Problem, prices: Floats) -> Floats:
    """The prices of 2n cameras, whose sum no assignment that counts can exceed."""
    if problem.halves:
        return prices[np.concatenate(problem.halves)]
    return np.sort(prices)[-2 * problem.n :]


def fronts(problem: Problem, prices: Floats) -> tuple[Ints, Ints]:
    """Each side's cameras that are cheaper than all further out, from the middle outward."""

    def front(side: Ints) -> Ints:
        cheapest_from = np.minimum.accumulate(prices[side][::-1])[::-1]
        return side[prices[side] < np.append(cheapest_from[1:], np.inf)]

    return front(problem.sides.left), front(problem.sides.right)


def target_blocks(reader: Reader, costs_each: int) -> Iterator[Ints]:
    """The targets in small blocks, with a look at the clock before each."""
    n, size = reader.problem.n, max(1, BLOCK // costs_each)
    for start in range(0, n, size):
        reader.check_time()
        yield np.arange(start, min(start + size, n))


def least_over_all_pairs(
    reader: Reader, prices: Floats, charge: Callable[[Floats], Floats]
) -> Floats:
    """For each target, the least over all pairs of ``charge(loss)`` plus both cameras' prices."""
    problem = reader.problem
    afford(problem.n * problem.pair_count())
    least = np.full(problem.n, np.inf)
    for first in range(problem.m - 1):
        second = np.arange(first + 1, problem.m)
        both = prices[first] + prices[second]
        for targets in target_blocks(reader, len(second)):
            totals = charge(problem.losses(first, second, targets[:, None])) + both
            least[targets] = np.minimum(least[targets], totals.min(axis=1))
    return least
