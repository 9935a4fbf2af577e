"""Turn a table's rows into cameras and targets."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from foa_opt.io.header import Header, Row, filled, is_comment
from foa_opt.io.numbers import is_number, read_numbers
from foa_opt.io.source import RowError
from foa_opt.schema.arrays import Floats
from foa_opt.schema.columns import KINDS, check_units, fold, id_column, roles, unit_named
from foa_opt.schema.errors import InputError
from foa_opt.schema.quoting import shown

KIND_NAMES = {kind + plural: kind for kind in KINDS for plural in ("", "s")}
SUMMARIES: dict[str, Callable[..., Floats]] = {
    "total": np.sum,
    "sum": np.sum,
    "mean": np.mean,
    "average": np.mean,
}
WIDTH_HINTS: dict[str | None, str] = {
    ",": ". A cell with a comma, such as a decimal comma, needs quotes",
    " ": ". A cell that is empty or has a space needs quotes",
}


@dataclass(frozen=True)
class Table:
    """Every row of a file or a sheet, as text."""

    rows: list[Row]
    header: Header
    separator: str | None = None
    """None for a workbook."""


@dataclass(frozen=True)
class Points:
    """The cameras or the targets of a file, and what is needed to match them with another's."""

    coordinates: ArrayLike
    ids: list[str] | None
    unit: str | None = None
    decimal: str = "."
    split_at_commas: bool = False
    """Whether every row, with no header to explain it, could be a number with a decimal comma."""
    caution: str | None = None
    """A row that may have been misread, and the remedy, for a warning."""


def read_points(table: Table, kinds: tuple[str, ...], decimal: str | None) -> dict[str, Points]:
    """The table's points of each of these kinds."""
    header = table.header
    _check_nothing_above(table)
    numbers, unit = _below_units(table, _data_rows(table))
    if not numbers:
        raise InputError("there are no rows below the header")
    rows = [table.rows[number - 1] for number in numbers]
    _check_widths(table, rows, numbers)
    columns = header.columns
    if "kind" in columns:
        found = _kinds(_column(rows, columns["kind"]), numbers)
    else:
        found = np.repeat(kinds, len(rows))
    axes = {role: _column(rows, columns[role]) for role in "xy" if role in columns}
    values, mark = read_numbers(axes, numbers, decimal, "," if table.separator == ";" else ".")
    if "kind" not in columns:
        _check_no_summary(rows[-1], numbers[-1], values)
    doubtful = header.cells is None and table.separator == "," and _could_be_decimals(rows)
    caution = None if header.cells else _numbered_columns(rows, numbers[0])
    points = {}
    for kind in kinds:
        own = np.flatnonzero(found == kind).tolist()
        column = id_column(columns, kind)
        ids = [] if column is None else _column([rows[index] for index in own], column)
        _check_distinct(ids, [numbers[index] for index in own], kind)
        points[kind] = Points(values[own], ids if any(ids) else None, unit, mark, doubtful, caution)
    return points


def _column(rows: list[Row], column: int) -> list[str]:
    return [row[column] if column < len(row) else "" for row in rows]


def _coordinates(row: Row, header: Header) -> Row:
    return [_column([row], header.columns[role])[0] for role in "xy" if role in header.columns]


def _check_nothing_above(table: Table) -> None:
    """Whatever stands above the header is skipped, so none of it may be a point."""
    header = table.header
    kind = header.columns.get("kind")
    for number, row in enumerate(table.rows[: header.above], 1):
        has_kind = kind is None or fold(_column([row], kind)[0]) in KIND_NAMES
        if has_kind and not is_comment(row) and all(map(is_number, _coordinates(row, header))):
            raise RowError(number, f"a point stands above the header in row {header.end}")


def _data_rows(table: Table) -> list[int]:
    """The numbers of the rows that are not empty, a comment, or the header once more."""
    header = table.header
    x = header.columns["x"]
    return [
        number
        for number, row in enumerate(table.rows[header.end :], header.end + 1)
        # Nearly every row passes the first test, which is the cheap one.
        if (x < len(row) and row[x][-1:].isdigit() and "#" not in row[0])
        or not _is_filler(row, header)
    ]


