"""Large neighbourhood search: free a few targets that compete for cameras, and solve for them."""

from typing import NamedTuple

import numpy as np

from foa_opt.engines.triples.columns import Columns
from foa_opt.engines.triples.plan import NONE, Plan, release
from foa_opt.engines.triples.tree import Tree
from foa_opt.numerics.compiled import compiled
from foa_opt.schema.arrays import Floats, Ints

RIVAL_COLUMNS = 12
"""How many of a target's cheapest columns say whom it competes with."""


class Scope(NamedTuple):
    """The size of one neighbourhood. A larger one finds more, and takes far longer."""

    targets: int
    columns: int
    """For each target."""
    nodes: int


class Neighbourhoods:
    """The search at one set of prices."""

    def __init__(self, columns: Columns, prices: Floats, rng: np.random.Generator) -> None:
        self.columns, self.prices, self.rng = columns, prices, rng
        self._core = columns.cheapest(np.arange(columns.n), prices, RIVAL_COLUMNS)
        self._minima = self._core.minima(prices)

    def seeds(self, plan: Plan, count: int) -> Ints:
        """Targets drawn by what they add to the gap, and by the dear idle cameras they want."""
        core, prices = self._core, self.prices
        regrets = np.maximum(0, plan.losses + prices[plan.cameras].sum(axis=1) - self._minima)
        waste = (
            prices
            * plan.room
            / np.maximum(1, np.bincount(core.cameras.ravel(), minlength=len(prices)))
        )
        regrets += np.add.reduceat(waste[core.cameras].sum(axis=1), core.starts[:-1])
        shares = np.cumsum(regrets + 0.1 * regrets.mean() + 1e-300)
        return np.asarray(np.searchsorted(shares, shares[-1] * self.rng.random(count)))

    def solve(self, plan: Plan, seed: int, scope: Scope, heat: float, least_gain: float) -> None:
        """Improve the targets round the seed. It wants columns within about `heat` of its own."""
        size, width, nodes = scope
        noise = self.rng.random(251)
        targets, cameras, losses = _free(
            plan, self._core, self.prices, self._minima, seed, size, heat, noise
        )
        columns = self.columns.cheapest(targets, self.prices, width, plan.room)
        tree = Tree(columns, plan.room, self.prices, losses.sum() - least_gain)
        while (found := tree.search(nodes)) is not None:
            cameras, losses = columns.cameras[found].astype(np.int64), columns.losses[found]
            tree.cutoff = losses.sum() - least_gain
        plan.fill(targets, cameras, losses)


@compiled
def _free(
    plan: Plan,
    core: Columns,
    prices: Floats,
    minima: Floats,
    seed: int,
    size: int,
    heat: float,
    noise: Floats,
) -> tuple[Ints, Ints, Floats]:
    """Open the seed, and then again and again whoever holds what the open targets want most.

    Returns those targets, and the cameras and losses that they had.
    """
    starts, cameras, losses = core
    n, dummy = len(minima), len(prices) - 1
    pull, frontier, waiting = np.zeros(n), np.empty(n, np.int64), 1
    targets, held, paid, count = (
        np.empty(size, np.int64),
        np.empty((size, 2), np.int64),
        np.empty(size),
        0,
    )
    frontier[0] = seed
    while count < size and waiting:
        best = 0
        for place in range(waiting):
            best = place if pull[frontier[place]] > pull[frontier[best]] else best
        k, waiting = frontier[best], waiting - 1
        frontier[best], targets[count], paid[count] = frontier[waiting], k, plan.losses[k]
        held[count, 0], held[count, 1] = plan.cameras[k, 0], plan.cameras[k, 1]
        now = paid[count] + prices[held[count, 0]] + prices[held[count, 1]]
        count += 1
        release(plan, k)
        for c in range(starts[k], starts[k + 1]):
            rise = losses[c] + prices[cameras[c, 0]] + prices[cameras[c, 1]] - now
            want = 1e-9 + np.exp(-max(0.0, rise) / heat)
            for camera in (cameras[c, 0], cameras[c, 1]):
                seat = NONE if camera == dummy else plan.first_seat[camera]
                while seat != NONE:
                    if not pull[seat // 2]:
                        frontier[waiting], waiting = seat // 2, waiting + 1
                    pull[seat // 2] += want * (1e-9 + noise[seat // 2 % len(noise)])
                    seat = plan.links[seat, 1]
    return targets[:count], held[:count], paid[:count]
