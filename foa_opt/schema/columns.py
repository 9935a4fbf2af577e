"""Tell by their names which columns hold what, in a file's table and a DataFrame alike."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache

from foa_opt.schema.errors import InputError
from foa_opt.schema.quoting import shown

KINDS = ("camera", "target")
GEOGRAPHIC_NAMES = ("lat", "latitude", "lon", "lng", "long", "longitude")
PROJECT_ADVICE = (
    "latitude and longitude are not distances; project them first, for instance to UTM with pyproj"
)

ROLES = (
    {"kind": "kind", "id": "id", "x": "x", "easting": "x", "y": "y", "northing": "y"}
    | {f"{kind}{space}id": f"{kind} id" for kind in KINDS for space in ("", " ")}
    | dict.fromkeys(GEOGRAPHIC_NAMES, "geographic")
)
COORDINATES = {"x", "y", "geographic"}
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


def match_columns(
    names: Sequence[str], kinds: tuple[str, ...]
) -> tuple[dict[str, int], str | None]:
    """The column of each role, and the unit of length, in a table of these kinds of point."""
    columns = find_columns(names, kinds)
    if "geographic" in roles(names) and not {"x", "y"} <= columns.keys():
        raise InputError(PROJECT_ADVICE)
    named = [name for name in names if name.strip()]
    # Cameras may be positions on a line, unless a column that we do not know could be their y.
    positions = kinds == ("camera",) and len(named) == len(columns)
    for role in ["x"] + ["y"] * (not positions) + ["kind"] * (len(kinds) > 1):
        if role not in columns:
            raise InputError(
                f"there is no {role} column among {shown(named)}; {_advice(role, kinds)}"
            )
    x, y = (_meaning(names[columns[role]])[1] if role in columns else None for role in "xy")
    return columns, check_units(x, y, "x", "y")


def find_columns(names: Sequence[str], kinds: tuple[str, ...]) -> dict[str, int]:
    """The column of each role that is there, and that concerns these kinds of point."""
    found, wanted = roles(names), ("kind", "id", "x", "y", *(f"{kind} id" for kind in kinds))
    columns = {role: found.index(role) for role in wanted if role in found}
    for role in columns:
        if len(rivals := [n for n, each in zip(names, found, strict=True) if each == role]) > 1:
            raise InputError(f"the columns {shown(rivals)} all give {role}; keep one")
    return columns


def id_column(columns: Mapping[str, int], kind: str) -> int | None:
    """Where the ids of this kind of point are: under id, or else camera_id or target_id."""
    return columns.get("id", columns.get(f"{kind} id"))


def roles(names: Sequence[str]) -> list[str | None]:
    """What each name stands for, if anything."""
    return [_meaning(name)[0] for name in names]


def could_be_positions(name: str) -> bool:
    """Whether nothing in a name, such as "gps_lat" or "mastID", speaks against positions."""
    words = re.findall(r"[^\W\d_]+", fold(re.sub("(?<=[a-z])(?=[A-Z])", " ", name)))
    return {ROLES.get(word) for word in words} <= {None, "x"} and _meaning(name)[1] != "degrees"


def fold(cell: str) -> str:
    """A name or a keyword, less the differences in case, width and spacing that people make."""
    return unicodedata.normalize("NFKC", cell).casefold().strip(" \t\r\n\0\ufeff#.:")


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


@lru_cache(maxsize=1024)
def _meaning(cell: str) -> tuple[str | None, str | None]:
    """The role and the unit in a column name such as "Easting (m)" or "x_m"."""
    name, bracket = re.findall(r"(?s)\A([^(\[]*)(.*)", fold(cell))[0]
    words = re.findall(r"[^\s_/,.-]+", name)
    unit = unit_named(bracket)
    if len(words) > 1 and words[-1] in UNITS:
        unit = UNITS[words.pop()]
    role = ROLES.get(" ".join(word for word in words if word not in FILLERS))
    if role not in COORDINATES and FILLERS & set(words) - {"point"}:
        return None, None
    if role in ("x", "y") and bracket.strip("()[] ") in GEOGRAPHIC_NAMES:
        return "geographic", None
    return role, unit


def _advice(missing: str, kinds: tuple[str, ...]) -> str:
    if missing == "kind":
        return "give each row one, camera or target, or use two files"
    return "name the coordinates x and y" + ", or keep positions only" * (kinds == ("camera",))
