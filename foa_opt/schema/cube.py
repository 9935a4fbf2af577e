"""A bare cube of costs, seen as targets and cameras so that the same solvers apply."""

import numpy as np
from numpy.typing import ArrayLike

from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.costs import Costs, Index
from foa_opt.schema.errors import InputError
from foa_opt.schema.objectives import SUM_OF_COSTS


class Cube(Costs):
    """Entry (i, j, k) is the cost of giving cameras j and n + k to target i."""

    def __init__(self, costs: ArrayLike) -> None:
        try:
            self.entries = np.asarray(costs, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"costs must be an n x n x n array of numbers: {error}") from None
        shape = self.entries.shape
        if len(shape) != 3 or len(set(shape)) != 1 or not shape[0]:
            raise InputError(f"costs must be an n x n x n array; got shape {shape}")
        for index in np.argwhere(~(self.entries > -np.inf))[:1]:
            raise InputError(
                f"costs{index.tolist()} is {self.entries[tuple(index)]}; "
                "expected a number, or inf to forbid the triple"
            )
        self.whole = bool((self.entries == self.entries.round()).all())
        self.objective = SUM_OF_COSTS
        self.n, self.m = shape[0], 2 * shape[0]

    @property
    def halves(self) -> tuple[Ints, Ints]:
        return np.arange(self.n), np.arange(self.n, self.m)

    def contrast(self) -> float:
        """How much the entries differ, as a share of what they have in common: at most 1."""
        finite = self.entries[np.isfinite(self.entries)]
        common = max(finite.min(), -finite.max()) if finite.size else 0.0
        return float(np.clip(np.ptp(finite) / common / self.n, 1e-7, 1.0)) if common > 0 else 1.0

    def costs(self, first: Index, second: Index, target: Index) -> Floats:
        j, k = np.minimum(first, second), np.maximum(first, second) - self.n
        return np.where((j < self.n) & (k >= 0), self.entries[target, j % self.n, k], np.inf)
