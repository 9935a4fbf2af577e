"""The kind `threshold`: a weighted counting argument, for any bottleneck objective."""

import numpy as np

from foa_opt.schema.arrays import Floats, Ints
from foa_opt.verify.certificates.prices import (
    dearest_cameras,
    fronts,
    least_over_all_pairs,
    target_blocks,
)
from foa_opt.verify.certificates.reading import Reader, Rejected, afford
from foa_opt.verify.certificates.rounding import lower_sum, lowered


def dual_bound(reader: Reader) -> float:
    """The threshold, if beating it takes more weight than the cameras have."""
    problem = reader.problem
    reader.require(problem.objective.bottleneck)
    limit = problem.objective.sign * reader.numbers("threshold", 1)
    weights = reader.numbers("weights", problem.m)
    if problem.halves:
        needs = _least_on_fronts(reader, weights, limit, *fronts(problem, weights))
    else:
        needs = least_over_all_pairs(
            reader, weights, lambda losses: np.where(losses < limit, 0.0, np.inf)
        )
    if lower_sum(needs, -dearest_cameras(problem, weights)) <= 0:
        raise Rejected("its weights do not rule out an assignment that beats its threshold")
    # Computed costs are monotone only up to rounding, so a pair that was passed over may beat the
    # threshold by that much.
    return float(lowered(limit)[0])


def _least_on_fronts(
    reader: Reader, weights: Floats, limit: Floats, left: Ints, right: Ints
) -> Floats:
    """Each target's lightest pair with a loss under the limit, by two pointers.

    Weights rise outward along a front. After a pair that is good enough, only a right camera
    further in can be lighter; after one that is not, only a left camera further out can serve.
    """
    problem = reader.problem
    afford(problem.n * (len(left) + len(right)))
    least = np.full(problem.n, np.inf)
    for targets in target_blocks(reader, 1):
        i, j = np.zeros_like(targets), np.full_like(targets, len(right) - 1)
        while len(targets):
            reader.check_time()
            first, second = left[i], right[j]
            good = problem.losses(first, second, targets) < limit
            both = np.where(good, weights[first] + weights[second], np.inf)
            least[targets] = np.minimum(least[targets], both)
            i, j = i + ~good, j - good
            if not (going := (i < len(left)) & (j >= 0)).all():
                targets, i, j = targets[going], i[going], j[going]
    return least
