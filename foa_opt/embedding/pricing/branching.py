"""Branch and price on the user's integer variables, such as those that open a fixed charge.

It splits only on variables that carry a good part of the gap. What remains is the MIP solver's.
"""

import heapq
import math
from dataclasses import dataclass, field, replace

import numpy as np
from highspy import HighsBasis

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.pricing.cutting import CutPool
from foa_opt.embedding.pricing.duals import price
from foa_opt.embedding.pricing.heuristics import round_and_anneal
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.relaxation import Relaxed
from foa_opt.embedding.pricing.restricted import BRIEF, solve_mip
from foa_opt.embedding.pricing.splits import PseudoCosts, Split, worth_splitting
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.schema.proof import Proof

NODES = 200
"""Each node solves an LP by column generation. Past this many, the MIP solver does better."""
MOST_NODES = 5000
"""The limit for an exact search under cuts, where the tree is far ahead of the MIP solver."""

Ranges = dict[int, tuple[float, float]]
"""Lower and upper bounds for some of the host's columns."""


@dataclass(order=True)
class Branch:
    """A part of the search: the solutions within some ranges, and what an LP found near them."""

    bound: float
    ranges: Ranges = field(compare=False)
    split: Split = field(compare=False)
    multipliers: Floats = field(compare=False)
    pool: Ints = field(compare=False)
    proof: Proof = field(compare=False, default=Proof.SEARCH)
    basis: HighsBasis | None = field(compare=False, default=None)
    """That of its parent's LP, until it is visited."""


def branch(search: HostSearch, cuts: CutPool, relaxed: Relaxed, *, exact: bool) -> None:
    """Split the branch of least bound, until eps is proven or the nodes are spent."""
    costs = PseudoCosts()
    waiting = _children(search, cuts.master, relaxed, {}, costs)
    if not waiting:
        return
    leaves: list[Branch] = []
    diving = [waiting.pop()]
    for visited in range(1, MOST_NODES + 1):
        node = diving.pop() if diving else heapq.heappop(waiting)
        children = _visit(search, cuts, node, costs)
        if not children:
            leaves.append(node)
        elif search.point is None or not cuts.has_cuts:
            # Points come from the leaves. Under cuts the LP is near enough to round at any node.
            diving.append(children.pop())
        for child in children:
            heapq.heappush(waiting, child)
        # Every solution below the cutoff lies in one of these, visited or not.
        parts = [*leaves, *waiting, *diving]
        proof = Proof.weakest(*(part.proof for part in parts))
        search.new_bound(min(part.bound for part in parts), proof)
        if search.done:
            return
        if not waiting and not diving:
            break
        if visited >= NODES and not (exact and cuts.has_cuts):
            break
    _bound_choices(search, cuts.master, [*leaves, *waiting, *diving])


def _master_of(search: HostSearch, root: Master, node: Branch) -> Master | None:
    """What is left in a branch, of the solutions below the cutoff."""
    master = root.keeping(search.useful(root))
    lower = master.program.lower.copy()
    upper = master.program.upper.copy()
    for column, (least, most) in node.ranges.items():
        place = master.choice_count + np.searchsorted(master.ids[master.plain], column)
        lower[place] = least
        upper[place] = most
    return presolve(master.within(lower, upper), search.run.check)


def _visit(search: HostSearch, cuts: CutPool, node: Branch, costs: PseudoCosts) -> list[Branch]:
    """Raise the branch's bound, and return its children; or look for points in it, as a leaf.

    Its master lacks the choices that cannot get below the cutoff, so no bound passes that.
    """
    cutoff = search.cutoff
    basis = node.basis
    node.basis = None  # A leaf is kept to the end, and a basis is as long as the master.
    if node.bound >= cutoff:
        return []
    master = _master_of(search, cuts.master, node)
    if master is None:
        node.bound = cutoff
        return []
    if not master.choice_count:
        node.bound = max(node.bound, min(solve_mip(search, master, BRIEF).bound, cutoff))
        node.proof = Proof.MIP
        return []

    start = Relaxed.at(master, master.padded(node.multipliers), node.pool)
    *_, relaxed = cuts.relax(search, master, replace(start, basis=basis))
    if relaxed.duals.bound < math.inf:
        costs.learn(node.split, relaxed.duals.bound - node.bound)
    node.bound = max(node.bound, min(relaxed.duals.bound, cutoff))
    node.multipliers = relaxed.duals.multipliers
    if node.bound >= cutoff:
        return []
    cuts.add_implied(master, relaxed)  # The branches that come later gain by them.
    children = _children(search, master, relaxed, node.ranges, costs)
    if not children:
        round_and_anneal(search, master, relaxed)
    elif cuts.has_cuts:
        round_and_anneal(search, master, relaxed, briefly=True)
    return children


def _children(
    search: HostSearch, master: Master, relaxed: Relaxed, ranges: Ranges, costs: PseudoCosts
) -> list[Branch]:
    """Two branches, of which the last is nearer to the LP's solution; or none."""
    places = worth_splitting(search, master, relaxed)
    if not len(places):
        return []
    place, down, up = costs.best(master, relaxed, places)
    lower = master.program.lower[master.plain][place]
    upper = master.program.upper[master.plain][place]
    value = float(relaxed.plain[place])
    if not lower < value < upper:  # The LP solver stopped short of a solution.
        return []
    halves = [(down, (lower, math.floor(value))), (up, (math.ceil(value), upper))]
    if value % 1 < 0.5:
        halves.reverse()
    bound = min(relaxed.duals.bound, search.cutoff)
    multipliers = relaxed.duals.multipliers
    return [
        Branch(
            bound,
            ranges | {split.variable: half},
            split,
            multipliers,
            relaxed.pool,
            basis=relaxed.basis,
        )
        for split, half in halves
    ]


def _bound_choices(search: HostSearch, root: Master, parts: list[Branch]) -> None:
    """A choice's bound is the least that it has in any branch, or else the cutoff."""
    bounds = np.full(len(search.objective), search.cutoff)
    for part in parts:
        master = _master_of(search, root, part) if part.bound < search.cutoff else None
        if master is None:
            continue
        duals = price(master, master.padded(part.multipliers))
        in_part = np.maximum(duals.bound + duals.reduced, part.bound)
        bounds[master.choice_ids] = np.minimum(bounds[master.choice_ids], in_part)
        # A choice that presolve has made for the branch is in all of its solutions.
        held = list(master.held)
        bounds[held] = np.minimum(bounds[held], part.bound)
    # A triple whose target's row was edited is a plain column, and was not priced.
    search.new_choice_bounds(root.choice_ids, bounds[root.choice_ids])
