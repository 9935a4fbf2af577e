"""The cameras and targets of one problem."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from foa_opt.schema import saving
from foa_opt.schema.arrays import Floats, frozen
from foa_opt.schema.errors import InputError
from foa_opt.schema.line import Line, find_line, offsets, project
from foa_opt.schema.points import LARGEST, as_ids, as_points, check_same_unit


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """Cameras and targets in the plane. Immutable.

    Parameters
    ----------
    cameras
        m points, or m positions on the line y = 0, as a list, an array or a DataFrame.
    targets
        n points, with m >= 2n.
    camera_ids, target_ids
        Names for messages, tables and figures. By default, a DataFrame's column or index
        named ``id``, ``camera_id`` or ``target_id``.
    line_tolerance
        Move the cameras onto the line that fits them best, if none is further from it than this.
    """

    cameras: Floats
    targets: Floats
    camera_ids: tuple[str, ...] | None
    target_ids: tuple[str, ...] | None

    def __init__(
        self,
        cameras: ArrayLike,
        targets: ArrayLike,
        *,
        camera_ids: Iterable[object] | None = None,
        target_ids: Iterable[object] | None = None,
        line_tolerance: float | None = None,
    ) -> None:
        for kind, data, ids in (("camera", cameras, camera_ids), ("target", targets, target_ids)):
            points = as_points(data, kind)
            object.__setattr__(self, f"{kind}s", frozen(points))
            object.__setattr__(self, f"{kind}_ids", as_ids(ids, data, len(points), kind))
        check_same_unit(cameras, targets)
        if self.m < 2 * self.n:
            raise InputError(
                f"too few cameras: {self.n} targets need {2 * self.n}, and there are {self.m}"
            )
        self._check_coordinates()
        if line_tolerance is not None:
            object.__setattr__(self, "cameras", self._straightened(line_tolerance))
        self._check_no_target_on_a_camera()

    @property
    def n(self) -> int:
        """The number of targets."""
        return len(self.targets)

    @property
    def m(self) -> int:
        """The number of cameras."""
        return len(self.cameras)

    @cached_property
    def line(self) -> Line | None:
        """Coordinates along the cameras' line, or None where they are not collinear."""
        return find_line(self.cameras, self.targets)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the coordinates, in order, that ties a solution to its instance."""
        digest = hashlib.sha256(f"{self.m},{self.n}".encode())
        digest.update(np.vstack([self.cameras, self.targets]).astype("<f8").tobytes())
        return digest.hexdigest()

    def camera_name(self, index: int) -> str:
        """A camera's id, or its index where cameras have no ids."""
        return self.camera_ids[index] if self.camera_ids else str(index)

    def target_name(self, index: int) -> str:
        """A target's id, or its index where targets have no ids."""
        return self.target_ids[index] if self.target_ids else str(index)

    def save(self, path: saving.PathLike) -> None:
        """Write a .json, .csv, .tsv or .xlsx file, atomically."""
        saving.save_instance(path, self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        """The contents of the JSON file."""
        ids = {"camera_ids": self.camera_ids, "target_ids": self.target_ids}
        return {
            "version": saving.VERSION,
            "cameras": self.cameras.tolist(),
            "targets": self.targets.tolist(),
        } | {key: list(names) for key, names in ids.items() if names}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        layout = "on a line" if self.line else "in the plane"
        return f"Instance({self.n} targets, {self.m} cameras {layout})"

    def __reduce__(self) -> tuple[Any, ...]:
        # Going through the constructor keeps the arrays read-only.
        build = partial(Instance, camera_ids=self.camera_ids, target_ids=self.target_ids)
        return build, (self.cameras, self.targets)

    def _identity(self) -> tuple[object, ...]:
        return self.fingerprint, self.camera_ids, self.target_ids

    def _check_coordinates(self) -> None:
        for kind, points, name in (
            ("camera", self.cameras, self.camera_name),
            ("target", self.targets, self.target_name),
        ):
            for row, axis in np.argwhere(~(np.abs(points) <= LARGEST))[:1]:
                got = "NaN" if np.isnan(points[row, axis]) else points[row, axis]
                raise InputError(
                    f"{kind} {name(row)}: {'xy'[axis]} is {got}; "
                    f"expected a finite number of size at most {LARGEST}"
                )
        if 0 < (span := np.ptp(self.cameras, axis=0).max()) < 1 / LARGEST:
            raise InputError(f"the cameras span only {span:.3g}; use a smaller unit of length")

    def _straightened(self, tolerance: object) -> Floats:
        if not isinstance(tolerance, Real) or not float(tolerance) >= 0:
            raise InputError(f"line_tolerance must be a distance of 0 or more; got {tolerance!r}")
        if find_line(self.cameras, self.targets):
            return self.cameras
        distances = offsets(self.cameras)
        if distances.max() > float(tolerance):
            raise InputError(
                f"camera {self.camera_name(int(distances.argmax()))} is {distances.max():.6g} "
                f"from the cameras' line, more than the line tolerance of {tolerance}"
            )
        return frozen(project(self.cameras) + 0.0)

    def _check_no_target_on_a_camera(self) -> None:
        cameras, targets = (
            points.view(np.complex128).ravel() for points in (self.cameras, self.targets)
        )
        for target in np.flatnonzero(np.isin(targets, cameras))[:1]:
            camera = int(np.argmax(cameras == targets[target]))
            raise InputError(
                f"target {self.target_name(target)} stands on camera {self.camera_name(camera)}, "
                f"at {tuple(self.targets[target].tolist())}, so it has no tracking angle"
            )
