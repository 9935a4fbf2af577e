"""Read an instance from one file, or from one file of cameras and one of targets."""

from dataclasses import replace
from itertools import chain
from typing import Any

from foa_opt.io import documents, records
from foa_opt.io.documents import NULL, NUMBER, Document
from foa_opt.io.ignored import announce
from foa_opt.io.points import Points, read_points
from foa_opt.io.reading import Reader, source_name
from foa_opt.io.source import naming
from foa_opt.schema.columns import KINDS, Columns, check_units, column_names
from foa_opt.schema.errors import InputError
from foa_opt.schema.geography import warn_of_degrees
from foa_opt.schema.instance import Instance
from foa_opt.schema.layout import Layout
from foa_opt.schema.saving import PathLike


def read_instance(
    path: PathLike | None = None,
    *,
    cameras: PathLike | None = None,
    targets: PathLike | None = None,
    columns: Columns = None,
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
    columns
        Your own names for columns, such as ``{"x": "x_location"}``.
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
    reader = Reader(encoding, decimal, sheet)
    files: dict[tuple[str, ...], PathLike]
    if path is not None and cameras is None and targets is None:
        files = {KINDS: path}
    elif path is None and cameras is not None and targets is not None:
        files = {("camera",): cameras, ("target",): targets}
    else:
        raise InputError("give either one file, or both a cameras file and a targets file")
    points: dict[str, Points] = {}
    with column_names(columns) as names:
        for kinds, file in files.items():
            points |= _read(reader, file, Layout(kinds, names=names))
    reader.check_sheet()
    place = " and ".join(source_name(file, f"{kinds[0]}s") for kinds, file in files.items())
    with naming(place):
        instance = _instance(points["camera"], points["target"], decimal, line_tolerance)
    if not (points["camera"].unit or points["target"].unit):
        warn_of_degrees(place, instance.cameras, instance.targets)
    return instance


def _read(reader: Reader, source: Any, layout: Layout) -> dict[str, Points]:
    """The points in one file."""
    name = source_name(source, f"{layout.kinds[0]}s")
    found = reader.read(source, layout, name)
    points: dict[str, Points] = {}
    if isinstance(found, dict):
        with naming(name):
            for kind in layout.kinds:
                points[kind] = _json_points(found, kind, replace(layout, kinds=(kind,)), name)
    else:
        for table in found:
            points |= read_points(table)
    reader.warn_of_guess(name, chain.from_iterable(each.ids or () for each in points.values()))
    return points


def _json_points(document: Document, kind: str, layout: Layout, name: str) -> Points:
    if "assignment" in document and f"{kind}s" not in document:
        raise InputError("this is a solution, not an instance")
    items: list[Any] = documents.field(document, f"{kind}s", (list,), "a list of [x, y] points")
    ids = documents.field(document, f"{kind}_ids", (list, *NULL), "a list of ids")
    documents.check_items(f"{kind}_ids", ids or [], (str, int), "text or a whole number")
    if documents.are_records(items):
        with naming(f"{kind}s"):
            table = records.from_records(items, layout, ".")
        announce(f"{name}: {kind}s", table.header)
        points = read_points(replace(table, place=f"{kind}s"))[kind]
        return replace(points, ids=list(map(str, ids))) if ids else points
    if kind == "camera" and items and type(items[0]) in NUMBER:
        documents.check_items("cameras", items, NUMBER, "a number, as the first camera is")
    else:
        documents.check_pairs(f"{kind}s", items, "two numbers, [x, y]")
    return Points(items, ids and list(map(str, ids)))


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
