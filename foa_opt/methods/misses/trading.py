"""A plan under a threshold that misses no more weight, by the engine's walk of evictions.

The dummy camera gets room for just as many misses as there are, so targets evict each other from
a miss as they do from a pair. No bound rests on this, but nothing checks the plan's weight.
"""

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.engines.triples.columns import capacities
from foa_opt.engines.triples.eviction import seat_everyone
from foa_opt.engines.triples.seating import Seating
from foa_opt.methods.misses.related import UsefulPairs, is_missed, losses_of
from foa_opt.run import Run
from foa_opt.schema.costs import Costs


def trade_misses(
    run: Run[Costs], pairs: UsefulPairs, weights: Floats, threshold: float, scans: int
) -> Ints | None:
    """A plan with all pairs under the threshold, whose misses weigh no more than the run's.

    Only the lightest misses change hands. None means that the walk has found no such plan.
    """
    best = run.assignment
    assert best is not None
    missed = is_missed(best)
    lightest = weights.min(where=weights > 0, initial=np.inf)
    may_trade = (weights == lightest) & (weights < np.inf)
    capacity = capacities(pairs.problem)
    capacity[-1] = 2 * missed.sum()

    every = pairs.columns
    is_allowed = pairs.is_useful & (every.losses < threshold)
    is_allowed &= np.repeat(may_trade | ~missed, np.diff(every.starts))
    is_allowed[every.misses] = may_trade | missed
    columns = every.take(np.flatnonzero(is_allowed))
    has_room = (capacity[columns.cameras] > 0).all(axis=1)
    columns = columns.take(np.flatnonzero(has_room))
    if not np.diff(columns.starts).all():
        return None
    columns.losses[:] = 0

    kept = np.flatnonzero(missed | (losses_of(pairs.problem, best) < threshold))
    cameras = np.where(missed[:, None], pairs.problem.m, best)
    seating = Seating.empty(columns.n, capacity).fill(kept, cameras[kept], np.zeros(len(kept)))
    seat_everyone(seating, columns, capacity, scans, run.rng, run.check)
    if len(seating.open):
        return None
    return seating.assignment()
