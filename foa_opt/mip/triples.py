"""The columns of the 3D assignment: one for each triple of two cameras and a target."""

from dataclasses import dataclass

import numpy as np

from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.problem import Costs


@dataclass(frozen=True, eq=False)
class Triples:
    """Columns with finite cost, in the caller's indices, with ``first < second``."""

    first: Ints
    second: Ints
    target: Ints
    cost: Floats

    @classmethod
    def of(cls, problem: Costs, first: Ints, second: Ints, target: Ints) -> "Triples":
        """The given triples, less the forbidden ones."""
        first, second = np.minimum(first, second), np.maximum(first, second)
        cost = problem.costs(first, second, target)
        return cls(first, second, target, cost).where(np.isfinite(cost))

    @classmethod
    def over(cls, problem: Costs, first: Ints, second: Ints) -> "Triples":
        """Every target with each of the given pairs, such as ``problem.pairs()``."""
        targets = np.repeat(np.arange(problem.n), len(first))
        return cls.of(problem, np.tile(first, problem.n), np.tile(second, problem.n), targets)

    def __len__(self) -> int:
        return len(self.cost)

    def where(self, keep: Bools | Ints) -> "Triples":
        """The columns that a mask or a list of indices selects."""
        return Triples(self.first[keep], self.second[keep], self.target[keep], self.cost[keep])

    def serve(self, n: int) -> bool:
        """Whether each of n targets has a column."""
        return len(np.unique(self.target)) == n

    def used_by(self, assignment: Ints) -> Bools:
        """Which columns an assignment uses. Fewer than n are set where it needs a missing one."""
        first, second = np.sort(assignment, axis=1)[self.target].T
        return np.asarray((first == self.first) & (second == self.second))

    def assignment(self, chosen: Bools) -> Ints:
        """The chosen columns' cameras, in the order of their targets. Not yet validated."""
        rows = np.column_stack([self.first[chosen], self.second[chosen]])
        return rows[np.argsort(self.target[chosen])]
