"""A random model as the search gets it, beside the least loss of the solutions with each triple."""

import math
from functools import cache

import numpy as np

import foa_opt as foa
from tests.embedding.fuzz.building import Pyomo
from tests.embedding.fuzz.checks import BOUND_TOLERANCE
from tests.embedding.fuzz.description import Block, Model, Row, Term, Units, Variable
from tests.embedding.fuzz.drawing import random_model
from tests.embedding.fuzz.truth import Truth
from tests.embedding.hosts import host_of


class KnownHost:
    """A host and its truth, in base units.

    Attributes
    ----------
    optimum, size
        As in `Truth`.
    tolerance
        How far a bound may pass the optimum.
    losses
        The losses that its solutions have, in ascending order.
    least_with
        For each of the host's columns, the optimum where it is 1. For any but a block's binary,
        which has no bound of its own, it is -inf.
    """

    def judge_refusing(self, count):
        """A judge that refuses the points of the least losses, as if no heuristic had found them.

        Once a search holds the optimum, a bound that wrongly rises to its cutoff is still true.
        """
        if len(self.losses) < 2:
            return None
        least = self.losses[min(count, len(self.losses) - 1)] - self.tolerance
        return lambda point: point if self.host.program.objective @ point >= least else None

    def check(self, search):
        """Fail at any false claim of a search."""
        assert search.with_constant(search.bound) <= self.optimum + self.tolerance
        too_high = search.choice_bounds + search.constant > self.least_with + self.tolerance
        assert not too_high.any()
        assert (search.proof is None) == (search.bound == -math.inf)
        assert search.value + search.constant >= self.optimum - 10 * self.tolerance
        if search.has_ray:
            assert math.isinf(self.optimum)
        elif search.done and search.point is not None:
            gap = search.eps * abs(search.value) + 10 * self.tolerance
            assert search.value + search.constant <= self.optimum + gap
        elif search.done:
            assert self.optimum == math.inf


class Enumerated(KnownHost):
    """One of the fuzzer's descriptions, as Pyomo writes it."""

    def __init__(self, model):
        truth = Truth(model)
        self.host = host_of(Pyomo(model, Units.base(model)).model)
        self.optimum = truth.optimum
        self.size = truth.size
        self.tolerance = BOUND_TOLERANCE * truth.size
        self.losses = np.unique(truth.losses[np.isfinite(truth.losses)])
        self.least_with = np.full(len(self.host.program.objective), -math.inf)
        for place, block in enumerate(model.blocks):
            others = tuple(axis for axis in range(len(model.blocks)) if axis != place)
            losses = truth.losses.min(axis=others, initial=math.inf)
            embedded = self.host.blocks[place]
            for column, (target, pair) in zip(embedded.binaries, _choices(embedded), strict=True):
                uses = block.each(target, [each == pair for each in block.choices[target]])
                self.least_with[column] = losses[uses == 1].min(initial=math.inf)


@cache
def any_model(seed):
    """One of the fuzzer's models."""
    return Enumerated(random_model(seed))


@cache
def with_hubs(seed, closed=0):
    """A sum where each of a few hubs serves some sights, and costs a charge if it is open.

    The LP opens hubs by halves, so the search branches. Closed hubs leave a target few pairs.
    `closed` is the value of a closed hub's variable.
    """
    rng = np.random.default_rng(seed)
    block = Block(foa.generate("uniform", 3, seed), "min-sum-ratios")
    model = Model([block], loss={Term("value", 0): 1})
    for hub in range(3):
        is_open = Term("own", hub)
        model.variables.append(Variable(closed, closed + 1 + (hub == 2), is_integer=True))
        model.loss[is_open] = block.size * rng.uniform(0.1, 1)
        sights = [(camera, hub) for camera in rng.choice(6, 4, replace=False).tolist()]
        served = {Term("watches", 0, sight): int(rng.integers(1, 4)) for sight in sights}
        room = int(rng.integers(4, 8))
        model.rows.append(Row(served | {is_open: -room}, upper=-room * closed))
    return Enumerated(model)


@cache
def with_budgets(seed):
    """A bottleneck under tight budgets on its sights, where the heuristics often find no point."""
    rng = np.random.default_rng(seed)
    block = Block(foa.generate("uniform", 4, seed), ["min-max-ratio", "max-min-angle"][seed % 2])
    model = Model([block], loss={Term("value", 0): block.sign})
    sights = [Term("watches", 0, (camera, target)) for camera in range(8) for target in range(4)]
    planted = rng.integers(len(block.values))
    for slack in (0, math.inf):
        weights = {sight: int(rng.integers(1, 9)) for sight in sights}
        level = sum(weight * block.column(sight)[planted] for sight, weight in weights.items())
        model.rows.append(Row(weights, level - slack, level))
    return Enumerated(model)


def with_extras(*variables, rows=(), fixed=()):
    """A sum of ratios, and variables that are given as their bounds and their price."""
    block = Block(foa.generate("uniform", 3), "min-sum-ratios")
    model = Model([block], rows=list(rows), fixed=dict(fixed), loss={Term("value", 0): 1})
    for place, (lower, upper, price) in enumerate(variables):
        model.variables.append(Variable(lower, upper, is_integer=False))
        model.loss[Term("own", place)] = price
    return Enumerated(model)


def _choices(embedded):
    """The target and the pair of each binary of a block. A miss has the pair ()."""
    served = [(k, (i, j)) for i, j, k in embedded.embedding.indices()]
    return served + [(k, ()) for k in embedded.embedding.missable()]
