"""The best way to hand given camera pairs to the targets."""

import numpy as np

from foa_opt.run import Check
from foa_opt.schema.arrays import Ints
from foa_opt.schema.problem import Problem

ENTRIES_AT_ONCE = 50_000


def match_pairs(problem: Problem, pairs: Ints, check: Check = lambda: None) -> Ints:
    """The best assignment that uses these n disjoint pairs, under any objective.

    Its value is infinite only where that of every such assignment is. The ratios take
    O(n log n) time; the rest O(n^2) memory and at worst O(n^3) time, during which `check` is
    called many times a second.
    """
    if problem.objective.measure == "ratio":
        return match_by_depth(problem, pairs)
    from foa_opt.heuristics.linear_assignment import least_maximum, least_sum

    losses = np.empty((problem.n, problem.n))
    for targets in np.array_split(np.arange(problem.n), 1 + losses.size // ENTRIES_AT_ONCE):
        check()
        losses[targets] = problem.losses(pairs[:, 0], pairs[:, 1], targets[:, None])
    if problem.objective.bottleneck:
        return pairs[least_maximum(losses, check)]
    return pairs[least_sum(losses, check)[0]]


def match_by_depth(problem: Problem, pairs: Ints) -> Ints:
    """On a line, give longer baselines to deeper targets. That is best for the ratios."""
    first, second = problem.line.positions[pairs.T]
    assignment = np.empty_like(pairs)
    assignment[np.argsort(problem.line.depths)] = pairs[np.argsort(np.abs(second - first))]
    return assignment
