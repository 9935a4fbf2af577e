"""How much must be missed: a sum in which pairs are free, and each miss has a weight."""

from dataclasses import replace

import numpy as np

from foa_opt.common.arrays import Floats
from foa_opt.engines.triples.columns import all_columns
from foa_opt.engines.triples.steps import ROUNDS, SumSearch
from foa_opt.methods.misses.related import Search, UsefulPairs
from foa_opt.run import Run
from foa_opt.schema.costs import Costs, ListedCosts

EXACT_TARGETS = 150
"""Past this, an exact search among so many ties can take minutes, so the heuristics have to do."""
FIRST_PRICE = 10
"""Of a unit of weight, in typical losses. Less is quicker to solve, and more often too little."""
WEIGHT_EPS = 1e-7
"""Totals of weights that are not whole count as equal within this share."""
NEARLY_WHOLE = 1e-3
"""Misses that are all within this many units of a whole number of them get whole weights."""
MAX_PARTS = 10
"""The unit is the cheapest miss, in up to so many parts: priorities of 2 and 3 need two."""


def weights_of(sizes: Floats) -> tuple[Floats, float]:
    """Positive sizes as multiples of a unit, and the unit. Whole weights let bounds round up."""
    for parts in range(1, MAX_PARTS + 1):
        unit = float(sizes.min()) / parts
        weights = np.round(sizes / unit)
        if np.abs(sizes / unit - weights).max() <= NEARLY_WHOLE:
            return weights, unit
    unit = float(sizes.min())
    return sizes / unit, unit


def weighed_misses(pairs: UsefulPairs, weights: Floats, threshold: float = np.inf) -> Costs:
    """The problem of the least total weight of misses, with the pairs under a threshold."""
    full = pairs.problem
    triples = pairs.under(threshold)
    free = replace(triples, cost=np.zeros(len(triples)))
    problem = ListedCosts(full.n, full.m, free, full.capacity, weights)
    problem.whole = bool((weights == weights.round()).all())
    return problem


def search_briefly(run: Run[Costs]) -> None:
    """One round of prices and local search, for a sum."""
    search = SumSearch(run, all_columns(run.problem, run.check)).relax(rounds=1)
    strands_a_target = (run.problem.miss_losses[search.seating.missed] == np.inf).any()
    if strands_a_target and run.assignment is not None:
        # The round has only improved a seating that is no answer.
        search.seating = search.seating_of_incumbent()
        search.improve(ROUNDS[0].scopes, ROUNDS[0].patience)


def minimise_weight(run: Run[Costs], search: Search, prices: Floats | None) -> None:
    """Solve `weighed_misses`, from a guess at the cameras' prices in units of weight."""
    if prices is not None:
        # A camera that is short is worth half a miss. The exact half proves what a count would.
        run.prices = np.round(2 * prices) / 2
    search(run)
