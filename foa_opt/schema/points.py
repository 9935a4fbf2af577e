"""Turn what callers pass as cameras, targets and ids into checked arrays."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import InputError

X_NAMES = ("x", "easting")
Y_NAMES = ("y", "northing")
GEOGRAPHIC_NAMES = ("lat", "latitude", "lon", "lng", "long", "longitude")
PROJECT_ADVICE = (
    "latitude and longitude are not distances; project them first, for instance to UTM with pyproj"
)

LARGEST = 1e100
"""Past this size, and below its inverse, products of coordinates leave the range of a float."""


def as_points(data: Any, kind: str) -> Floats:
    """Points as rows of (x, y). Cameras may also come as positions on the line y = 0."""
    if hasattr(data, "columns"):
        data = _coordinate_columns(data, kind)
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


def as_ids(
    ids: Iterable[object] | None, data: Any, count: int, kind: str
) -> tuple[str, ...] | None:
    """Distinct ids as text: those given, or else a DataFrame's id column."""
    if ids is None and hasattr(data, "columns") and "id" in (columns := _columns(data)):
        ids = data[columns["id"]]
    if ids is None:
        return None
    if isinstance(ids, str) or not isinstance(ids, Iterable):
        raise InputError(f"{kind}_ids must be a list with one id for each {kind}; got {ids!r}")
    names = tuple(str(name) for name in ids)
    if len(names) != count:
        raise InputError(f"{kind}_ids has {len(names)} ids for {count} {kind}s")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{kind} ids must be distinct; {name!r} is used {uses} times")
    return names


def _columns(frame: Any) -> dict[str, Any]:
    return {str(column).strip().lower(): column for column in frame.columns}


def _coordinate_columns(frame: Any, kind: str) -> Any:
    """A DataFrame's x and y, found by name where it names them."""
    columns = _columns(frame)
    xs, ys = ([columns[name] for name in names if name in columns] for names in (X_NAMES, Y_NAMES))
    if len(xs) > 1 or len(ys) > 1:
        raise InputError(f"{kind}s must have one x and one y column; got {xs + ys}")
    if xs and (ys or len(columns.keys() - {"id", "kind"}) == 1):
        return frame[xs + ys]
    if columns.keys() & GEOGRAPHIC_NAMES:
        raise InputError(f"{kind}s: {PROJECT_ADVICE}")
    if xs or ys or "id" in columns or len(columns) > 2:
        raise InputError(f"{kind}s must have the columns x and y; got {list(frame.columns)}")
    return frame
