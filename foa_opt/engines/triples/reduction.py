"""Close the gap of a sum by exact search over the triples that can still matter.

An assignment's loss is at least the prices' bound plus the reduced cost of any one of its triples.
So a triple whose reduced cost exceeds the gap is of no use. Where too many remain, the cheapest go
first: their optimum narrows the gap, and that drops more.
"""

from dataclasses import replace

import numpy as np

from foa_opt.engines.triples.columns import TripleColumns, without_dummy
from foa_opt.engines.triples.steps import SumSearch
from foa_opt.engines.triples.tree import Tree
from foa_opt.numerics.rounding import MARGIN
from foa_opt.run import Run
from foa_opt.run.preconditions import MAX_COLUMNS
from foa_opt.run.settings import MipSettings
from foa_opt.schema.costs import Costs
from foa_opt.schema.proof import Proof
from foa_opt.schema.triples import Triples

TREE_TARGETS = 150
"""Past this a problem falls into loosely tied parts, which cuts exploit and our tree does not."""
FIRST_TREE_COLUMNS = 4
"""For each target, under the first cutoff. A tree over so few is quick, and often ends the gap."""
MAX_TREE_COLUMNS = 100
"""For each target. Over more, a node is too slow to beat a MIP solver."""
TREE_GROWTH = 1.25
"""Of the columns, from tree to tree. More repeats less work, and overshoots the optimum further."""
TREE_PATIENCE = 10_000
"""A tree is given up after this many nodes, plus `EXPLOSION` times those of all trees before it."""
EXPLOSION = 10
"""Costs of many scales make the tree explode at some cutoff, and there a MIP solver does better."""
SPARSE_NODES = 20_000
"""The most nodes where sights are few, so that a MIP is small and its cuts bite."""
NODES_AT_ONCE = 300
"""Between two looks at the clock and at the budget."""
FIRST_MIP_COLUMNS = 20
"""For each target. With more the first MIP is slower, and more often the last."""
MIP_GROWTH = 3
"""Of the columns, from MIP to MIP. It is steep, as each solve starts from nothing."""
BRIEF_MIP_COLUMNS = 8000
"""The most, beyond two a target, for a run that may give up. With more, a root can take minutes."""
PAST_WHOLE = 0.01
"""Among whole numbers, a cutoff this far above one rules it out, and so proves the next."""


class Shortlist:
    """The columns that may beat the run's cutoff, in order of reduced cost."""

    def __init__(self, search: SumSearch) -> None:
        self.search = search
        priced = search.tightest()
        self.bound = priced.bound()
        # A finite limit keeps the forbidden misses out, even while the run has no assignment.
        limit = min(search.run.cutoff - self.bound, np.finfo(float).max)
        kept, reduced_costs = priced.columns.within(priced.prices, priced.minima, max(0, limit))
        order = np.argsort(reduced_costs, kind="stable")
        self._columns = kept[order]
        self._reduced_costs = reduced_costs[order]

    def cutoff(self, count: int) -> float:
        """A cutoff above the run's bound, under which about `count` columns are of use."""
        run = self.search.run
        proven = run.dual_bound - self.bound
        count = max(count, int(np.searchsorted(self._reduced_costs, proven, "right")))
        cutoff = np.inf
        if count < len(self._columns):
            cutoff = self.bound + float(self._reduced_costs[count])
        if run.problem.whole:
            # The least cutoff that proves as much prunes most.
            cutoff = max(np.ceil(cutoff) - (1 - PAST_WHOLE), run.dual_bound + PAST_WHOLE)
        return min(cutoff, run.cutoff)

    def under(self, cutoff: float) -> TripleColumns:
        """Of the search's columns, all that an assignment with a loss under the cutoff can use."""
        count = np.searchsorted(self._reduced_costs, cutoff - self.bound)
        return self.search.columns.take(np.sort(self._columns[:count]))


def search_exactly(search: SumSearch, settings: MipSettings) -> bool:
    """Go on until eps is proven, and say whether every search ran to its end."""
    run = search.run
    shortlist = Shortlist(search)
    if settings.nodes and run.assignment is not None and run.problem.n <= TREE_TARGETS:
        budget = settings.nodes if run.problem.plain else min(settings.nodes, SPARSE_NODES)
        branch_and_bound(shortlist, budget)
    if not _solve_mips(shortlist, settings):
        return False
    if not run.done and search.prices.any() and search.outside == np.inf:
        # Prices far above the optimum leave the bound too few digits.
        search.prices = np.zeros_like(search.prices)
        search.with_sets = None
        return search_exactly(search, replace(settings, nodes=0))
    return True


