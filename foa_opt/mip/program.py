"""A mixed-integer program as bare arrays, and the triples that are our model's columns."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.problem import Costs


class Row(NamedTuple):
    """One constraint, in the plain numbers that modelling layers take."""

    lower: float
    columns: list[int]
    entries: list[float]
    upper: float


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ``objective @ x`` with ``row_lower <= matrix @ x <= row_upper``."""

    objective: Floats
    matrix: Any
    """A scipy CSR array."""
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools

    def rows(self) -> Iterator[Row]:
        """The constraints, in order."""
        matrix = self.matrix
        for row, (lower, upper) in enumerate(zip(self.row_lower, self.row_upper, strict=True)):
            span = slice(matrix.indptr[row], matrix.indptr[row + 1])
            columns, entries = matrix.indices[span].tolist(), matrix.data[span].tolist()
            yield Row(float(lower), columns, entries, float(upper))

    def has_impossible_row(self) -> bool:
        """Whether a constraint has no variable, and fails. Solvers differ on such a model."""
        empty = np.diff(self.matrix.indptr) == 0
        return bool((empty & ((self.row_lower > 1e-9) | (self.row_upper < -1e-9))).any())

    def same_integers(self, point: Floats, other: Floats | None) -> bool:
        """Whether two points round to the same choices."""
        return other is not None and bool((abs(point - other)[self.integer] < 0.5).all())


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
