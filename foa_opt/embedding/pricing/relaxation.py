"""The master's LP relaxation, by column generation.

Each round solves the LP on a pool of choices and all plain columns, and prices every choice at its
duals. The bound comes from that scan alone, so nothing rests on the LP solver's precision. The
choices may be listed in a master, or exist only while they are priced.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np
from highspy import HighsBasis

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.pricing.duals import RowDuals, price
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.pool import PoolSolution, solve_pool
from foa_opt.embedding.pricing.state import HostSearch

MAX_ROUNDS = 30
SAMPLED = 20
"""For each group, the choices that are drawn at random for the first pool."""
PRICED = 25
"""For each group, the choices that a scan adds. More make fewer rounds, each of them slower."""
KEPT = 50
"""For each group, the choices that are carried to the next round."""
FINEST, COARSEST = 1e-7, 1e-3
"""The range of the share to which the LP's optimum is sought."""
PENALTY_GROWTH = 100
HIGHEST_PENALTY = 1e7
"""A row that the LP still breaks at this many times the objective's size is left broken."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    """The best duals so far, and the last pool with its solution."""

    duals: RowDuals
    plain: Floats
    """The values of the plain columns."""
    pool: Ints
    """The ids of choices with which to begin a similar LP."""
    flows: Floats = field(default_factory=lambda: np.zeros(0))
    """Their values, where the pool is an LP's."""
    basis: HighsBasis | None = None
    """Where the simplex method ended, if it solved the LP."""

    @classmethod
    def at(cls, master: Master, multipliers: Floats, pool: Ints) -> "Relaxed":
        """What is known before any LP is solved."""
        nearest_zero = np.clip(0, master.program.lower, master.program.upper)
        return cls(price(master, multipliers), nearest_zero[master.plain], pool)


class Scan(NamedTuple):
    """What pricing every choice gives."""

    duals: RowDuals
    cheapest: Ints
    """The ids of about `PRICED` choices for each group."""
    best: Ints
    """The id of each group's cheapest."""


class ChoiceSource(Protocol):
    """The choices of a master, each known by an id. A pool is ids in ascending order."""

    @property
    def group_count(self) -> int:
        """How many groups there are."""

    def scan(self, multipliers: Floats, count: int, *, aimless: bool = False) -> Scan:
        """Price them all, as `price` does, and find the `count` cheapest of each group."""

    def among(self, ids: Ints) -> Ints:
        """Those of these ids that are still choices."""

    def sample(self, rng: np.random.Generator, count: int) -> Ints:
        """About `count` choices of each group, at random."""

    def solve(self, search: HostSearch, pool: Ints, penalty: float) -> PoolSolution:
        """Solve a pool's LP. The point has the pool's flows, and then the plain columns."""


class ListedChoices:
    """The `ChoiceSource` that a master lists. Their ids are the host's columns."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self.group_count = master.group_count

    def scan(self, multipliers: Floats, count: int, *, aimless: bool = False) -> Scan:
        duals = price(self.master, multipliers, aimless=aimless)
        return Scan(duals, self._cheapest(duals.reduced, count), self._cheapest(duals.reduced, 1))

    def among(self, ids: Ints) -> Ints:
        return np.sort(self.master.ids[self.master.among(ids)])

    def sample(self, rng: np.random.Generator, count: int) -> Ints:
        return self._cheapest(rng.random(self.master.choice_count), count)

    def solve(self, search: HostSearch, pool: Ints, penalty: float) -> PoolSolution:
        master = self.master.keeping(self.master.among(pool))
        solved = solve_pool(search, master, penalty)
        solved.point[master.choices] = solved.point[np.argsort(master.choice_ids)]
        return solved

    def _cheapest(self, values: Floats, count: int) -> Ints:
        return self.master.ids[self.master.cheapest(values, count)]


def generate_columns(
    search: HostSearch, choices: ChoiceSource, start: Relaxed
) -> Iterator[Relaxed]:
    """Rounds, until the LP's optimum is known well enough for eps, or is past the cutoff."""
    best = start.duals
    scan = choices.scan(best.multipliers, PRICED)
    pool = _first_pool(search, choices, start.pool)
    penalty = search.size
    last_value = math.inf
    for _ in range(MAX_ROUNDS):
        pool = np.union1d(pool, scan.cheapest)
        solved = choices.solve(search, pool, penalty)
        scan = choices.scan(solved.multipliers, PRICED)
        if scan.duals.bound > best.bound:
            best = scan.duals
        # With no objective every solution is worth 0, so a bound above 0 leaves none.
        if solved.breaks_row and choices.scan(solved.multipliers, 1, aimless=True).duals.bound > 0:
            best = replace(best, bound=math.inf)
        flows = solved.point[: len(pool)]
        kept = np.sort(np.argsort(-flows)[: KEPT * choices.group_count])
        fullest = pool[kept]
        yield Relaxed(best, solved.point[len(pool) :], fullest, flows[kept])

        if best.bound >= search.cutoff:
            return
        tolerance = _tolerance(search, best.bound)
        has_stalled = np.isin(scan.best, pool).all()
        if has_stalled or solved.value - best.bound < tolerance:
            if not solved.breaks_row or penalty > HIGHEST_PENALTY * search.size:
                return
            penalty *= PENALTY_GROWTH
        elif solved.value < last_value - 10 * tolerance:  # Else the dropped choices come back.
            pool = fullest
        last_value = solved.value


def _first_pool(search: HostSearch, choices: ChoiceSource, ids: Ints) -> Ints:
    pool = choices.among(ids)
    if len(pool) >= SAMPLED * choices.group_count:
        return pool
    # Priced choices crowd onto the few cameras that look cheap. A sample reaches all of them.
    return np.union1d(pool, choices.sample(search.run.rng, SAMPLED))


def _tolerance(search: HostSearch, bound: float) -> float:
    """How near the LP's optimum a bound should come: well within eps, or within the gap."""
    gap = (search.value - bound) / search.size
    share = max(search.eps / 10, gap / 30)
    return min(max(share, FINEST), COARSEST) * search.size
