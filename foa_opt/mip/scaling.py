"""Put costs in the range where solvers are reliable, and map their answers back.

Solvers work to absolute tolerances near 1e-6. With smaller costs, or a large common offset, they
call wrong answers optimal.
"""

import math
from dataclasses import dataclass

import numpy as np

from foa_opt.numerics.rounding import safely_below
from foa_opt.schema.arrays import Floats
from foa_opt.schema.problem import Costs
from foa_opt.schema.triples import Triples

SCALED_GAP = 2.0**-6
"""The size that the gap that matters has for the solver."""
SOLVER_TOLERANCE = 1e-5
"""Taken off every bound that a solver reports."""
CEILING = 2.0**30
"""Dearer columns are lowered to this. That relaxes the model, so its bound still holds."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """For every assignment, ``loss >= offset + unit * (sum of its columns' scaled losses)``."""

    losses: Floats
    offset: float
    unit: float

    def loss(self, objective: float) -> float:
        """The true loss for a value of the solver's objective."""
        return self.offset + self.unit * objective

    def dual_bound(self, bound: float) -> float:
        """The proven bound on the true loss, from the solver's bound."""
        return self.loss(max(0.0, bound - SOLVER_TOLERANCE))


def shift_to_zero(
    problem: Costs, triples: Triples, potentials: Floats | None
) -> tuple[Floats, float]:
    """Losses that are not negative, and the constant that every assignment pays beside them.

    A target, or a camera that is not spare, is in every assignment once, so any amount can be
    moved from its columns to the constant: first the cameras' potentials, then each one's minimum.
    """
    losses, moved = problem.objective.sign * triples.cost, []
    cameras = np.union1d(triples.first, triples.second)
    if potentials is not None and len(cameras) == 2 * problem.n:
        losses = losses - potentials[triples.first] - potentials[triples.second]
        moved.append(potentials[cameras])
    slices = [triples.target]
    if problem.halves:
        in_left = np.isin(triples.first, problem.halves[0])
        slices.append(np.where(in_left, triples.first, triples.second))
        slices.append(np.where(in_left, triples.second, triples.first))
    for index in slices:
        minima = np.full(problem.m, np.inf)
        np.minimum.at(minima, index, losses)
        losses = losses - minima[index]
        moved.append(minima[np.isfinite(minima)])
    return losses, safely_below(np.concatenate(moved))


def scale(losses: Floats, offset: float, gap: float) -> Scaled:
    """Scale losses that are not negative by a power of two, so that `gap` is large enough."""
    unit = 2.0 ** math.floor(math.log2(gap / SCALED_GAP))
    with np.errstate(over="ignore"):
        return Scaled(np.minimum(losses / unit, CEILING), offset, unit)