def _is_filler(row: Row, header: Header) -> bool:
    if is_comment(row):
        # Where the first column is free text, such as the id "#7", the row may still be a point.
        free = 0 not in (header.columns.get(role) for role in ("kind", "x", "y"))
        return not (free and any(map(is_number, _coordinates(row, header))))
    return not filled(row) or (header.cells is not None and roles(row) == roles(header.cells))


def _below_units(table: Table, numbers: list[int]) -> tuple[list[int], str | None]:
    """The data rows less a row of units at their top, and the table's unit."""
    header = table.header
    if numbers and header.cells:
        units = [unit_named(cell) for cell in _coordinates(table.rows[numbers[0] - 1], header)]
        if all(units):
            return numbers[1:], check_units(units[0], units[-1], "x", "y")
    return numbers, header.unit


def _check_widths(table: Table, rows: list[Row], numbers: Sequence[int]) -> None:
    """Refuse a row whose cells may have slipped into other columns."""
    header, lengths = table.header, set(map(len, rows))
    last = max(header.columns.values())
    width = len(header.cells) if header.cells else last + 1
    if lengths == {width} and width == len(header.columns):
        return
    # A stray separator can push a blank cell of an ignored column off the end of its row.
    longest = max(width, min(lengths)) if width > last + 1 else max(lengths)
    for number, row in zip(numbers, rows, strict=True):
        if header.cells is None:
            slipped = len(filled(row)) > len(header.columns)
        elif table.separator == " ":
            slipped = len(row) != width
        else:
            slipped = len(row) > width and (len(row) > longest or bool(filled(row[width:])))
        if slipped:
            expected = width if header.cells else len(header.columns)
            raise RowError(
                number,
                f"expected {expected} cell{'s' * (expected > 1)}; got {len(row)}: {shown(row)}"
                + WIDTH_HINTS.get(table.separator, ""),
            )


def _kinds(cells: list[str], numbers: Sequence[int]) -> NDArray[np.str_]:
    names = {cell: KIND_NAMES.get(fold(cell)) for cell in dict.fromkeys(cells)}
    for cell, kind in names.items():
        if kind is None:
            got = shown(cell) if cell else "empty"
            raise RowError(numbers[cells.index(cell)], f"kind is {got}; expected camera or target")
    return np.array([names[cell] for cell in cells])


def _check_distinct(ids: list[str], numbers: Sequence[int], kind: str) -> None:
    if not any(ids) or len(set(ids)) == len(ids):
        return
    seen: dict[str, int] = {}
    for name, number in zip(ids, numbers, strict=True):
        if (first := seen.setdefault(name, number)) != number:
            raise RowError(
                number,
                f"id is {shown(name) if name else 'empty'}, as in row {first}; "
                f"give each {kind} an id of its own, or none of them",
            )


def _check_no_summary(row: Row, number: int, values: Floats) -> None:
    """With no kind column to give it away, a row of totals would pass for a point."""
    for cell in row:
        summary = SUMMARIES.get(fold(cell))
        if summary and len(values) > 1 and np.allclose(summary(values[:-1], 0), values[-1], 0.01):
            raise RowError(number, f"{shown(cell)} sums up the rows above; remove this row")


def _numbered_columns(rows: list[Row], number: int) -> str | None:
    """pandas heads unnamed columns with 0 and 1, which no reader can tell from a point."""
    cells = filled(rows[0])
    if len(rows) == 1 or cells not in (["0"], ["0", "1"]):
        return None
    names = "x and y" if len(cells) > 1 else "x"
    return (
        f"row {number}: {shown(cells)} was read as a point, but could be the header that pandas "
        f"gives unnamed columns; if so, replace it with {names}, and if not, add that header above"
    )


def _could_be_decimals(rows: list[Row]) -> bool:
    """Whether reading the commas as decimal marks would work, and would give other points."""
    whole = all(re.fullmatch(r"-?\d+,\d+", ",".join(row)) for row in rows)
    return whole and any(row[1].strip("0") for row in rows)
