"""Independent truth for the tests: the objectives from their definitions, and brute force."""

import itertools
import math
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import foa_opt as foa

ROOT = Path(__file__).parent.parent
LINE_FAMILIES = ["uniform", "equidistant", "clustered", "multiscale", "masts", "planted"]
RATIO_OBJECTIVES = ["min-sum-ratios", "min-max-ratio"]
ANGLE_OBJECTIVES = [
    "max-sum-angles",
    "max-min-angle",
    "min-sum-deviation",
    "min-sum-cosecant",
    "min-max-cosecant",
]
OBJECTIVES = RATIO_OBJECTIVES + ANGLE_OBJECTIVES
BACKENDS = ["highs", "cpsat", "scip", "pyomo:highs"]


def public_data(name):
    """The path of a public data file kept beside the checkout. Skips the test without it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} is not present")
    return path


def cost(objective, first, second, target):
    """One triple's cost, from three points."""
    p, q, t = (complex(*point) for point in (first, second, target))
    twice_area = abs(((q - p).conjugate() * (t - p)).imag)
    if "ratio" in objective:
        return twice_area / abs(q - p) ** 2 if p != q else math.inf
    angle = math.atan2(twice_area, ((p - t).conjugate() * (q - t)).real)
    if "cosecant" in objective:
        return abs(p - t) * abs(q - t) / twice_area if twice_area else math.inf
    return abs(angle - math.pi / 2) if "deviation" in objective else angle


def optimum(instance, objective):
    """The best value over every assignment, with no lemma assumed. Up to about 14 cameras."""
    best, combine = ({"min": min, "max": max, "sum": sum}[w] for w in objective.split("-")[:2])
    costs = {
        (i, j, k): cost(objective, instance.cameras[i], instance.cameras[j], instance.targets[k])
        for i, j in itertools.combinations(range(instance.m), 2)
        for k in range(instance.n)
    }

    @cache
    def rest(k, free):
        pairs = itertools.combinations(sorted(free), 2)
        if k == instance.n - 1:
            return best(costs[i, j, k] for i, j in pairs)
        return best(combine((costs[i, j, k], rest(k + 1, free - {i, j}))) for i, j in pairs)

    return rest(0, frozenset(range(instance.m)))


def planted_optimum(instance):
    """The least sum of ratios of a `planted` instance, by Cauchy-Schwarz."""
    return np.sqrt(instance.targets[:, 1]).sum() ** 2 / np.abs(instance.cameras[:, 0]).sum()


def moved(instance, *, scale=1.0, turn=0.0, shift=(0.0, 0.0)):
    """The instance scaled, turned by `turn` radians, and shifted."""
    matrix = scale * np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return foa.Instance(instance.cameras @ matrix + shift, instance.targets @ matrix + shift)
