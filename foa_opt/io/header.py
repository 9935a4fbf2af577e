"""Find where a table starts, and which of its columns hold what."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from foa_opt.io.numbers import is_number
from foa_opt.io.source import RowError, shown
from foa_opt.schema.errors import InputError
from foa_opt.schema.points import GEOGRAPHIC_NAMES, PROJECT_ADVICE, X_NAMES, Y_NAMES

Row = list[str]

KINDS = ("camera", "target")
SEARCHED_ROWS = 200
"""A table must start within this many rows."""

ROLES = (
    {"kind": "kind", "id": "id"}
    | dict.fromkeys(X_NAMES, "x")
    | dict.fromkeys(Y_NAMES, "y")
    | dict.fromkeys(GEOGRAPHIC_NAMES, "geographic")
)
UNITS = {
    spelling: unit
    for unit, spellings in {
        "m": "metre metres meter meters",
        "km": "kilometres kilometers",
        "cm": "centimetres centimeters",
        "mm": "millimetres millimeters",
        "ft": "foot feet",
        "in": "inch inches",
        "yd": "yards",
        "mi": "miles",
        "px": "pixel pixels",
        "degrees": "deg degree ° dd",
    }.items()
    for spelling in (unit, *spellings.split())
}
FILLERS = {"coord", "coordinate", "pos", "position", "point", "utm"}
"""Words that add nothing to the name of a coordinate, as in POINT_X."""


@dataclass(frozen=True)
class Header:
    """The start of a table."""

    above: int
    """The number of rows above the header, or above the data where there is no header."""
    cells: Row | None
    """The header's cells; None where the table holds only coordinates."""
    columns: dict[str, int]
    """The column of x, and of y, kind and id where the table has them."""
    unit: str | None = None

    @property
    def end(self) -> int:
        """The number of rows above the data."""
        return self.above + (self.cells is not None)


def fold(cell: str) -> str:
    """A name or a keyword, less the differences in case, width and spacing that people make."""
    return unicodedata.normalize("NFKC", cell).casefold().strip(" \t\r\n\0\ufeff#.:")


def is_comment(row: Row) -> bool:
    """Whether a row starts with a # that is not a spreadsheet's error, such as #N/A."""
    first = row[0].strip() if row else ""
    return first.startswith("#") and not re.fullmatch(r"#(N/[A-Z]|NV|[\w/]+[!?]|##+)", first)


def unit_named(cell: str) -> str | None:
    """The unit that a cell names, with or without brackets."""
    return UNITS.get(fold(cell).strip("()[]"))


def check_units(first: str | None, second: str | None, *names: str) -> str | None:
    """The one unit of length of two things, where either states it."""
    if "degrees" in (first, second):
        raise InputError(f"the coordinates are in degrees: {PROJECT_ADVICE}")
    if first and second and first != second:
        raise InputError(f"the unit is {first} for {names[0]} and {second} for {names[1]}; use one")
    return first or second


def roles(row: Row) -> list[str | None]:
    """What each cell would name, if the row were a header."""
    return [_meaning(cell)[0] for cell in row]


def likeness(row: Row) -> int:
    """How many known columns a row names, if it names a coordinate."""
    found = set(roles(row)) - {None}
    return len(found) if found & {"x", "y", "geographic"} else 0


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
            return _named(index, rows[index], kinds)
        except InputError as error:
            raise RowError(index + 1, str(error)) from None
    if len(kinds) == 1 and (start := first_numbers(rows)) is not None:
        return _unnamed(rows, start, kinds[0])
    index = max(range(len(rows)), key=lambda i: len(filled(rows[i])))
    wanted = "kind, x and y" if len(kinds) > 1 else "x and y, or coordinates only"
    raise RowError(index + 1, f"expected a header with {wanted}; got {shown(filled(rows[index]))}")


@lru_cache(maxsize=1024)
def _meaning(cell: str) -> tuple[str | None, str | None]:
    """The role and the unit in a column name such as "Easting (m)" or "x_m"."""
    name, bracket = re.findall(r"(?s)\A([^(\[]*)(.*)", fold(cell))[0]
    words = re.findall(r"[^\s_/,.-]+", name)
    unit = unit_named(bracket)
    if len(words) > 1 and words[-1] in UNITS:
        unit = UNITS[words.pop()]
    role = ROLES.get(" ".join(word for word in words if word not in FILLERS))
    if role in ("kind", "id") and FILLERS & set(words) - {"point"}:
        return None, None
    if role in ("x", "y") and bracket.strip("()[] ") in GEOGRAPHIC_NAMES:
        return "geographic", None
    return role, unit


def _named(above: int, cells: Row, kinds: tuple[str, ...]) -> Header:
    found = roles(cells)
    columns = {role: column for column, role in enumerate(found) if role and role != "geographic"}
    for role in columns:
        if len(rivals := [c for c, each in zip(cells, found, strict=True) if each == role]) > 1:
            raise InputError(f"the columns {shown(rivals)} all give {role}; keep one")
    if "geographic" in found and not {"x", "y"} <= columns.keys():
        raise InputError(PROJECT_ADVICE)
    # Cameras may be positions on a line, unless a column that we do not know could be their y.
    positions = kinds == ("camera",) and len(filled(cells)) == len(columns)
    for role in ["x"] + ["y"] * (not positions) + ["kind"] * (len(kinds) > 1):
        if role not in columns:
            hint = "; give each row one, camera or target, or use two files" * (role == "kind")
            raise InputError(f"there is no {role} column among {shown(filled(cells))}{hint}")
    x, y = (_meaning(cells[columns[role]])[1] if role in columns else None for role in "xy")
    return Header(above, cells, columns, check_units(x, y, "x", "y"))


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
