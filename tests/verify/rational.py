"""The certificates' formulas in exact arithmetic, with no shortcut. Each gives a bound on loss."""

import itertools
import math
from fractions import Fraction

from foa_opt.schema.problem import Problem
from tests.verify.cases import counted_pairs


def dual_bound(problem, certificate):
    """What a well-formed certificate proves; -inf where that is nothing."""
    numbers = {name: exact(array.ravel()) for name, array in certificate.numbers.items()}
    formulas = {each.__name__: each for each in (majorization, knots, potentials, threshold)}
    return formulas[certificate.kind](problem, **numbers)


def exact(floats):
    return [Fraction(number) for number in floats.tolist()]


def root(square):
    """A square root, short by less than 2^-400."""
    return Fraction(math.isqrt(int(square * 4**400)), 2**400)


def majorization(problem, multipliers):
    gains = (root(z * lam) for z, lam in zip(exact(problem.line.depths), multipliers, strict=True))
    rows = zip(sorted(multipliers), exact(problem.sides.a), exact(problem.sides.b), strict=True)
    return 2 * sum(gains) - sum(lam * (a + b) for lam, a, b in rows)


def _side(distances, ranks, values):
    """Each knot's distance, potential, width and low end; and the cameras' total potential."""
    at = [distances[int(rank)] for rank in ranks]
    total = sum(values[at.index(x)] for x in distances if x in at)
    width, low = [0] * len(at), list(at)
    for p, (start, end) in enumerate(itertools.pairwise(at)):
        for x in distances:
            if start < x < end:
                total += values[p] + (values[p + 1] - values[p]) * (x - start) / (end - start)
                width[p], width[p + 1], low[p + 1] = max(width[p], end - start), end - start, start
    return list(zip(at, values, width, low, strict=True)), total


def knots(problem, left_ranks, right_ranks, left_potentials, right_potentials):
    left, left_total = _side(exact(problem.sides.a), left_ranks, left_potentials)
    right, right_total = _side(exact(problem.sides.b), right_ranks, right_potentials)
    lines = []
    for (a, u, g, low_a), (b, v, h, low_b) in itertools.product(left, right):
        if a + b == g == h == 0:
            continue
        if low_a + low_b == 0:
            return -math.inf
        lines.append((1 / (a + b) - (g**2 + h**2) / (4 * (low_a + low_b) ** 3), u + v))
    minima = (min(z * slope - paid for slope, paid in lines) for z in exact(problem.line.depths))
    return left_total + right_total + sum(minima)


def _finite_losses(problem, target):
    losses = ((i, j, float(problem.losses(i, j, target))) for i, j in counted_pairs(problem))
    return [(i, j, Fraction(loss)) for i, j, loss in losses if loss < math.inf]


def _least_used(problem, numbers):
    if problem.halves:
        return sum(numbers[i] for i in itertools.chain(*problem.halves))
    return sum(sorted(numbers)[: 2 * problem.n])


def potentials(problem, potentials):
    return _least_used(problem, potentials) + sum(
        min(loss - potentials[i] - potentials[j] for i, j, loss in _finite_losses(problem, k))
        for k in range(problem.n)
    )


def threshold(problem, threshold, weights):
    limit = problem.objective.sign * threshold[0]
    if problem.objective.measure == "cosecant" and problem.instance.line and limit > 1:
        angles = Problem(problem.instance, "max-min-angle")
        if _outweighs(angles, -math.asin(1 / limit), weights):
            return limit
    return limit if _outweighs(problem, limit, weights) else -math.inf


def _outweighs(problem, limit, weights):
    needed = 0
    for k in range(problem.n):
        good = [
            weights[i] + weights[j] for i, j, loss in _finite_losses(problem, k) if loss < limit
        ]
        if not good:
            return True
        needed += min(good)
    return needed > -_least_used(problem, [-y for y in weights])
