"""Write instances and solutions, so that a failed save leaves the earlier file whole."""

import csv
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from foa_opt.schema.errors import InputError, unknown

PathLike = str | os.PathLike[str]

VERSION = 1
"""The version of the instance and solution formats."""


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Give a scratch file with the same suffix, which replaces `path` once the block succeeds."""
    final = Path(path).resolve()
    scratch = final.with_name(f".{uuid.uuid4().hex}{final.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())
        if final.exists():
            shutil.copymode(final, scratch)
        scratch.replace(final)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def to_json(document: dict[str, Any]) -> str:
    """Strict JSON with one line for each field."""
    fields = (f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in document.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def save_json(path: PathLike, document: dict[str, Any]) -> None:
    """Write a document as JSON."""
    with atomic(path) as scratch:
        scratch.write_text(to_json(document), encoding="utf-8")


def save_instance(path: PathLike, document: dict[str, Any]) -> None:
    """Write an instance's document in the format that the suffix names."""
    suffix = Path(path).suffix.lower()
    if suffix == ".json":
        save_json(path, document)
    elif suffix in (".csv", ".tsv"):
        with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter="," if suffix == ".csv" else "\t")
            writer.writerows(table_rows(document))
    else:
        raise unknown("file type", suffix, (".json", ".csv", ".tsv"))


def table_rows(document: dict[str, Any]) -> Iterator[list[Any]]:
    """An instance's document as a header and one row for each point."""
    yield ["kind", "id", "x", "y"]
    for kind in ("camera", "target"):
        points = document[f"{kind}s"]
        for name, point in zip(
            document.get(f"{kind}_ids", [""] * len(points)), points, strict=True
        ):
            yield [kind, name, *point]
