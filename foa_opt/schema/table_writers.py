"""Write an instance as a table that reads back exactly."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from foa_opt.schema.errors import InputError

HEADER = ("kind", "id", "x", "y")
LONGEST_ID = 32_767
MOST_ROWS = 1_048_576
"""A spreadsheet holds no longer cell, and no more rows."""

# The csv module leaves outer spaces unquoted, and the reader would take them for padding.
NEEDS_QUOTES = re.compile(r'[",;|\t\r\n]|\A\s|\s\Z')
# XML cannot hold these characters, so workbooks spell them as _x000D_, and guard such text too.
NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
HALF_CHARACTER = re.compile(r"[\ud800-\udfff]")


def text_lines(document: dict[str, Any], separator: str = ",") -> Iterator[str]:
    """An instance's document as the lines of a text table."""
    yield separator.join(HEADER) + "\n"
    for kind, name, x, y in _rows(document):
        cell = '"' + name.replace('"', '""') + '"' if NEEDS_QUOTES.search(name) else name
        yield separator.join((kind, cell, x, y)) + "\n"


def _rows(document: dict[str, Any]) -> Iterator[tuple[str, str, str, str]]:
    for kind in ("camera", "target"):
        points, ids = document[f"{kind}s"], document.get(f"{kind}_ids")
        for name, (x, y) in zip(ids or [""] * len(points), points, strict=True):
            yield kind, name, repr(x), repr(y)


def _check_ids(document: dict[str, Any]) -> None:
    """Refuse the few ids that would come back changed."""
    for kind in ("camera", "target"):
        ids = document.get(f"{kind}_ids", [])
        for name in ids:
            if len(_escaped(name)) > LONGEST_ID or HALF_CHARACTER.search(name) or ids == [""]:
                raise InputError(f"a table cannot hold the {kind} id {name!r:.40}; save as .json")


def _write_text(path: Path, document: dict[str, Any], separator: str) -> None:
    _check_ids(document)
    with path.open("w", encoding="utf-8", newline="") as file:
        file.writelines(text_lines(document, separator))


def _write_workbook(path: Path, document: dict[str, Any]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    _check_ids(document)
    if (count := len(document["cameras"]) + len(document["targets"])) >= MOST_ROWS:
        raise InputError(f"a workbook cannot hold {count:,} points; save as .csv or .json")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("instance")

    def cell(text: str, data_type: Any) -> Any:
        # Left to itself, openpyxl takes "=1+1" for a formula, and rounds floats to 16 digits.
        typed = WriteOnlyCell(sheet, text)
        typed.data_type = data_type
        return typed

    sheet.append(HEADER)
    for kind, name, x, y in _rows(document):
        sheet.append(
            [kind, cell(_escaped(name), "s") if name else None, cell(x, "n"), cell(y, "n")]
        )
    book.save(path)


def _escaped(name: str) -> str:
    return NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", name)


WRITERS: dict[str, Callable[[Path, dict[str, Any]], None]] = {
    ".csv": partial(_write_text, separator=","),
    ".tsv": partial(_write_text, separator="\t"),
    ".xlsx": _write_workbook,
}
