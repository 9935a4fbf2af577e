"""A file's bytes and text, and errors that say where in it the fault is."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from foa_opt.schema.errors import InputError
from foa_opt.schema.saving import PathLike, check_path

# UTF-32's mark begins with UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
CODE_PAGES = ("cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1255", "cp1256", "cp874")
"""The Windows code pages of scripts other than Latin."""

NAME_THE_ENCODING = "name the file's encoding with encoding, or --encoding"


class RowError(InputError):
    """A fault in one row of a table, counted from 1 as in a spreadsheet."""

    def __init__(self, row: int, cause: str) -> None:
        super().__init__(f"row {row}: {cause}")


@contextmanager
def naming(place: PathLike) -> Iterator[None]:
    """Put a file's name before the message of an `InputError` from the block."""
    try:
        yield
    except InputError as error:
        joint = "," if str(error).startswith(("row ", "line ", "sheet ")) else ":"
        raise InputError(f"{os.fspath(place)}{joint} {error}") from None


def read_bytes(path: PathLike) -> bytes:
    """The whole of a file, read in one go, so that a pipe will do as well."""
    check_path(path)
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {os.fspath(path)}: {error.strerror or error}") from error


def decode(data: bytes, encoding: str | None = None) -> tuple[str, str | None]:
    """A file's text, and the code page if that had to be guessed."""
    marked = next((name for mark, name in BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(data)
    if not known and re.search(rb"[\0-\6]|\A(%PDF|\x1f\x8b|PAR1)", data[:12]):
        raise InputError("this is not a text table, an .xlsx workbook or JSON")
    guess = None if known or _mostly_utf8(data) else _code_page(data)
    encoding = known or guess or "utf-8"
    try:
        # DOS programs end a file with Ctrl-Z.
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"line {line}: byte 0x{data[error.start]:02X} is not valid {encoding}; "
            + ("the file is damaged" if marked else NAME_THE_ENCODING)
        ) from None
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text, guess


def check_encoding(encoding: str | None) -> None:
    """Refuse a name that is not that of a text encoding."""
    try:
        if encoding is not None:
            b"x".decode(encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from None


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators in UTF-16 leave every other byte zero."""
    even, odd = data[:4096:2], data[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if 2 * high.count(0) > len(high) > 10 * low.count(0):
            return name
    return None


def _mostly_utf8(data: bytes) -> bool:
    """UTF-8 with a stray byte is damaged: reading it as a code page would garble the rest."""
    valid = data.decode("utf-8", "ignore")
    stray = len(data) - len(valid.encode())
    return not stray or len(valid) - len(valid.encode("ascii", "ignore")) >= 2 * stray


def _code_page(data: bytes) -> str:
    """The likeliest code page, judged by the words that are not ASCII."""
    words = [word for word in re.findall(rb"[@-\xff]+", data) if not word.isascii()]
    sample = b" ".join(words[:1000])
    # Accented letters stand among plain ones, where other scripts fill whole words. A few ids
    # are too little for a detector to tell the Latin code pages apart, so take the commonest.
    # Shift JIS mixes in plain letters too, but leads with bytes that Latin text hardly uses.
    high, leading = (len(re.findall(each, sample)) for each in (rb"[\x80-\xff]", rb"[\x81-\x9f]"))
    if high > 2 and (2 * high > len(sample) or 3 * leading > len(sample)):
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=list(CODE_PAGES)).best():
            return match.encoding if _decodes(data, match.encoding) else "latin-1"
    return "cp1252" if _decodes(data, "cp1252") else "latin-1"


def _decodes(data: bytes, encoding: str) -> bool:
    return "\ufffd" not in data.decode(encoding, "replace")
