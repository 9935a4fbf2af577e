"""Where an LP's optimum is whole but for a few places, solve each place by itself.

An assignment's *excess* over the prices' bound is the sum of its reduced costs and of the prices of
its idle places. Split the targets and cameras into parts. A part's excess is that of the columns
that touch it and of its own idle places, and is bounded by a search that ignores all other parts.
These bounds add up, if any column that touches several parts costs at least the sum of theirs.
"""

from typing import NamedTuple

import numpy as np

from foa_opt.common.arrays import Bools, Floats, Ints
from foa_opt.engines.triples.columns import TripleColumns, without_dummy
from foa_opt.engines.triples.simplex import NO_FLOW
from foa_opt.engines.triples.sinkhorn import Sinkhorn
from foa_opt.engines.triples.steps import SumSearch
from foa_opt.engines.triples.tree import Tree
from foa_opt.numerics.rounding import MARGIN
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.costs import Costs, ListedCosts
from foa_opt.schema.proof import Proof
from foa_opt.schema.solution import OPTIMAL_GAP
from foa_opt.schema.triples import UNSERVED, Triples

FIRST_REACH = 0.02
"""The quantile of the positive reduced costs that a part is first searched up to."""
REACH_GROWTH = 1.5
"""After a search that finds nothing. More takes fewer rounds, and merges more than is needed."""
PAST_FOUND = 1.01
"""A part that has found an assignment beyond its reach need look only just past that."""
MAX_ROUNDS = 300
"""Ends the growth of a part that has no assignment."""
TREE_TARGETS = 400
"""A larger part goes to the MIP solver at once."""
PART_NODES = 2_000
"""A tree is given up after so many nodes."""
LARGE_SHARE = 0.5
"""A part with more of the targets merges with all in its reach: a MIP is quicker with no border."""
EPS_SHARE = 0.5
"""Of the allowed gap, what the parts may leave open in all. The rest is room for rounding."""


class PartOutcome(NamedTuple):
    """What the search of one part under a cutoff has found."""

    bound: float
    """No assignment of the part has a lower loss. It is at most the cutoff."""
    loss: float
    """That of its best assignment, or inf."""
    cameras: Ints | None
    proof: Proof


