"""The objectives, each defined once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import look_up

RIGHT_ANGLE_NOISE = 1e-12
"""Deviations below this many radians count as 0, so that rounding cannot hide an optimum of 0."""


@dataclass(frozen=True)
class Objective:
    """What to measure on each target, how to combine the measures, and which way is better."""

    name: str
    measure: str
    maximise: bool = False
    bottleneck: bool = False

    @property
    def sign(self) -> int:
        """The factor that turns a value into a loss, of which less is better."""
        return -1 if self.maximise else 1

    @property
    def in_radians(self) -> bool:
        """Whether values are angles."""
        return self.measure in ("angle", "deviation")

    @property
    def monotone(self) -> bool:
        """Whether, on a line, moving a camera outward never hurts."""
        return self.measure in ("ratio", "angle")

    @property
    def ideal(self) -> float | None:
        """The best cost that any triple could have, where the measure has one."""
        return {"ratio": 0.0, "angle": np.pi, "deviation": 0.0, "cosecant": 1.0}.get(self.measure)

    def combine(self, costs: Floats) -> float:
        """The value of an assignment whose targets have these costs."""
        if self.bottleneck:
            return float(costs.min() if self.maximise else costs.max())
        return float(costs.sum())


OBJECTIVES = {
    objective.name: objective
    for objective in (
        Objective("min-sum-ratios", "ratio"),
        Objective("max-sum-angles", "angle", maximise=True),
        Objective("min-max-ratio", "ratio", bottleneck=True),
        Objective("max-min-angle", "angle", maximise=True, bottleneck=True),
        Objective("min-sum-deviation", "deviation"),
        Objective("min-sum-cosecant", "cosecant"),
        Objective("min-max-cosecant", "cosecant", bottleneck=True),
    )
}
DEFAULT_OBJECTIVE = "min-sum-ratios"

SUM_OF_COSTS = Objective("min-sum-costs", "cost")
"""The objective of `solve_costs`, which has no geometry."""


def objective_named(name: object) -> Objective:
    """The objective that a user named."""
    return look_up("objective", name, OBJECTIVES)


def quotient(numerator: Floats, denominator: Floats) -> Floats:
    """A ratio that is infinite wherever the denominator is 0: such a pair sees no depth."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return np.where(denominator > 0, numerator / denominator, np.inf)


def _deviation(sine: Floats, cosine: Floats) -> Floats:
    deviation = np.arctan2(np.abs(cosine), sine)
    return np.where(deviation < RIGHT_ANGLE_NOISE, 0.0, deviation)


ANGLE_MEASURES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "angle": np.arctan2,
    "deviation": _deviation,
    "cosecant": lambda sine, cosine: quotient(np.hypot(sine, cosine), sine),
}
"""Each takes the tracking angle's sine and cosine, times any common positive factor."""
