"""Read the sheets of an .xlsx workbook as tables."""

import io
import re
import warnings
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from typing import Any

from foa_opt.io.header import SEARCHED_ROWS, Row, filled, find_header, first_numbers, likeness
from foa_opt.io.numbers import Stored
from foa_opt.io.source import naming
from foa_opt.io.tables import KIND_NAMES, Points, Table, read_points
from foa_opt.schema.columns import fold
from foa_opt.schema.errors import InputError, look_up
from foa_opt.schema.quoting import shown

ZIP_SIGNATURE = b"PK\x03\x04"
OLD_OFFICE_SIGNATURE = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    """Whether a file starts as spreadsheets do, whatever its name."""
    return data.startswith((ZIP_SIGNATURE, OLD_OFFICE_SIGNATURE))


def read(
    data: bytes, kinds: tuple[str, ...], decimal: str | None, sheet: str | None
) -> dict[str, Points]:
    """The points of these kinds, from the sheet that is named or the only one that fits."""
    sheets = _sheets(data)
    points: dict[str, Points] = {}
    for name, held in ({sheet: kinds} if sheet is not None else _choose(sheets, kinds)).items():
        rows = look_up("sheet", name, sheets)
        with naming(place := f"sheet {shown(name)}"):
            table = Table(rows, find_header(rows[:SEARCHED_ROWS], held))
            for kind, each in read_points(table, held, decimal).items():
                points[kind] = replace(each, caution=each.caution and f"{place}, {each.caution}")
    return points


def _choose(sheets: dict[str, list[Row]], kinds: tuple[str, ...]) -> dict[str, tuple[str, ...]]:
    """The sheets to read, each with the kinds of point to take from it."""
    heads = {name: rows[:SEARCHED_ROWS] for name, rows in sheets.items() if any(map(filled, rows))}
    if not heads:
        raise InputError("the workbook is empty")
    by_kind = {KIND_NAMES.get(fold(name)): name for name in heads}
    if all(kind in by_kind for kind in kinds):
        return {by_kind[kind]: (kind,) for kind in kinds}
    tables = [name for name, rows in heads.items() if _has_header(rows, kinds)]
    if len(tables) > 1:
        raise InputError(
            f"the sheets {', '.join(map(shown, tables))} each hold a table; "
            "choose one with sheet, or --sheet"
        )
    # Where none fits, the fault of the nearest miss is the one worth reporting.
    nearest = max(
        heads, key=lambda n: (max(map(likeness, heads[n])), first_numbers(heads[n]) is not None)
    )
    return {tables[0] if tables else nearest: kinds}


def _has_header(rows: list[Row], kinds: tuple[str, ...]) -> bool:
    try:
        find_header(rows, kinds)
    except InputError:
        return False
    return True


def _sheets(data: bytes) -> dict[str, list[Row]]:
    """Every sheet's cells as text. A formula gives the result that was saved with it."""
    from openpyxl import load_workbook

    if data.startswith(OLD_OFFICE_SIGNATURE):
        raise InputError("this is an old .xls workbook, or has a password; save it as plain .xlsx")
    try:
        with warnings.catch_warnings():
            # openpyxl warns of the styles and extensions that it skips, which we do not need.
            warnings.filterwarnings("ignore", module="openpyxl")
            with closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
                return {sheet.title: _rows(sheet) for sheet in book.worksheets}
    except MemoryError:
        raise
    except Exception as error:  # A damaged archive can raise nearly anything.
        raise InputError(f"this is not a readable .xlsx workbook: {error}") from None


def _rows(sheet: Any) -> list[Row]:
    # Some programs state a wrong size for the sheet, which would cut rows off.
    sheet.reset_dimensions()
    rows = [[_text(cell) for cell in row] for row in sheet.iter_rows()]
    width = max(map(len, rows), default=0)
    return [row + [""] * (width - len(row)) if row else row for row in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        return re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), value)
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        # A spreadsheet holds the id 007 as the number 7 in the format 000.
        return Stored(str(value).zfill(len(cell.number_format)))
    if type(value) in (int, float):
        return Stored(value)
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value)
