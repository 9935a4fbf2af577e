"""The kind `prices`: weak duality for any sum objective, with capacities and misses."""

import numpy as np

from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.costs import Index
from foa_opt.verify.certificates.pairs import least_options, whole_supply
from foa_opt.verify.certificates.reading import Reader
from foa_opt.verify.certificates.rounding import lower_sum, lowered


def dual_bound(reader: Reader) -> float:
    """Let each target buy its best pair or go unserved, then refund all that there is to sell.

    A pair inside one set of cameras also pays the set's price, and a set has room for only half as
    many pairs as its capacity, rounded down.
    """
    problem = reader.problem
    reader.require(not problem.objective.bottleneck)
    prices = reader.numbers("prices", problem.m)
    sets, set_prices = np.full(problem.m, problem.m), np.zeros(problem.m + 1)
    if with_sets := "sets" in reader.certificate.numbers:
        sets = reader.indices("sets", problem.m, problem.m)
        set_prices[:-1] = reader.numbers("set_prices", problem.m)
    room = np.bincount(sets, problem.capacity, problem.m + 1).astype(np.int64) // 2
    refunds = whole_supply(problem.capacity, prices), whole_supply(room, set_prices)

    def pair_price(first: Index, second: Ints) -> Floats:
        price = prices[first] + prices[second]
        if with_sets:
            price += set_prices[sets[first]] * (sets[first] == sets[second])
        return lowered(price)

    return lower_sum(least_options(reader, pair_price, lowered), -np.concatenate(refunds))
