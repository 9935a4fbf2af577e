"""The kind `prices`: weak duality for any sum objective, with capacities and misses."""

from foa_opt.schema.arrays import Floats
from foa_opt.verify.certificates.pairs import least_options, whole_supply
from foa_opt.verify.certificates.reading import Reader
from foa_opt.verify.certificates.rounding import lower_sum, lowered


def dual_bound(reader: Reader) -> float:
    """The bound at the certificate's prices."""
    reader.require(not reader.problem.objective.bottleneck)
    return bound_at(reader, reader.numbers("prices", reader.problem.m))


def bound_at(reader: Reader, prices: Floats) -> float:
    """Let each target buy its best pair or go unserved, then refund all that there is to sell."""
    refunds = whole_supply(reader.problem, prices)
    return lower_sum(least_options(reader, lowered(prices), lowered), -refunds)
