"""Split text into rows and cells, at the separator that its header shows."""

import csv
import io
import re
from contextlib import suppress
from itertools import islice

from foa_opt.io.header import (
    SEARCHED_ROWS,
    Row,
    filled,
    find_header,
    first_numbers,
    is_comment,
    is_header,
    likeness,
)
from foa_opt.io.source import RowError
from foa_opt.io.tables import Table

SEPARATORS = ("\t", ";", ",", "|", " ")
"""In order of preference. A space stands for any run of spaces and tabs."""
BARE_SEPARATORS = (",", ";", "|", " ", "\t")
"""The order where there is no header: a lone number is then no sign of a decimal comma below it."""
QUOTED = r'"(?:[^"]++|"")*+"'
SEARCHED_CHARACTERS = 100_000


def split(text: str, kinds: tuple[str, ...], decimal: str | None) -> Table:
    """The table in a text that should hold these kinds of point."""
    heads = {each: _head(text[:SEARCHED_CHARACTERS], each) for each in SEPARATORS}
    separator = _separator(heads, decimal if kinds == ("camera",) else None)
    header = find_header(heads[separator], kinds)
    lines = io.StringIO(_trimmed(text, separator), newline="")
    # A title may hold any quotes, but below it a stray one would swallow rows unseen.
    rows = list(islice(csv.reader(lines, delimiter=separator), header.end))
    try:
        rows.extend(csv.reader(lines, delimiter=separator, strict=True))
    except csv.Error:
        raise RowError(
            len(rows) + 1, "a cell opens with a quotation mark, and does not end with one"
        ) from None
    return Table(rows, header, separator)


def _trimmed(text: str, separator: str) -> str:
    """The text without the padding around its cells. What stands in quotes stays as typed."""
    if separator == " ":
        # After a first pass, blanks outside quotes stand between cells only.
        text = re.sub(rf"(?<!\S)({QUOTED})|(?<![^\r\n])[ \t]++|[ \t]++(?![^\r\n])", r"\1", text)
        if '"' not in text:
            return re.sub(r"[ \t]{2,}|\t", " ", text)
        return re.sub(rf"(?<!\S)({QUOTED})|[ \t]+", lambda match: match[1] or " ", text)
    blanks = " \t".replace(separator, "")
    edges = [blank + edge for blank in blanks if blank in text for edge in (separator, "\r", "\n")]
    if text == text.strip(blanks) and not any(e in text or e[::-1] in text for e in edges):
        return text
    pad, inner = f"[{blanks}]", rf"[^{separator}\r\n]"
    opening = rf"(?<!{inner}){pad}*+({QUOTED})|(?<!{inner}){pad}++"
    return re.sub(rf'(?=["{blanks}])(?:{opening}|(?<!{pad}){pad}++(?!{inner}))', r"\1", text)


def _head(text: str, separator: str) -> list[Row]:
    """The first rows under one separator, which may well be the wrong one."""
    rows: list[Row] = []
    lines = io.StringIO(_trimmed(text, separator), newline="")
    with suppress(csv.Error):
        rows.extend(islice(csv.reader(lines, delimiter=separator), SEARCHED_ROWS))
    return [_rejoined(row) for row in rows] if separator == " " else rows


def _rejoined(row: Row) -> Row:
    """A row that was split at spaces, with "# x" and "x (m)" as one cell each."""
    cells: Row = []
    for cell in row:
        if cells and (cells == ["#"] or cell.startswith(("(", "["))):
            cells[-1] += f" {cell}"
        else:
            cells.append(cell)
    return cells


def _separator(heads: dict[str, list[Row]], decimal: str | None) -> str:
    """The separator that gives the fullest header, or else the first and widest row of numbers."""
    headers = [
        # Words in a title can look like a header, but the rows below will not line up with them.
        (_lines_up(rows, index), likeness(row), not is_comment(row), -index, -order, separator)
        for order, (separator, rows) in enumerate(heads.items())
        for index, row in enumerate(rows)
        if is_header(row)
    ]
    if headers:
        return max(headers)[-1]
    starts = [
        (start, -len(filled(heads[separator][start])), order, separator)
        for order, separator in enumerate(BARE_SEPARATORS)
        if separator != decimal and (start := first_numbers(heads[separator])) is not None
    ]
    if starts:
        return min(starts)[-1]
    return max(heads, key=lambda each: (each != " ") * sum(len(row) > 1 for row in heads[each]))


def _lines_up(rows: list[Row], index: int) -> bool:
    """Whether a row of several cells has one with as many soon below it."""
    return len(rows[index]) > 1 and len(rows[index]) in map(len, rows[index + 1 : index + 6])
