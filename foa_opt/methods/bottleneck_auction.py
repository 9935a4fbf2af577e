"""An auction that looks for an assignment whose pairs are all wider than a given width.

A target without cameras takes its cheapest wide pair and evicts the holders, and each contested
camera becomes dearer. Prices start at the threshold bound's weights, which already say what a
camera is worth, so a target rarely takes more than it needs.
"""

import numpy as np

from foa_opt.bounds.threshold import Weighing
from foa_opt.bounds.threshold_marks import Marks, cheapest
from foa_opt.compiled import compiled
from foa_opt.schema.arrays import Floats, Ints


def auction(weighing: Weighing, width: float, bids: int) -> bool:
    """Hold one auction among all targets and single cameras, and say whether the run gained."""
    run, n = weighing.run, weighing.run.problem.n
    run.check()
    # An auction ends soon or goes round in circles, and no one setting suits every layout. So each
    # draws its own: the fee for an eviction, and in shares of it the rise in price and the noise.
    room = 1 / n + 1 - width / weighing.ceiling
    fee, rise, noise = np.exp(run.rng.uniform(np.log([0.3, 0.1, 0.2]), np.log([3, 1, 1.2])))
    jitter = noise * run.rng.random(4096 + len(weighing.weights))
    prices, draws = weighing.weights / (fee * room), run.rng.integers(2**40, size=bids)
    pairs = np.empty((n, 2), np.int64)
    sold = _bid(weighing.marks, width, prices, rise, jitter, draws, pairs)
    return sold and run.offer(weighing.groups.leaders[pairs])


@compiled
def _bid(
    marks: Marks,
    width: float,
    prices: Floats,
    rise: float,
    jitter: Floats,
    draws: Ints,
    pairs: Ints,
) -> bool:
    """Take one bid for each draw, until every target has its row of `pairs`. The fee is 1."""
    m, count = len(prices), len(pairs)
    holders, waiting = np.full(m, -1), np.arange(count)
    asked, queue = np.empty(m), np.empty(m, np.int64)
    relief = 0.0
    for draw in draws:
        place = draw % count
        start = (draw >> 20) % (len(jitter) - m)
        target = waiting[place]
        count -= 1
        waiting[place] = waiting[count]
        for camera in range(m):
            held = holders[camera] >= 0
            prices[camera] -= 0.0 if held else relief
            asked[camera] = prices[camera] + held + jitter[start + camera]
        _, first, second = cheapest(marks, target, width, asked, queue)
        if first < 0:
            return False
        relief = 0.0
        for camera in (first, second):
            loser = holders[camera]
            if loser >= 0:
                holders[pairs[loser, 0]] = holders[pairs[loser, 1]] = -1
                waiting[count] = loser
                count += 1
                prices[camera] += rise
                # The idle cameras share an equal fall in price, which draws bidders to them.
                relief += rise / (m - 2 * (len(pairs) - count))
        holders[first] = holders[second] = target
        pairs[target, 0], pairs[target, 1] = first, second
        if count == 0:
            return True
    return False
