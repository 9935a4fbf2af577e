"""Instances and requests that the tests of back ends and embedded models share."""

import itertools
import math

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.mip.backends.contract import Request
from foa_opt.mip.backends.table import load
from foa_opt.mip.formulation import formulate
from foa_opt.run import Run
from foa_opt.schema.problem import Problem
from tests import truth

OPTIONAL_BACKENDS = ["pyomo:cbc", "pyomo:glpk", "pyomo:gurobi", "pyomo:scip_direct"]
TARGETS = [[3, 40], [30, -55], [-8, 70]]
LINE_LAYOUTS = {
    "line": foa.generate("uniform", 3, seed=1),
    "tilted": truth.moved(foa.generate("masts", 3, seed=2), turn=0.7, shift=(500, -80)),
    "spare": foa.Instance([31, 0, 7, 50, 12, 20, 44, 26], TARGETS),
    "shared": foa.Instance([9, 0, 0, 9, 25, 9], TARGETS),
}
PLANE_LAYOUTS = {family: foa.generate(family, 3, seed=3) for family in ("scattered", "circle")}


def layouts(objective):
    """One small instance of each layout that the objective takes."""
    return list((LINE_LAYOUTS | ({} if "ratio" in objective else PLANE_LAYOUTS)).values())


def installed(backend):
    """The back end. Skips the test without its solver."""
    try:
        return load(backend)
    except foa.InputError as error:
        pytest.skip(str(error))


def poor_start(instance, objective="min-sum-ratios"):
    """Nested pairs, with the narrowest on the deepest target. Cameras must be in order."""
    ranks, n = np.argsort(np.argsort(-instance.targets[:, 1])), instance.n
    rows = np.column_stack([n - 1 - ranks, n + ranks])
    return foa.Solution.from_assignment(instance, objective, rows)


def request_for(instance, *, warm=True, run=None, **fields):
    """The unreduced model of the sum of ratios, in thousandths, with the poor start."""
    problem = Problem(instance, "min-sum-ratios")
    triples = problem.triples()
    model = formulate(problem, triples, 1000 * triples.cost, bottleneck=False)
    start = model.point(poor_start(instance).assignment) if warm else None
    return Request(model, Run(problem, **run or {}), start, absolute_gap=0.01, **fields)


def best_allowed(instance, objective, allowed):
    """The best value over the assignments, as tuples of pairs, that `allowed` accepts."""
    best, combine = ({"min": min, "max": max, "sum": sum}[w] for w in objective.split("-")[:2])
    cameras, values = instance.cameras, []
    for pairs in itertools.product(itertools.combinations(range(instance.m), 2), repeat=instance.n):
        if len(set(itertools.chain(*pairs))) == 2 * instance.n and allowed(pairs):
            costs = (
                truth.cost(objective, cameras[i], cameras[j], target)
                for (i, j), target in zip(pairs, instance.targets, strict=True)
            )
            values.append(combine(costs))
    return best(value for value in values if value < math.inf)
