"""The kind `threshold`: a weighted counting argument, for any bottleneck objective."""

import numpy as np

from foa_opt.schema.arrays import Floats
from foa_opt.verify.certificates.pairs import dearest_cameras, least_over_all_pairs
from foa_opt.verify.certificates.reading import Reader, Rejected
from foa_opt.verify.certificates.rounding import lower_sum, lowered
from foa_opt.verify.certificates.threshold_line import rules_out_on_sides


def dual_bound(reader: Reader) -> float:
    """The threshold, if beating it takes more weight than the cameras have."""
    problem = reader.problem
    reader.require(problem.objective.bottleneck)
    limit = problem.objective.sign * reader.numbers("threshold", 1)
    if not rules_out(reader, reader.numbers("weights", problem.m), float(limit[0])):
        raise Rejected("its weights do not rule out an assignment that beats its threshold")
    # Computed costs are monotone only up to rounding, so a pair that was passed over may beat the
    # threshold by that much.
    return float(lowered(limit)[0])


def counted_bound(reader: Reader) -> float:
    """The worst loss that a target can have, if counting cameras shows that one must have it.

    Each target needs a camera away from the most crowded position, and two cameras in all.
    """
    problem = reader.problem
    angle = problem.objective.measure == "angle" and problem.objective.bottleneck
    worst = 0.0 if angle else np.inf
    _, spot, crowd = np.unique(problem.cameras, axis=0, return_inverse=True, return_counts=True)
    if rules_out(reader, 1.0 * (spot.ravel() != crowd.argmax()), worst):
        return worst
    raise Rejected("there are enough cameras")


def rules_out(reader: Reader, weights: Floats, limit: float) -> bool:
    """Whether the weights show that no assignment keeps every loss under the limit."""
    problem = reader.problem
    if problem.halves:
        return rules_out_on_sides(reader, weights, limit)
    cosecant_on_line = problem.objective.measure == "cosecant" and problem.instance.line
    if cosecant_on_line and rules_out_on_sides(reader, weights, limit):
        return True
    needs = least_over_all_pairs(
        reader, weights, lambda losses: np.where(losses < limit, 0, np.inf)
    )
    return lower_sum(needs, -dearest_cameras(problem, weights)) > 0
