"""Raise the bound by Edmonds' odd-set inequalities.

Where a crowd outnumbers the cameras around it, and those have an odd capacity c, the LP serves half
a target with the last one. But at most (c - 1) / 2 pairs fit inside the set. A price of 2 y on that
inequality, with y off each of the set's cameras, gains y, as long as no column that leaves the set
has a reduced cost under y.
"""

from typing import NamedTuple

import numpy as np

from foa_opt.engines.triples.columns import Columns, Pairs
from foa_opt.numerics.compiled import compiled
from foa_opt.numerics.rounding import safely_below
from foa_opt.schema.arrays import Floats, Ints

LEVELS = 0.5 ** np.arange(1, 9)
"""Cameras form a set where reduced costs under such a share of the highest price join them."""


class OddSets(NamedTuple):
    """Disjoint sets of cameras, and the prices that go with them."""

    bound: float
    prices: Floats
    sets: Ints
    """Each camera's set, named by one of its cameras."""
    set_prices: Floats


def price_odd_sets(columns: Columns, capacity: Ints, prices: Floats) -> OddSets:
    """The sets of whichever level gains most."""
    kept, reduced = columns.within(prices, columns.minima(prices), prices.max())
    pairs = columns.cameras[kept]
    tried = (_moats(pairs, reduced, capacity, prices, level) for level in LEVELS * prices.max())
    sets, moats = max(tried, key=lambda found: found[1].sum())

    prices, (first, second) = prices - moats[sets], sets[columns.cameras].T
    charged = columns._replace(losses=columns.losses + 2 * moats[first] * (first == second))
    refunds = capacity * prices, 2 * moats * (np.bincount(sets, capacity, len(sets)) // 2)
    bound = safely_below(np.concatenate([charged.minima(prices), *np.negative(refunds)]))
    return OddSets(bound, prices, sets, 2 * moats)


@compiled
def _moats(
    pairs: Pairs, reduced: Floats, capacity: Ints, prices: Floats, level: float
) -> tuple[Ints, Floats]:
    """Each camera's set, by union-find, and each set's y."""
    sets = np.arange(len(prices))
    for c in range(len(pairs)):
        if reduced[c] < level:
            sets[_root(sets, pairs[c, 0])] = _root(sets, pairs[c, 1])
    totals, moats = np.zeros(len(prices), np.int64), np.full(len(prices), np.inf)
    for i in range(len(prices)):
        root = sets[i] = _root(sets, i)
        totals[root] += capacity[i]
        moats[root] = min(moats[root], prices[i])
    for i in range(len(prices)):
        moats[i] = moats[i] if totals[i] % 2 else 0.0
    for c in range(len(pairs)):
        one, other = sets[pairs[c, 0]], sets[pairs[c, 1]]
        if one != other and moats[one] + moats[other] > reduced[c]:
            moats[one] = min(moats[one], max(reduced[c] / 2, reduced[c] - moats[other]))
            moats[other] = min(moats[other], reduced[c] - moats[one])
    return sets, moats


@compiled
def _root(sets: Ints, camera: int) -> int:
    root = sets[camera]
    while sets[root] != root:
        sets[root] = sets[sets[root]]
        root = sets[root]
    return int(root)