class Parts:
    """A split of the targets and cameras, which grows coarser until each part is solved.

    The *members* are the targets, and after them the cameras. `reach`, `proven` and `is_open` have
    an entry for each part.
    """

    def __init__(self, search: SumSearch, flow: Floats) -> None:
        self.search = search
        columns = search.columns
        n = columns.n
        priced = Sinkhorn(columns, search.capacity, search.prices)
        self._prices = priced.prices
        self._bound = priced.bound()
        self._terms = np.append(priced.minima, -priced.refunds())
        """Each member's share of the bound."""
        targets = columns.targets[:, None]
        # The dummy camera ties nothing together, so a miss names its target in its place.
        cameras = np.where(columns.cameras == search.run.problem.m, targets, n + columns.cameras)
        self._members = np.hstack([targets, cameras])
        """Each column's three members."""
        priced_losses = columns.losses + priced.prices[columns.cameras].sum(axis=1)
        self._reduced_costs = priced_losses - priced.minima[columns.targets]
        self._levels = np.sort(self._reduced_costs[self._reduced_costs < np.inf])
        """The finite reduced costs, in ascending order."""

        self._labels = np.arange(len(self._terms))
        """Each member's part."""
        self._reach = np.zeros(len(self._terms))
        """The excess of the part's assignment, or while it is open the most that is looked for."""
        self._proven = np.zeros(len(self._terms))
        """A bound on the part's excess, and at most its reach."""
        self._is_open = np.zeros(len(self._terms), bool)
        self._cameras = np.full((n, 2), UNSERVED)
        """The last assignment that each part has found, on its own cameras."""
        self._is_seated = np.zeros(n, bool)
        self._crossings: list[Ints] = []
        """The members of each column by which this round's assignments leave their parts."""
        self._proof = Proof.SEARCH
        self._best_bound = self._bound
        self._start_from(flow)

    def solve(self, settings: MipSettings | None = None) -> None:
        """Solve the open parts, and report their assignment and their bound.

        Without settings it uses only trees, and keeps the bound for a later call.
        """
        run = self.search.run
        for _ in range(MAX_ROUNDS):
            if settings:
                run.new_bound(run.problem.objective.sign * self._best_bound, proof=self._proof)
            if run.done or not self._is_open.any():
                return
            self._absorb_crossings()
            if not self._solve_open_parts(settings):
                return
            # A column that counts for several parts costs their joint reach, and they prove less.
            margin = MARGIN * (np.abs(self._terms).sum() + self._proven.sum())
            self._best_bound = max(self._best_bound, self._bound + self._proven.sum() - margin)
            if self._is_seated.all():
                run.new_incumbent(self._cameras)
            if self._crossings:
                self._merge(self._labels[np.vstack(self._crossings)])

    def _start_from(self, flow: Floats) -> None:
        """Join what the flow joins, and leave open the parts in which it is not whole."""
        columns = self.search.columns
        is_whole = flow > 1 - NO_FLOW
        is_split = (flow > NO_FLOW) & ~is_whole
        served = self._members[is_whole, 0]
        self._cameras[served] = without_dummy(columns.cameras[is_whole], self.search.run.problem.m)
        self._is_seated[served] = True
        self._is_open[self._members[is_split, 0]] = True

        finite = self._levels
        rises = finite[finite > NO_FLOW * np.median(finite)]
        first_reach = np.quantile(rises, FIRST_REACH) if len(rises) else 1.0
        # What ties with the flow would join it one step at a time, so all of it is joined at once.
        is_tied = (flow > NO_FLOW) | (self._reduced_costs < NO_FLOW * first_reach)
        self._merge(self._labels[self._members[is_tied]])
        self._reach[self._is_open] = first_reach

    def _absorb_crossings(self) -> None:
        """Merge the parts that have a reach, where one column could undercut several of them."""
        n = len(self._cameras)
        while True:
            self.search.run.check()
            cheap = np.flatnonzero(self._reduced_costs < 3 * self._reach.max())
            parts = self._labels[self._members[cheap]]
            own, first, second = parts.T
            # A part counts once, however many of the column's members it holds.
            own_stake = self._reach[own]
            first_stake = self._reach[first] * (first != own)
            second_stake = self._reach[second] * ((second != own) & (second != first))
            stakes = np.array([own_stake, first_stake, second_stake])
            is_shared = (stakes > 0).sum(axis=0) > 1
            is_large = np.bincount(self._labels[:n], minlength=len(self._reach)) > LARGE_SHARE * n
            leaves_large = is_large[parts].any(axis=1) & ((first != own) | (second != own))
            may_pay = (is_shared | leaves_large) & (self._reduced_costs[cheap] < stakes.sum(axis=0))
            if not may_pay.any():
                return
            self._merge(parts[may_pay])

    def _merge(self, parts: Ints) -> None:
        """Join the three parts of each row. A union is open if any of its pieces is."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count = len(self._reach)
        links = parts[:, 0].repeat(2), parts[:, 1:].ravel()
        graph = coo_array((np.ones(2 * len(parts)), links), shape=(count, count))
        _, unions = connected_components(graph, directed=False)
        self._labels = unions[self._labels]
        reach = np.zeros(unions.max() + 1)
        np.maximum.at(reach, unions, self._reach)
        self._reach = reach
        self._is_open = np.bincount(unions, self._is_open) > 0
        # A column that touches several pieces may undercut the sum of their bounds.
        is_alone = np.bincount(unions) == 1
        self._proven = is_alone * np.bincount(unions, self._proven)

    def _solve_open_parts(self, settings: MipSettings | None) -> bool:
        """Search each up to its reach, and say whether every search ran to its end."""
        run = self.search.run
        n = run.problem.n
        is_open = self._is_open[self._labels]
        near = np.flatnonzero(self._reduced_costs < self._reach.max())
        near = near[is_open[self._members[near]].any(axis=1)]
        self._crossings = []
        for part in np.flatnonzero(self._is_open):
            run.check()
            is_own = self._labels == part
            prices = np.where(is_own[n:], self._prices, 0.0)
            floor = -float((self.search.capacity * prices).sum())
            cutoff = floor + self._reach[part]
            cheap = near[self._reduced_costs[near] < self._reach[part]]
            targets, columns = self._relaxed(is_own, prices, cheap)
            outcome = self._by_tree(columns, prices, cutoff)
            if outcome is None and settings:
                outcome = self._by_mip(columns, prices, cutoff, settings)
            if outcome is None:
                return False

            self._proof = Proof.weakest(self._proof, outcome.proof)
            self._proven[part] = max(0.0, outcome.bound - floor)
            keeps_to_itself = self._take(is_own, targets, outcome.cameras)
            excess = max(0.0, outcome.loss - floor)
            if outcome.loss >= cutoff:
                self._reach[part] = self._next_reach(self._reach[part])
                if keeps_to_itself:
                    self._reach[part] = min(self._reach[part], PAST_FOUND * excess)
            elif keeps_to_itself:
                self._reach[part] = excess
                self._is_open[part] = False
        return True

    def _next_reach(self, reach: float) -> float:
        """A step further. Between two tiers of costs, that is halfway to the next in digits."""
        above = np.searchsorted(self._levels, reach)
        if above == len(self._levels):
            return REACH_GROWTH * reach
        halfway = float(np.sqrt(reach) * np.sqrt(self._levels[above]))
        return max(REACH_GROWTH * reach, halfway)

    def _relaxed(self, is_own: Bools, prices: Floats, cheap: Ints) -> tuple[Ints, TripleColumns]:
        """The targets and the cheap columns that touch a part, whose own cameras have `prices`.

        A column's loss is its reduced cost less those prices. A target from outside may also go
        elsewhere, which is a miss that costs nothing.
        """
        kept = cheap[is_own[self._members[cheap]].any(axis=1)]
        cameras = self.search.columns.cameras[kept]
        losses = self._reduced_costs[kept] - prices[cameras].sum(axis=1)
        targets, sizes = np.unique(self._members[kept, 0], return_counts=True)
        is_visitor = ~is_own[targets]
        ends = sizes.cumsum()[is_visitor]
        return targets, TripleColumns(
            starts=np.append(0, (sizes + is_visitor).cumsum()),
            cameras=np.insert(cameras, ends, self.search.run.problem.m, axis=0),
            losses=np.insert(losses, ends, 0.0),
        )

    def _take(self, is_own: Bools, targets: Ints, cameras: Ints | None) -> bool:
        """Keep a part's assignment if it crosses to no other part, and else note where it does."""
        if cameras is None:
            return False
        is_served = cameras[:, 0] != UNSERVED
        members = np.column_stack([targets, len(self._cameras) + cameras])[is_served]
        crossings = members[~is_own[members].all(axis=1)]
        if len(crossings):
            self._crossings.append(crossings)
            return False
        own = is_own[targets]
        self._cameras[targets[own]] = cameras[own]
        self._is_seated[targets[own]] = True
        return True

    def _tolerance(self, columns: TripleColumns) -> float:
        """A part's share of the gap that may stay open."""
        run = self.search.run
        eps = min(run.eps, OPTIMAL_GAP)
        return EPS_SHARE * eps * abs(self._bound) * columns.n / run.problem.n

    def _by_tree(self, columns: TripleColumns, prices: Floats, cutoff: float) -> PartOutcome | None:
        """None where the part is too large for a tree, or takes too many nodes."""
        if columns.n > TREE_TARGETS:
            return None
        problem = self.search.run.problem
        tree = Tree(columns, self.search.capacity, prices, cutoff)
        least_gain = max(self._tolerance(columns), MARGIN * np.abs(columns.losses).sum())
        best = PartOutcome(cutoff, np.inf, None, Proof.SEARCH)
        while (found := tree.search(until_nodes=PART_NODES)) is not None:
            loss = float(columns.losses[found].sum())
            tree.cutoff = np.nextafter(loss - least_gain, -np.inf)
            cameras = without_dummy(columns.cameras[found], problem.m)
            best = PartOutcome(tree.cutoff, loss, cameras, Proof.SEARCH)
        # An open node may hold anything.
        return best if tree.finished else None

    def _by_mip(
        self, columns: TripleColumns, prices: Floats, cutoff: float, settings: MipSettings
    ) -> PartOutcome | None:
        """None where the solver stops early."""
        from foa_opt.mip.solve import solve_sum

        run = self.search.run
        problem = run.problem
        first, second = without_dummy(columns.cameras, problem.m).T
        triples = Triples(first, second, columns.targets, columns.losses)
        is_miss = first == UNSERVED
        miss_losses = np.full(columns.n, np.inf)
        miss_losses[triples.target[is_miss]] = triples.cost[is_miss]
        part = ListedCosts(
            columns.n, problem.m, triples.where(~is_miss), problem.capacity, miss_losses
        )
        inner: Run[Costs] = run.subproblem(part, EPS_SHARE * min(run.eps, OPTIMAL_GAP))
        inner.absolute_gap = self._tolerance(columns)
        finished = solve_sum(inner, part.triples(), settings, prices=prices[:-1])
        run.stats |= inner.stats
        if not finished:
            return None
        # The solver has seen every column of an assignment under the cutoff, and no others.
        bound = cutoff if inner.infeasible else min(cutoff, inner.dual_bound)
        return PartOutcome(bound, inner.loss, inner.assignment, Proof.MIP)
