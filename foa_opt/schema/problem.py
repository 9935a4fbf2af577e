"""An instance under an objective: the cost of every triple, and the value of an assignment."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foa_opt.schema.arrays import Floats, Ints, ranks
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.line import Line, Sides, offsets, split
from foa_opt.schema.objectives import ANGLE_MEASURES, Objective, objective_named, quotient

Index = Ints | int


class Costs(ABC):
    """Prices for giving two of m cameras to one of n targets. The solvers need no more."""

    objective: Objective
    n: int
    m: int
    whole = False
    """Whether every cost is a whole number, so that bounds may be rounded up."""

    @abstractmethod
    def costs(self, first: Index, second: Index, target: Index) -> Floats:
        """The triples' costs, broadcast over the indices. Infinity forbids a triple."""

    @property
    @abstractmethod
    def halves(self) -> tuple[Ints, Ints] | None:
        """Two sets of n cameras that some optimum pairs with each other, where that is proven."""

    def losses(self, first: Index, second: Index, target: Index) -> Floats:
        """The costs, negated where the objective is maximised."""
        return self.objective.sign * self.costs(first, second, target)

    def target_costs(self, assignment: Ints) -> Floats:
        """Each target's cost under a valid assignment."""
        return self.costs(assignment[:, 0], assignment[:, 1], np.arange(self.n))

    def value(self, assignment: Ints) -> float:
        """The objective value of a valid assignment."""
        return self.objective.combine(self.target_costs(assignment))

    def pair_count(self) -> int:
        """How many pairs `pairs` gives, without building them."""
        return self.n**2 if self.halves else self.m * (self.m - 1) // 2

    def pairs(self) -> tuple[Ints, Ints]:
        """The camera pairs that an optimum may need."""
        if self.halves:
            return np.repeat(self.halves[0], self.n), np.tile(self.halves[1], self.n)
        first, second = np.triu_indices(self.m, 1)
        return first, second

    def onto_halves(self, assignment: Ints) -> Ints:
        """An assignment of finite value, changed to use only `pairs`, and no worse for it."""
        return assignment

    def checked(self, assignment: ArrayLike) -> Ints:
        """The assignment as integers, once it is known to give each target its own two cameras."""
        rows = as_assignment(assignment)
        if len(rows) != self.n:
            raise InputError(f"the assignment has {len(rows)} rows for {self.n} targets")
        for target, column in np.argwhere((rows < 0) | (rows >= self.m))[:1]:
            raise InputError(
                f"camera indices run from 0 to {self.m - 1}; "
                f"row {target} of the assignment has {rows[target, column]}"
            )
        for camera in np.flatnonzero(np.bincount(rows.ravel()) > 1)[:1]:
            users = " and ".join(map(str, np.nonzero(rows == camera)[0][:2]))
            raise InputError(f"camera {camera} is used twice, in rows {users} of the assignment")
        return rows


class Problem(Costs):
    """The costs that an objective gives to an instance's triples."""

    def __init__(self, instance: Instance, objective: str) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"instance must be an Instance; got {type(instance).__name__}")
        self.instance = instance
        self.objective = objective_named(objective)
        self.n, self.m = instance.n, instance.m
        if line := instance.line:
            self.cameras = np.column_stack([line.positions, np.zeros(self.m)])
            self.targets = np.column_stack([line.feet, line.depths])
        elif self.objective.measure == "ratio":
            raise InputError(f"{objective} needs cameras on a line; {self.off_line()}")
        else:
            self.cameras, self.targets = instance.cameras, instance.targets

    @property
    def line(self) -> Line:
        """The line, for code that runs on line instances only."""
        assert self.instance.line is not None
        return self.instance.line

    @cached_property
    def sides(self) -> Sides:
        """The left and right cameras of a line instance."""
        return split(self.line.positions, self.n)

    @property
    def halves(self) -> tuple[Ints, Ints] | None:
        if self.objective.monotone and self.instance.line:
            return self.sides.left, self.sides.right
        return None

    def costs(self, first: Index, second: Index, target: Index) -> Floats:
        if self.objective.measure == "ratio":
            positions = self.line.positions
            return quotient(self.line.depths[target], np.abs(positions[second] - positions[first]))
        return ANGLE_MEASURES[self.objective.measure](*self._sine_cosine(first, second, target))

    def onto_halves(self, assignment: Ints) -> Ints:
        return self.sides.assignment(*self.side_ranks(assignment).T) if self.halves else assignment

    def side_ranks(self, assignment: Ints) -> Ints:
        """Each target's left and right rank among `sides`.

        The pairs' left ends keep their order and take the left cameras, and so do the right ends.
        That changes nothing where left is paired with right, and moves no camera inward elsewhere.
        """
        place = np.argsort(np.argsort(self.line.positions, kind="stable"))
        left, right = np.sort(place[assignment], axis=1).T
        return np.column_stack([ranks(-left), ranks(right)])

    def angles(self, first: Index, second: Index, target: Index) -> Floats:
        """The triples' tracking angles in radians, whatever the objective."""
        return ANGLE_MEASURES["angle"](*self._sine_cosine(first, second, target))

    def off_line(self) -> str:
        """Words for the camera that is furthest from the line, and what to do about it."""
        distances = offsets(self.instance.cameras)
        return (
            f"camera {self.instance.camera_name(int(distances.argmax()))} is "
            f"{distances.max():.3g} from the line that fits best "
            "(line_tolerance, or --line-tolerance, accepts offsets up to a given size)"
        )

    def inside_thales_circle(self) -> str | None:
        """Words for a target that sees the outermost cameras at over 90 degrees, if one does."""
        angles = self.angles(self.sides.left[-1], self.sides.right[-1], np.arange(self.n))
        worst = int(angles.argmax())
        if angles[worst] <= np.pi / 2 + 1e-12:
            return None
        return (
            f"target {self.instance.target_name(worst)} is inside the cameras' Thales circle: "
            f"it sees the outermost two at {np.degrees(angles[worst]):.1f} degrees"
        )

    def _sine_cosine(self, first: Index, second: Index, target: Index) -> tuple[Floats, Floats]:
        """The angle's sine and cosine, times the lengths of both sight lines."""
        (x, y), (target_x, target_y) = self.cameras.T, self.targets.T
        first, second = np.minimum(first, second), np.maximum(first, second)
        ux, uy = x[first] - target_x[target], y[first] - target_y[target]
        vx, vy = x[second] - target_x[target], y[second] - target_y[target]
        # Crossing with the baseline, not the other sight line, keeps narrow angles accurate.
        cross = ux * (y[second] - y[first]) - uy * (x[second] - x[first])
        return np.abs(cross), ux * vx + uy * vy


def as_assignment(data: Any) -> Ints:
    """Rows of two whole numbers."""
    try:
        rows = np.asarray(data)
    except ValueError:
        raise InputError("an assignment must have two cameras in every row") from None
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise InputError(f"an assignment must have shape (n, 2); got {rows.shape}")
    if rows.dtype.kind not in "iuf" or not ((rows == rows.round()) & (abs(rows) < 2**53)).all():
        raise InputError("an assignment must hold camera indices, which are whole numbers")
    return rows.astype(np.int64)


def evaluate(instance: Instance, objective: str, assignment: ArrayLike) -> float:
    """The objective value of an assignment, whose row k holds target k's two cameras.

    The value is infinite where a pair gives its target no depth. An assignment that reuses a
    camera raises `InputError`.
    """
    problem = Problem(instance, objective)
    return problem.value(problem.checked(assignment))
