"""Find the coordinates and the ids in a DataFrame, without importing pandas."""

from numbers import Integral
from typing import Any

from foa_opt.schema.columns import could_be_positions, find_columns, id_column, match_columns
from foa_opt.schema.errors import InputError


def as_frame(data: Any) -> Any:
    """A DataFrame as it is, a Series as its one column, and None for anything else."""
    if hasattr(data, "columns"):
        return data
    return data.to_frame() if hasattr(data, "to_frame") else None


def coordinates(frame: Any, kind: str) -> tuple[Any, str | None]:
    """The columns x and y, or the one of the cameras' positions, and any unit that they name."""
    labels = list(frame.columns)
    if all(isinstance(label, Integral) for label in labels):
        return frame, None
    if kind == "camera" and len(labels) == 1 and could_be_positions(str(labels[0])):
        return frame, None
    try:
        columns, unit = match_columns(_names(labels, kind), (kind,))
    except InputError as error:
        raise InputError(f"{kind}s: {error}") from None
    return frame[[labels[columns[axis]] for axis in "xy" if axis in columns]], unit


def ids(frame: Any, kind: str) -> list[object] | None:
    """The cells of the id column, or else of an index that is named like one."""
    if (label := _id_label(list(frame.columns), kind)) is not None:
        return list(map(_as_typed, frame[label]))
    if hasattr(frame, "index") and (label := _id_label(frame.index.names, kind)) is not None:
        return list(map(_as_typed, frame.index.get_level_values(label)))
    return None


def _names(labels: list[Any], kind: str) -> list[str]:
    """The labels as text. Unnamed columns are x and y, where all others hold ids or the kind."""
    names = list(map(str, labels))
    unnamed = [column for column, label in enumerate(labels) if isinstance(label, Integral)]
    others = find_columns(names, (kind,)).keys() - {"x", "y"}
    if len(unnamed) <= 2 and len(unnamed) + len(others) == len(labels):
        for column, axis in zip(unnamed, "xy", strict=False):
            names[column] = axis
    return names


def _id_label(labels: list[Any], kind: str) -> Any:
    column = id_column(find_columns(list(map(str, labels)), (kind,)), kind)
    return None if column is None else labels[column]


def _as_typed(cell: object) -> object:
    """A blank cell is no id. One anywhere in a column makes pandas read the id 7 as 7.0."""
    if isinstance(cell, str):
        return cell or None
    return int(cell) if isinstance(cell, float) and cell.is_integer() else cell
