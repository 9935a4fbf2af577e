"""Find where a table starts, and which of its columns hold what."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from foa_opt.io.numbers import is_number
from foa_opt.io.source import RowError
from foa_opt.schema.columns import COORDINATES, match_columns, roles
from foa_opt.schema.errors import InputError
from foa_opt.schema.quoting import shown

Row = list[str]

SEARCHED_ROWS = 200
"""A table must start within this many rows."""


@dataclass(frozen=True)
class Header:
    """The start of a table."""

    above: int
    """The number of rows above the header, or above the data where there is no header."""
    cells: Row | None
    """The header's cells; None where the table holds only coordinates."""
    columns: dict[str, int]
    """The column of x, and of y, kind and ids where the table has them."""
    unit: str | None = None

    @property
    def end(self) -> int:
        """The number of rows above the data."""
        return self.above + (self.cells is not None)


def is_comment(row: Row) -> bool:
    """Whether a row starts with a # that is not a spreadsheet's error, such as #N/A."""
    first = row[0].strip() if row else ""
    return first.startswith("#") and not re.fullmatch(r"#(N/[A-Z]|NV|[\w/]+[!?]|##+)", first)


def likeness(row: Row) -> int:
    """How many known columns a row names, if it names a coordinate."""
    found = set(roles(row)) - {None}
    return len(found) if found & COORDINATES else 0


def is_header(row: Row) -> bool:
    """Whether a row names columns, as a remark such as "# x runs east" does not."""
    score = likeness(row)
    return score > 1 or score == len(filled(row)) == 1


def first_numbers(rows: list[Row]) -> int | None:
    """The index of the first row that holds numbers and nothing else."""
    for index, row in enumerate(rows):
        if (cells := filled(row)) and all(map(is_number, cells)):
            return index
    return None


def filled(row: Iterable[str]) -> Row:
    """The cells that are not blank."""
    return [cell for cell in row if cell.strip()]


def find_header(rows: list[Row], kinds: tuple[str, ...]) -> Header:
    """The header among the first rows of a table that should hold these kinds of point."""
    if not any(map(filled, rows)):
        raise InputError("the table is empty")
    index = max(range(len(rows)), key=lambda i: (likeness(rows[i]), not is_comment(rows[i])))
    if is_header(rows[index]) or (likeness(rows[index]) and not is_comment(rows[index])):
        try:
            return Header(index, rows[index], *match_columns(rows[index], kinds))
        except InputError as error:
            raise RowError(index + 1, str(error)) from None
    if len(kinds) == 1 and (start := first_numbers(rows)) is not None:
        return _unnamed(rows, start, kinds[0])
    index = max(range(len(rows)), key=lambda i: len(filled(rows[i])))
    wanted = "kind, x and y" if len(kinds) > 1 else "x and y, or coordinates only"
    raise RowError(index + 1, f"expected a header with {wanted}; got {shown(filled(rows[index]))}")


def _unnamed(rows: list[Row], start: int, kind: str) -> Header:
    # A first row that lacks a number must not pass for the model of the others.
    pairs = (row for row in rows[start:] if len(filled(row)) > 1 and first_numbers([row]) == 0)
    model = next(pairs, rows[start])
    used = [column for column, cell in enumerate(model) if cell.strip()]
    for index, row in enumerate(rows[:start]):
        # What is as wide as the data, or has digits of its own, is a header or a point: no title.
        cells = filled(row)
        if not is_comment(row) and (len(cells) == len(used) or _has_figures(cells)):
            raise RowError(
                index + 1,
                f"expected a header with x and y, or coordinates only; got {shown(cells)}",
            )
    if len(used) > 2 or (len(used) == 1 and kind == "target"):
        raise RowError(
            rows.index(model) + 1,
            f"a table with no header must hold x and y only; got {shown(filled(model))}. "
            "Add a header that names the columns",
        )
    return Header(start, None, dict(zip("xy", used, strict=False)))


def _has_figures(cells: Row) -> bool:
    return any(re.match(r"\W*\d", cell) for cell in cells)
