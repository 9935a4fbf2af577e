"""Turn what callers pass as cameras, targets and ids into checked arrays."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from foa_opt.schema import frames
from foa_opt.schema.arrays import Floats
from foa_opt.schema.columns import check_units
from foa_opt.schema.errors import InputError

LARGEST = 1e100
"""Past this size, and below its inverse, products of coordinates leave the range of a float."""


def as_points(data: Any, kind: str) -> Floats:
    """Points as rows of (x, y). Cameras may also come as positions on the line y = 0."""
    if (frame := frames.as_frame(data)) is not None:
        data, _ = frames.coordinates(frame, kind)
    try:
        if np.iscomplexobj(data):
            raise TypeError("complex numbers are not coordinates")
        points = np.ma.filled(np.ma.asarray(data, dtype=np.float64), np.nan)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{kind}s must be numbers in rows of equal length: {error}") from None
    if points.size == 0:
        raise InputError(f"there are no {kind}s")
    if kind == "camera" and points.ndim > 0 and points.shape[1:] in ((), (1,)):
        points = np.column_stack([points, np.zeros(len(points))])
    if points.ndim != 2 or points.shape[1] != 2:
        raise InputError(f"{kind}s must be (x, y) points; got an array of shape {points.shape}")
    return np.asarray(points + 0.0)  # Adding zero turns -0.0 into 0.0.


def check_same_unit(cameras: Any, targets: Any) -> None:
    """Refuse DataFrames whose column names give the cameras and the targets different units."""
    pair = frames.as_frame(cameras), frames.as_frame(targets)
    if all(frame is not None for frame in pair):
        first, second = (unit for _, unit in map(frames.coordinates, pair, ("camera", "target")))
        check_units(first, second, "the cameras", "the targets")


def as_ids(
    ids: Iterable[object] | None, data: Any, count: int, kind: str
) -> tuple[str, ...] | None:
    """Distinct ids as text: those given, or else a DataFrame's. None if all are missing."""
    if ids is None and (frame := frames.as_frame(data)) is not None:
        ids = frames.ids(frame, kind)
    if ids is None:
        return None
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{kind}_ids must be a list with one id for each {kind}; got {ids!r}")
    given = list(ids)
    if len(given) != count:
        raise InputError(f"{kind}_ids has {len(given)} ids for {count} {kind}s")
    missing = [index for index, name in enumerate(given) if _is_missing(name)]
    if len(missing) == count:
        return None
    if missing:
        raise InputError(
            f"{kind} {missing[0]} has no id, though {count - len(missing)} of {count} have one; "
            f"give each {kind} an id of its own, or none of them"
        )
    names = tuple(map(str, given))
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{kind} ids must be distinct; {name!r} is used {uses} times")
    return names


def _is_missing(name: object) -> bool:
    # Going by the spelling finds the markers of pandas without importing it.
    return not isinstance(name, str) and str(name) in ("None", "nan", "<NA>", "NaT")
