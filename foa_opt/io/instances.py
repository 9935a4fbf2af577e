"""Read an instance from one file, or from one file of cameras and one of targets."""

import os
import re
import warnings
from pathlib import Path
from typing import Any

from foa_opt.io import delimited, documents, workbook
from foa_opt.io.documents import NULL, NUMBER
from foa_opt.io.source import (
    NAME_THE_ENCODING,
    check_encoding,
    decode,
    naming,
    read_bytes,
)
from foa_opt.io.tables import Points, read_points
from foa_opt.schema.columns import KINDS, check_units
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.quoting import shown
from foa_opt.schema.saving import PathLike


def read_instance(
    path: PathLike | None = None,
    *,
    cameras: PathLike | None = None,
    targets: PathLike | None = None,
    line_tolerance: float | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read cameras and targets from a text table, an .xlsx workbook or JSON.

    Parameters
    ----------
    path
        A table with the columns kind, x, y and optionally id, or an instance in JSON.
    cameras, targets
        Two tables in place of `path`. They need no kind column, and no header where they hold
        only coordinates.
    line_tolerance
        Move the cameras onto the line that fits them best, if none is further from it than this.
    encoding
        The encoding of text that has no byte-order mark. By default UTF-8, or else a guess.
    decimal
        ``"."`` or ``","``, for a table whose numbers leave the decimal mark in doubt.
    sheet
        The sheet to read, for a workbook with several tables.

    Raises
    ------
    InputError
        If a file is unreadable, malformed or ambiguous. The message has the file, row and cause.

    Warns
    -----
    UserWarning
        If the spelling of an id rests on a guess at the code page, or if a first row of 0 and 1
        could be a header as well as a point.
    """
    check_encoding(encoding)
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ","; got {decimal!r}')
    files: dict[tuple[str, ...], PathLike]
    if path is not None and cameras is None and targets is None:
        files = {KINDS: path}
    elif path is None and cameras is not None and targets is not None:
        files = {("camera",): cameras, ("target",): targets}
    else:
        raise InputError("give either one file, or both a cameras file and a targets file")

    contents = {kinds: read_bytes(file) for kinds, file in files.items()}
    points: dict[str, Points] = {}
    with_sheets = any(map(workbook.is_workbook, contents.values()))
    for kinds, file in files.items():
        with naming(file):
            if sheet is not None and not with_sheets:
                raise InputError(f"this is not a workbook, so it has no sheet {sheet!r}")
            points |= _read(file, contents[kinds], kinds, encoding, decimal, sheet)
        for caution in filter(None, (points[kind].caution for kind in kinds)):
            warnings.warn(f"{os.fspath(file)}, {caution}", stacklevel=2)
    with naming(" and ".join(os.fspath(file) for file in files.values())):
        return _instance(points["camera"], points["target"], decimal, line_tolerance)


def _read(
    path: PathLike,
    data: bytes,
    kinds: tuple[str, ...],
    encoding: str | None,
    decimal: str | None,
    sheet: str | None,
) -> dict[str, Points]:
    """The points of these kinds in one file, whose format shows in its content."""
    if workbook.is_workbook(data):
        return workbook.read(data, kinds, decimal, sheet)
    text, guess = decode(data, encoding)
    if Path(path).suffix.lower() == ".json" or re.match(r'\s*\{\s*["}]', text):
        document = documents.parse(text)
        points = {kind: _json_points(document, kind) for kind in kinds}
    else:
        points = read_points(delimited.split(text, kinds, decimal), kinds, decimal)
    if guess:
        _warn_of_guess(path, guess, points)
    return points


def _json_points(document: documents.Document, kind: str) -> Points:
    if "assignment" in document and f"{kind}s" not in document:
        raise InputError("this is a solution, not an instance")
    items: list[Any] = documents.field(document, f"{kind}s", (list,), "a list of [x, y] points")
    if kind == "camera" and items and type(items[0]) in NUMBER:
        documents.check_items("cameras", items, NUMBER, "a number, as the first camera is")
    else:
        documents.check_pairs(f"{kind}s", items, "two numbers, [x, y]")
    ids = documents.field(document, f"{kind}_ids", (list, *NULL), "a list of ids")
    documents.check_items(f"{kind}_ids", ids or [], (str, int), "text or a whole number")
    return Points(items, ids and list(map(str, ids)))


def _warn_of_guess(path: PathLike, encoding: str, points: dict[str, Points]) -> None:
    """Digits and column names are the same in every code page, so only ids can suffer."""
    ids = (name for each in points.values() for name in each.ids or ())
    if name := next((name for name in ids if not name.isascii()), None):
        warnings.warn(
            f"{os.fspath(path)} is not UTF-8, and was read as {encoding}; "
            f"if the id {shown(name)} is misspelt, {NAME_THE_ENCODING}",
            stacklevel=4,
        )


def _instance(
    cameras: Points, targets: Points, decimal: str | None, line_tolerance: float | None
) -> Instance:
    check_units(cameras.unit, targets.unit, "the cameras", "the targets")
    if cameras.split_at_commas and targets.decimal == "," and decimal is None:
        raise InputError(
            "the targets have decimal commas, so each camera's row could be one position or x "
            'and y; add a header, or set decimal, or --decimal, to ","'
        )
    return Instance(
        cameras.coordinates,
        targets.coordinates,
        camera_ids=cameras.ids,
        target_ids=targets.ids,
        line_tolerance=line_tolerance,
    )
