"""Small awkward instances, and certificates for them that no method of the package made."""

import itertools

import numpy as np
from scipy.optimize import linprog

import foa_opt as foa
from tests.truth import ANGLE_OBJECTIVES, LINE_FAMILIES, OBJECTIVES, moved

LINE_LAYOUTS = [*LINE_FAMILIES, "spare", "shared", "tilted", "close", "tiny", "huge"]
LAYOUTS = [*LINE_LAYOUTS, "circle", "scattered", "scattered-spare"]


def layout(name, n, seed=0):
    """A generated family, or one of the cases that the families leave out."""
    rng = np.random.default_rng(seed)
    if name in ("spare", "scattered-spare"):
        larger = foa.generate("uniform" if name == "spare" else "scattered", n + 1, seed)
        return foa.Instance(rng.permutation(larger.cameras), larger.targets[:n])
    if name == "shared":
        return foa.Instance(rng.permutation(np.arange(2 * n) % 3), rng.uniform(0.5, 3, (n, 2)))
    if name == "close":
        targets = rng.uniform(-1, 1, (n, 2))
        targets[0, 1] = 0
        return foa.Instance(rng.uniform(-1, 1, 2 * n), targets)
    moves = {"tilted": {"turn": 0.7, "shift": (9, 4)}, "tiny": {"scale": 1e-9}}
    if move := (moves | {"huge": {"scale": 1e9}}).get(name):
        return moved(foa.generate("clustered", n, seed), **move)
    return foa.generate(name, n, seed)


def objectives_of(name):
    """The objectives that a layout admits."""
    return OBJECTIVES if name in LINE_LAYOUTS else ANGLE_OBJECTIVES


def kinds_of(problem):
    """The kinds of certificate that apply."""
    if problem.objective.bottleneck:
        return ["threshold"]
    ratios = problem.objective.measure == "ratio"
    return ["potentials", "majorization", "knots"] if ratios else ["potentials"]


def counted_pairs(problem):
    """The pairs that a certificate's formula ranges over."""
    if problem.halves:
        return list(itertools.product(*problem.halves))
    return list(itertools.combinations(range(problem.m), 2))


def _duals(problem, price):
    """The cameras' duals in the LP relaxation, whose costs are `price` of the losses."""
    pairs = counted_pairs(problem)
    triples = np.array([(i, j, k) for i, j in pairs for k in range(problem.n)])
    costs = price(problem.losses(*triples.T))
    triples, costs = triples[np.isfinite(costs)], costs[np.isfinite(costs)]
    scale = np.abs(costs).mean() or 1.0
    uses = (triples[:, :2, None] == np.arange(problem.m)).any(axis=1).T
    serves = triples[:, 2] == np.arange(problem.n)[:, None]
    result = linprog(costs / scale, uses, np.ones(problem.m), serves, np.ones(problem.n))
    return scale * result.ineqlin.marginals


def good_certificate(problem, kind, best, rng):
    """A certificate that comes close to the optimum, so that a small fault would pass it."""
    if kind == "threshold":
        limit = problem.objective.sign * best - 1e-11 * best
        weights = -_duals(problem, lambda losses: 1.0 * (losses >= limit))
        numbers = {"threshold": problem.objective.sign * limit, "weights": weights}
    elif kind == "majorization":
        total = (problem.sides.a + problem.sides.b).sum()
        numbers = {"multipliers": np.full(problem.n, best / total)}
    elif kind == "potentials":
        numbers = {"potentials": _duals(problem, lambda losses: losses)}
    else:
        numbers, potentials = {}, _duals(problem, lambda losses: losses)
        sides = problem.sides
        for side, cameras, at in (("left", sides.left, sides.a), ("right", sides.right, sides.b)):
            ranks = np.unique(at, return_index=True)[1]
            keep = rng.random(len(ranks)) < 0.5
            keep[[0, -1]] = True
            numbers[f"{side}_ranks"] = ranks[keep]
            numbers[f"{side}_potentials"] = potentials[cameras[ranks[keep]]]
    return foa.Certificate(kind, numbers)
