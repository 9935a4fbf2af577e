"""What the search of a model falls back on when start-up takes its time: greedy, in each block."""

import math
from typing import Any

import numpy as np

from foa_opt.common.arrays import Floats
from foa_opt.embedding.pricing.lifting import Lifted
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.restricted import complete_point
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.unlisted import ListingSearch
from foa_opt.embedding.ray import Ray, find_ray
from foa_opt.embedding.tolerances import SOLVER_NOISE
from foa_opt.methods.fallback import greedy_assignment
from foa_opt.run import Run


class GreedyBlocks:
    """The supervisor's `Fallback` for a search. The user's own rows may rule its point out."""

    def __init__(self, search: HostSearch) -> None:
        self.search = search
        self.point: Floats | None = None

    def find(self, spare: Run[Any]) -> None:
        host = self.search.host
        # A judge works on the user's own model, which two threads cannot share.
        if self.search.judge:
            return
        point = np.clip(0, host.program.lower, host.program.upper)
        for block in host.blocks:
            assignment = greedy_assignment(block.embedding.problem, spare)
            if assignment is None:
                return
            point[block.columns] = block.embedding.point(assignment)
        if not host.own_columns.all():
            self.point = self._completed(point, spare)
        elif host.blocks_hold(point):
            self.point = point

    def hand_in(self) -> None:
        if self.point is not None:
            self.search.new_incumbent(self.point, SOLVER_NOISE)

    def _completed(self, point: Floats, spare: Run[Any]) -> Floats | None:
        """The point with values for the user's own variables, if any fit."""
        apart = HostSearch(self.search.host, self.search.limits)
        apart.run = spare
        listed = apart
        if apart.host.sight_blocks:
            # A master holds only triples, so the point's own are listed in a host of their own.
            lifted = Lifted(apart.host, apart.objective, apart.constant)
            listed = ListingSearch(apart, lifted, lifted.listing(lifted.keys_at(point)), -math.inf)
            point = listed.listed_point(point)
        if find_ray(listed.host.program) is Ray.NONE:
            complete_point(listed, Master.of(listed.host), point)
        return apart.point