def branch_and_bound(shortlist: Shortlist, budget: int) -> None:
    """Search a tree under each of a rising series of cutoffs, for about `budget` nodes in all.

    `run.cutoff` is the bound that would prove eps, and each tree is `to_prove` a step towards it.
    `tree.cutoff` is where that tree prunes.
    """
    search = shortlist.search
    run = search.run
    problem = run.problem
    # A tree's sums are rounded, so it searches this far past what it is to prove.
    terms = np.abs(search.seating.losses).sum() + 2 * (search.capacity * search.prices).sum()
    margin = MARGIN * float(terms)

    count = FIRST_TREE_COLUMNS * problem.n
    if run.gap <= run.asked_eps:
        # Only the served targets' sliver is left, so a tree under a lower cutoff rarely ends it.
        count = MAX_TREE_COLUMNS * problem.n
    visited = 0
    while not run.done:
        # Past `outside`, an assignment may use a triple that the search does not hold.
        to_prove = min(shortlist.cutoff(count), search.outside)
        columns = shortlist.under(to_prove)
        if len(columns.losses) > MAX_TREE_COLUMNS * problem.n:
            return
        # Prices on odd sets may have selected the columns. A tree knows no sets, so it starts from
        # the best prices on cameras alone.
        tree = Tree(columns, search.capacity, search.prices, to_prove + margin)
        allowed = min(budget - visited, TREE_PATIENCE + EXPLOSION * visited)
        while not tree.finished:
            run.check()
            found = tree.search(until_nodes=tree.nodes + NODES_AT_ONCE)
            if found is not None:
                run.new_incumbent(without_dummy(columns.cameras[found], problem.m))
                to_prove = min(to_prove, run.cutoff)
                # The tree adds up in another order. Without the margin it could take this very
                # assignment, or each of its ties, for a better one.
                under_found = np.nextafter(columns.losses[found].sum() - margin, -np.inf)
                tree.cutoff = min(to_prove + margin, under_found)
            run.stats["nodes"] = visited + tree.nodes
            if run.done:
                return
            if tree.nodes > allowed and not tree.finished:
                return  # An open node may hold anything, so this tree proves nothing.
        visited += tree.nodes

        # The tree held every column of an assignment under `to_prove`, and has found none left.
        bound = min(to_prove, tree.cutoff - margin)
        run.new_bound(problem.objective.sign * bound, proof=Proof.SEARCH)
        if to_prove >= min(run.cutoff, search.outside):
            return
        count = max(int(TREE_GROWTH * count), len(columns.losses)) + 1


def _solve_mips(shortlist: Shortlist, settings: MipSettings) -> bool:
    """Solve a MIP under each of a rising series of cutoffs, and say whether each ran to its end."""
    search = shortlist.search
    run = search.run
    count = FIRST_MIP_COLUMNS * run.problem.n
    while not run.done:
        from foa_opt.mip.solve import solve_sum

        cutoff = shortlist.cutoff(count)
        is_last = cutoff >= run.cutoff
        columns = shortlist.under(cutoff)
        if run.may_give_up and len(columns.losses) > BRIEF_MIP_COLUMNS + 2 * columns.n:
            return False
        if len(columns.losses) > MAX_COLUMNS:
            run.stats["stop"] = "size-limit"
            return False
        triples = _with_incumbent(run, columns.triples(run.problem))
        # The solver's bound counts only up to this: a triple that it does not see is either too
        # dear for the cutoff, or not among the search's columns.
        unseen = min(cutoff, search.outside)
        if not solve_sum(run, triples, settings, unseen, search.prices[:-1]):
            return False
        if is_last:
            break
        count = max(MIP_GROWTH * count, len(columns.losses))
    return True


def _with_incumbent(run: Run[Costs], triples: Triples) -> Triples:
    """The triples and those of the run's assignment, so that the solver can start from it."""
    problem = run.problem
    if run.assignment is None:
        return triples
    best = np.sort(problem.onto_halves(run.assignment))
    own = Triples(best[:, 0], best[:, 1], np.arange(problem.n), problem.target_costs(best))
    return Triples.joined([triples.where(~triples.used_by(best)), own])
