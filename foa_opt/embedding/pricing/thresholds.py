"""A bottleneck under side constraints: ask for any point below a threshold, again and again.

The LP says little of a worst cost. Under a threshold, presolve drops every dearer triple instead.
"""

import math

import numpy as np

from foa_opt.embedding.pricing.duals import price
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.restricted import complete
from foa_opt.embedding.pricing.state import Search
from foa_opt.embedding.pricing.steps import narrow, solve_sum
from foa_opt.schema.arrays import Floats

NARROW = 0.003
"""Within this share of the best value, asking for anything better beats more bisection."""


def is_bottleneck(search: Search, master: Master) -> bool:
    """Whether the objective is one variable, in a model that has a block's worst cost."""
    costs = master.program.objective
    has_worst = any(len(block.worst) for block in search.host.blocks)
    return has_worst and np.count_nonzero(costs) == np.count_nonzero(costs[master.plain]) == 1


def solve_bottleneck(search: Search, root: Master, *, exact: bool) -> None:
    """Bisect with heuristics and the LP. If `exact`, a MIP solver then settles what is left."""
    search.new_bound(price(root, np.zeros(len(root.program.row_lower))).bound)
    if search.point is None and not ask(search, root, math.inf, thorough=True):
        return
    tried = search.bound
    while not search.done:
        low, high = max(tried, search.bound), search.cutoff
        if not NARROW * search.size < high - low < math.inf:
            if not ask(search, root, high, thorough=exact):
                return
        else:
            middle = (
                math.copysign(math.sqrt(low * high), low) if low * high > 0 else (low + high) / 2
            )
            tried = tried if ask(search, root, middle, thorough=False) else middle


def ask(search: Search, root: Master, threshold: float, *, thorough: bool) -> bool:
    """Look for a point up to a threshold, or a proof of none. Says whether a better one came."""
    other, before = search.for_any_point(_guide(search)), search.value
    master = presolve(root, search.run.check, threshold)
    master = master and presolve(master.aiming_at(other.objective), search.run.check)
    if master is None:
        other.new_bound(math.inf)
    elif thorough:
        solve_sum(other, master, exact=True)
    else:
        narrow(other, master, exact=False)
    if other.point is not None:
        search.new_incumbent(other.point)
        complete(search, root, root.among(np.flatnonzero(other.point)))
    elif other.done:
        search.new_bound(threshold)
    return search.value < before


def _guide(search: Search) -> Floats:
    """The sum of all losses: it leads towards points well below the threshold."""
    guide = np.zeros(len(search.objective))
    for block in search.host.blocks:
        embedding = block.embedding
        losses = embedding.problem.objective.sign * embedding.triples.cost
        guide[block.binaries] = np.where(embedding.blind, 0, losses)
    return guide
