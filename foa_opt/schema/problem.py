"""An instance under an objective: the cost of every triple, and the value of an assignment."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from foa_opt.common.arrays import LARGEST, Floats, Ints, ranks
from foa_opt.common.errors import InputError
from foa_opt.schema import departures
from foa_opt.schema.camera_settings import SETTINGS
from foa_opt.schema.costs import BLOCK, Index
from foa_opt.schema.cube import Cube
from foa_opt.schema.geometry.margins import rounding
from foa_opt.schema.instance import Instance
from foa_opt.schema.line import Line, Sides, split
from foa_opt.schema.objectives import (
    ANGLE_MEASURES,
    DEFAULT_OBJECTIVE,
    DEFAULT_SITE_OBJECTIVE,
    IDEALS,
    Objective,
    ObjectiveLike,
    Rays,
    objective_named,
    position_error,
    quotient,
    rays_of,
)
from foa_opt.schema.posed import NEEDS_GEOMETRY, Posed
from foa_opt.schema.sights import Sights
from foa_opt.schema.triples import UNSERVED, Triples

NARROW = 1000
"""Only a cosecant above this is tested for a target in line, which spares testing them all."""


class Problem(Posed):
    """The costs that an objective gives to an instance's triples."""

    instance: Instance

    def __init__(self, instance: Instance, objective: ObjectiveLike | None = None) -> None:
        check_geometry(instance, "this")
        self.instance, self.n, self.m, site = instance, instance.n, instance.m, instance.site
        self.objective = objective_for(instance, objective)
        self.heights = site.height if site and site.height.any() else None
        self.priorities = instance.priorities
        self.switch_cost = 0.0 if instance.previous is None else instance.switch_cost
        departures.refuse_the_meaningless(instance, self.objective)
        if site:
            self.capacity = site.capacity.clip(max=max(1, self.n))
        if instance.miss_cost is not None:
            costs = instance.miss_cost * (1 if self.priorities is None else self.priorities)
            self.miss_losses = np.where(costs < np.inf, self.objective.sign * costs, np.inf)
        limits = departures.limits(instance)
        self.plain = not limits
        self.departures = limits + departures.other_costs(instance, self.objective)
        self.textbook = not self.departures

    @cached_property
    def line(self) -> Line:
        """The line, for code that runs on line instances only.

        A tilted one is `Line.rescaled`. For the ratios, its depths include the cameras' height
        and the targets' priorities.
        """
        line = self.instance.line
        assert line is not None
        line = line.rescaled or line
        if self.objective.measure != "ratio":
            return line
        depths = line.depths
        if self.heights is not None:
            depths = np.hypot(depths, line.scale * self.heights[0])
        return replace(line, depths=depths if self.priorities is None else depths * self.priorities)

    @cached_property
    def cameras(self) -> Floats:
        """The cameras, in the line's own coordinates if there is one."""
        if not self.instance.line:
            return self.instance.cameras
        return np.column_stack([self.line.positions, np.zeros(self.m)])

    @cached_property
    def targets(self) -> Floats:
        """The targets, in the coordinates of `line` if there is one."""
        if not self.instance.line:
            return self.instance.targets
        return np.column_stack([self.line.feet, self.line.depths])

    @cached_property
    def sights(self) -> Sights:
        """The sights of the cameras that are in service."""
        sights = self.instance._sights
        return sights if self.capacity.all() else sights.where(self.capacity[sights.cameras] > 0)

    @property
    def ideal(self) -> float | None:
        measure = self.objective.measure
        if self.textbook or IDEALS.get(measure) == 0:
            return IDEALS[measure]
        return None

    @property
    def halves(self) -> tuple[Ints, Ints] | None:
        # On a line, moving a camera outward never hurts these two measures.
        if self.textbook and self.objective.measure in ("ratio", "angle") and self.instance.line:
            return self.sides.left, self.sides.right
        return None

    def camera_name(self, index: int) -> str:
        return self.instance.camera_name(index)

    def target_name(self, index: int) -> str:
        return self.instance.target_name(index)

    def costs(self, first: Index, second: Index, target: Index) -> Floats:
        if self.textbook:
            return self._measures(first, second, target)
        first, second, target = np.broadcast_arrays(first, second, target)
        allowed = first != second
        if not self.plain:
            allowed = allowed & self.sights.holds(first, target) & self.sights.holds(second, target)
        costs = np.full(first.shape, self.objective.sign * np.inf)
        ends = first[allowed], second[allowed]
        costs[allowed] = self._seen_costs(np.minimum(*ends), np.maximum(*ends), target[allowed])
        return costs

    def triple_count(self) -> int:
        return super().triple_count() if self.plain else int(self.sights.pair_counts().sum())

    def triple_blocks(self) -> Iterator[Triples]:
        if self.plain:
            yield from super().triple_blocks()
            return
        sights = self.sights
        ends = np.flatnonzero(np.diff(np.cumsum(sights.pair_counts()) // BLOCK, append=-1)) + 1
        for start, stop in pairwise([0, *ends]):
            one, other = sights.pairs(start, stop)
            triples = sights.cameras[one], sights.cameras[other], sights.targets[one]
            costs = self._seen_costs(*triples)
            yield Triples(*triples, costs).where(np.isfinite(costs))

    def switches(self, camera: Index, target: Index) -> Ints:
        """1 where a camera is new to a target and 0 elsewhere, as everywhere without `previous`."""
        if (previous := self.instance.previous) is None:
            return np.zeros(np.broadcast(camera, target).shape, np.int64)
        new = (previous[target, 0] != camera) & (previous[target, 1] != camera)
        return np.asarray(new & (camera != UNSERVED), np.int64)

    def rays(self, camera: Index, target: Index) -> Rays:
        """The sights as `position_error` takes them."""
        site = self.instance.site
        cameras = self.instance.cameras.take(camera, axis=0)
        return rays_of(
            cameras - self.instance.targets.take(target, axis=0),
            heights=0.0 if self.heights is None else self.heights[camera],
            noise_deg=site.noise_deg[camera] if site else SETTINGS["noise_deg"][0],
            margins=self._margins[camera],
        )

    @cached_property
    def _margins(self) -> Floats:
        """How far rounding may have moved each camera."""
        site = self.instance.site
        return np.asarray(site._margins if site else rounding(self.instance.cameras))

    def angles(self, first: Index, second: Index, target: Index) -> Floats:
        """The triples' tracking angles in radians, whatever the objective."""
        return ANGLE_MEASURES["angle"](*self._sine_cosine(first, second, target))

    def why_forbidden(self, assignment: Ints) -> str | None:
        for target in np.flatnonzero(np.isinf(self.target_costs(assignment)))[:1]:
            first, second = map(self.camera_name, assignment[target])
            name, measure = self.target_name(target), self.objective.measure
            for camera in assignment[target][~self.instance.can_see(assignment[target], target)]:
                return f"camera {self.camera_name(camera)} cannot see target {name}"
            return f"cameras {first} and {second} give target {name} an infinite {measure}"
        return None

    def unused(self, assignment: Ints | None) -> dict[str, list[int]]:
        if assignment is None:
            return {}
        in_use = np.zeros(self.m, dtype=bool)
        in_use[assignment[assignment != UNSERVED]] = True
        if in_use.all():
            return {}
        return {"unused_cameras": np.flatnonzero(~in_use).tolist()}

    @cached_property
    def sides(self) -> Sides:
        """The left and right cameras of a line instance."""
        return split(self.line.positions, self.n)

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

    def off_line(self) -> str:
        """Words for the camera that is furthest from the line, and what to do about it."""
        return departures.off_line(self.instance)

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

    def _seen_costs(self, first: Ints, second: Ints, target: Ints) -> Floats:
        """The costs of triples whose cameras, ``first < second``, both see the target."""
        costs = self._measures(first, second, target)
        if self.priorities is not None and self.objective.measure != "ratio":
            costs = costs * self.priorities[target]
        if self.switch_cost:
            switches = self.switches(first, target) + self.switches(second, target)
            costs = costs + self.objective.sign * self.switch_cost * switches
        return costs

    def _measures(self, first: Index, second: Index, target: Index) -> Floats:
        measure = self.objective.measure
        if measure == "ratio":
            positions = self.line.positions
            return quotient(self.line.depths[target], np.abs(positions[second] - positions[first]))
        if measure == "error":
            return self._errors(first, second, target)
        if measure == "cost":
            return self._own_costs(*np.atleast_1d(first, second, target))
        measures = ANGLE_MEASURES[measure](*self._sine_cosine(first, second, target))
        if measure == "cosecant":
            return self._infinite_in_line(np.asarray(measures), first, second, target)
        return measures

    def _errors(self, first: Index, second: Index, target: Index) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(position_error(self.rays(first, target), self.rays(second, target)))

    def _infinite_in_line(self, cosecants: Floats, *triples: Index) -> Floats:
        """Make the cosecants infinite where only rounding keeps a target out of line."""
        narrow = (cosecants > NARROW) & (cosecants < np.inf)
        if narrow.any():
            indices = (np.broadcast_to(index, narrow.shape)[narrow] for index in triples)
            in_line = np.isinf(self._errors(*indices))
            cosecants[narrow] = np.where(in_line, np.inf, cosecants[narrow])
        return cosecants

    def _own_costs(self, first: Ints, second: Ints, target: Ints) -> Floats:
        """A user's costs, checked."""
        objective = self.objective
        if not len(target):
            return np.zeros(0)
        returned = objective.cost(first.copy(), second.copy(), target.copy())
        try:
            costs = np.broadcast_to(
                np.ma.asarray(returned, np.float64).filled(np.inf), target.shape
            )
        except (TypeError, ValueError):
            raise InputError(
                f"the cost of {objective.name} must return one number for each of the "
                f"{len(target)} triples that it is given; got {returned!r:.60}"
            ) from None
        forbidden = np.isinf(costs) if objective.maximise else costs == np.inf
        for bad in np.flatnonzero(~forbidden & ~(np.abs(costs) <= LARGEST))[:1]:
            raise InputError(
                f"the cost of {objective.name} is {'NaN' if np.isnan(costs[bad]) else costs[bad]} "
                f"for cameras {self.camera_name(first[bad])} and {self.camera_name(second[bad])} "
                f"and target {self.target_name(target[bad])}; expected a number, or inf to forbid"
            )
        return np.where(forbidden, objective.sign * np.inf, costs)

    def _sine_cosine(self, first: Index, second: Index, target: Index) -> tuple[Floats, Floats]:
        """The angle's sine and cosine, times the lengths of both sight lines."""
        (x, y), line = self.cameras.T, self.instance.line
        line = line and (line.rescaled or line)
        target_x, target_y = (line.feet, line.depths) if line else self.targets.T
        first, second = np.minimum(first, second), np.maximum(first, second)
        ux, uy = x[first] - target_x[target], y[first] - target_y[target]
        vx, vy = x[second] - target_x[target], y[second] - target_y[target]
        if line and line.remainders is not None:
            ux, vx = ux - line.remainders[target], vx - line.remainders[target]
        # Crossing with the baseline, not the other sight line, keeps narrow angles accurate.
        dx, dy = x[second] - x[first], y[second] - y[first]
        cross, dot = np.abs(ux * dy - uy * dx), ux * vx + uy * vy
        if self.heights is None:
            return cross, dot
        uz, vz = (self.heights[end] * (line.scale if line else 1) for end in (first, second))
        tilt = np.hypot(uy * (vz - uz) - uz * dy, uz * dx - ux * (vz - uz))
        return np.hypot(cross, tilt), dot + uz * vz


def objective_for(instance: Instance, objective: ObjectiveLike | None) -> Objective:
    """The objective that was asked for, or else the instance's default."""
    default = DEFAULT_SITE_OBJECTIVE if instance.site else DEFAULT_OBJECTIVE
    return objective_named(default if objective is None else objective)


def check_geometry(instance: object, user: str) -> Instance:
    """The `Instance` that something needs. Anything else is refused in that user's name."""
    if isinstance(instance, Cube):
        raise InputError(f"{user} {NEEDS_GEOMETRY}")
    if not isinstance(instance, Instance):
        advice = "; Cube(costs) wraps an array of costs" * (getattr(instance, "ndim", 0) == 3)
        raise InputError(f"instance must be an Instance; got {type(instance).__name__}{advice}")
    return instance
