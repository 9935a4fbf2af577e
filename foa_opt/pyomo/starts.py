"""Put starts into a Pyomo model's variables."""

import time
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo

from foa_opt.embedding.fit import fit
from foa_opt.embedding.start import Start
from foa_opt.pyomo.reading import Reading
from foa_opt.schema.arguments import check_time_limit
from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import InputError

NO_HOPE = "no assignment meets the model's constraints"


def deadline_in(time_limit: float | None) -> float:
    """The moment at which a time limit that begins now is up."""
    return time.monotonic() + check_time_limit(time_limit)


def wanted_point(reading: Reading, points: Sequence[Floats]) -> Floats:
    """The model's present values, with each block's start laid over them."""
    wanted = reading.values()
    # core.scale_model leaves this map, and a bottleneck's value in other units.
    factors = getattr(reading.model, "component_scaling_factor_map", {})
    for block, point in zip(reading.host.blocks, points, strict=True):
        wanted[block.columns] = point
        for column in block.worst if factors else ():
            wanted[column] *= factors.get(reading.variables[column], 1)
    return wanted


def set_starts(
    model: Any,
    blocks: Sequence[Any],
    points: Sequence[Floats],
    *,
    repair: bool,
    deadline: float,
    whole: bool = False,
) -> list[Start]:
    """Fit the blocks' starts to the model together, and write them. See `fit` for `whole`."""
    reading = Reading(model, blocks)
    wanted = wanted_point(reading, points)
    found = fit(reading.host, wanted, repair=repair, whole=whole, deadline=deadline)
    # Values left in a model that has no answer would be mistaken for one.
    cleared = found.proven_infeasible & reading.host.own_columns
    reading.write(np.where(cleared, np.nan, found.point))
    # Pyomo calls stale what the latest solve did not set. This tells a start from an answer.
    for column in np.flatnonzero(reading.host.own_columns & (found.point != 0)).tolist():
        reading.variables[column].stale = True
    unread = [each for each in reading.unread if each.ctype is not pyo.Objective]
    verdicts = [(each.name, _holds(each)) for each in unread]

    starts = []
    for block, part in zip(blocks, reading.host.blocks, strict=True):
        block._infeasible = found.proven_infeasible
        point = found.point[part.columns]
        repaired = bool((point != wanted[part.columns])[: len(part.binaries)].any())
        try:
            solution = part.embedding.solution(point)
        except InputError:  # The user has relaxed the block, and the repair made use of that.
            solution = part.embedding.no_solution(infeasible=False)
        starts.append(Start(solution, found.broken, repaired, found.feasible).checked(verdicts))
    return starts


def _holds(component: Any) -> bool | None:
    """Whether the present values meet a constraint that is not linear; None if we cannot tell."""
    if component.ctype is not pyo.Constraint:
        return None
    if (body := pyo.value(component.body, exception=False)) is None:
        return None
    return bool(component.slack() >= -1e-9 * max(1, abs(body)))
