"""Edmonds' odd-set inequalities, priced beside the cameras.

Where a crowd outnumbers the cameras around it, and those have an odd capacity c, the LP serves half
a target with the last one. But at most (c - 1) / 2 pairs fit inside the set. So pairs inside pay
the set's price, and the bound refunds that many of them.
"""

import numpy as np

from foa_opt.engines.triples.columns import Columns, Pairs
from foa_opt.engines.triples.sinkhorn import RADIUS, Sinkhorn
from foa_opt.numerics.compiled import compiled
from foa_opt.run import Check
from foa_opt.schema.arrays import Bools, Floats, Ints

LEVELS = 0.6 ** np.arange(1, 8)
"""Dear cameras form a set where cheap columns join them, by these shares of the highest price."""
VIOLATION = 0.2
"""How many pairs too many a set must hold to be worth a price. Half a pair is the most."""


class OddSetSinkhorn(Sinkhorn):
    """Sinkhorn scaling with prices on the disjoint sets that another one's flow overfills."""

    def __init__(self, lp: Sinkhorn, columns: Columns) -> None:
        super().__init__(columns._replace(losses=columns.losses.copy()), lp.capacity, lp.prices)
        self.pool, self.flow, self.settled = lp.pool, lp.flow, 2.0
        kept, reduced = columns.within(lp.prices, lp.minima, lp.prices.max())
        pairs = columns.cameras[kept]
        dear = np.minimum(lp.prices[pairs[:, 0]], lp.prices[pairs[:, 1]])
        # The LP can move its half target anywhere cheap, so only the widest violated sets bind.
        for level in LEVELS * lp.prices.max():
            self.sets = _components(pairs, (reduced < level) & (dear > level), len(lp.prices))
            """Each camera's set, named by one of its cameras."""
            self.violated = self._violations(self.sets) > 0
            if self.violated.any():
                break
        self.set_prices, self._totals = (
            np.zeros(len(self.sets)),
            self._sums(self.sets, self.capacity),
        )
        first, second = self.sets[columns.cameras].T
        self._inside = np.flatnonzero((first == second) & self.violated[first])
        self._owners, self._losses = first[self._inside], columns.losses[self._inside]

    def stage(self, temperature: float, passes: int, check: Check) -> None:
        """Move price from each set's cameras to the set, until one unit of capacity leaks out."""
        first, second = self.sets[self.pool.cameras].T
        leaving = np.repeat(self.flow * (first != second), 2)
        loads = self._sums(self.pool.cameras.ravel(), np.repeat(self.flow, 2))
        idle = np.maximum(0, self.capacity - loads) * (self.prices < temperature)
        leaks = self._sums(self.sets[self.pool.cameras].ravel(), leaving) + self._sums(
            self.sets, idle
        )
        moves = temperature * self.violated * np.clip(-np.log(leaks + 1e-9), -RADIUS, 2 * RADIUS)
        moves = np.maximum(moves, -self.set_prices / 2)
        self.set_prices = self.set_prices + 2 * moves
        self.prices = np.maximum(0, self.prices - moves[self.sets])
        self.columns.losses[self._inside] = self._losses + self.set_prices[self._owners]
        self.minima = self.columns.minima(self.prices)
        super().stage(temperature, passes, check)

    def refunds(self) -> Floats:
        return np.append(super().refunds(), self.set_prices * (self._totals // 2))

    def numbers(self) -> dict[str, Floats]:
        return super().numbers() | {
            "sets": self.sets[:-1].astype(np.float64),
            "set_prices": self.set_prices[:-1],
        }

    def likeliest(self) -> tuple[Ints, Pairs, Floats]:
        targets, cameras, losses = super().likeliest()
        first, second = self.sets[cameras].T
        return targets, cameras, losses - self.set_prices[first] * (first == second)

    def _violations(self, sets: Ints) -> Floats:
        first, second = sets[self.pool.cameras].T
        totals = self._sums(sets, self.capacity)
        excess = self._sums(first, self.flow * (first == second)) - totals // 2
        return np.where((totals % 2 == 1) & (excess > VIOLATION), excess, 0.0)

    def _sums(self, index: Ints | Pairs, amounts: Floats | Ints) -> Floats:
        return np.asarray(np.bincount(index, amounts, len(self.capacity)), float)


@compiled
def _components(pairs: Pairs, joins: Bools, count: int) -> Ints:
    """Each camera's connected component, by union-find."""
    sets = np.arange(count)
    for c in range(len(pairs)):
        if joins[c]:
            sets[_root(sets, pairs[c, 0])] = _root(sets, pairs[c, 1])
    for i in range(count):
        sets[i] = _root(sets, i)
    return sets


@compiled
def _root(sets: Ints, camera: int) -> int:
    root = sets[camera]
    while sets[root] != root:
        sets[root] = sets[sets[root]]
        root = sets[root]
    return int(root)
