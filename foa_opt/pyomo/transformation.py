"""``TransformationFactory("foa.warm_start")``."""

from typing import Any

import pyomo.environ as pyo

from foa_opt.embedding.limits import deadline_in
from foa_opt.embedding.start import Start, start_point
from foa_opt.pyomo.block import active_blocks
from foa_opt.pyomo.reading import Reading
from foa_opt.pyomo.starts import NO_HOPE, set_starts


@pyo.TransformationFactory.register(
    "foa.warm_start", doc="Compute a start for every FocusOfAttention block."
)
class WarmStart(pyo.Transformation):  # type: ignore[misc]
    """Start every active block, and fit the starts together, since constraints may link blocks.

    `apply_to` takes `repair` and `time_limit` as `set_start` does, and returns each block's
    `Start` by the block's name.
    """

    def _apply_to(
        self, model: Any, *, repair: bool = True, time_limit: float | None = None
    ) -> dict[str, Start]:
        deadline = deadline_in(time_limit)
        reading = Reading(model, blocks := active_blocks(model))
        points = dict(enumerate(start_point(block._embedding, None) for block in blocks))
        starts = set_starts(
            reading, points, repair=repair, is_ours=True, deadline=deadline, whole=True
        )
        starts[0].warn(NO_HOPE if blocks[0]._infeasible else "")
        return {block.name: start for block, start in zip(blocks, starts, strict=True)}
