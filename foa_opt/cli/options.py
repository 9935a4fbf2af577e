"""The options that several commands share, and the checks on them."""

import inspect
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from foa_opt.io import read_instance
from foa_opt.schema.arguments import check_time_limit
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.objectives import OBJECTIVES
from foa_opt.schema.saving import check_writable

Command = TypeVar("Command", bound=Callable[..., None])

LEAST_SECONDS = 0.5
"""What a step gets where earlier ones have used up the time limit."""


def option(
    text: str, metavar: str | None = None, *names: str, panel: str | None = None, **more: Any
) -> Any:
    """An option with its help, the word for its value, and its panel in the help."""
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel, **more)


_reading = partial(option, panel="Reading the instance", show_default=False)

InstanceFile = Annotated[
    str | None,
    typer.Argument(metavar="FILE", help="A table, a workbook or JSON; - for standard input."),
]
Cameras = Annotated[str | None, _reading("A table of cameras, in place of FILE.", "FILE")]
Targets = Annotated[str | None, _reading("A table of targets, in place of FILE.", "FILE")]
LineTolerance = Annotated[
    float | None, _reading("Move cameras up to this far onto their line.", "DISTANCE")
]
Encoding = Annotated[str | None, _reading("The text's encoding, such as cp1250.", "NAME")]
DecimalMark = Annotated[str | None, _reading("The decimal mark, . or ,", "MARK")]
Sheet = Annotated[str | None, _reading("The workbook's sheet.", "NAME")]
ObjectiveName = Annotated[
    str, typer.Option(metavar="NAME", help=f"One of {', '.join(OBJECTIVES)}.")
]


def load_instance(
    file: str | None,
    cameras: Cameras = None,
    targets: Targets = None,
    line_tolerance: LineTolerance = None,
    encoding: Encoding = None,
    decimal: DecimalMark = None,
    sheet: Sheet = None,
) -> Instance:
    """The instance that the reading options describe."""
    if (file is None) == (cameras is None) or (cameras is None) != (targets is None):
        raise InputError("give either FILE, or both --cameras and --targets")
    return read_instance(
        file and source(file),
        cameras=cameras and source(cameras),
        targets=targets and source(targets),
        line_tolerance=line_tolerance,
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
    )


def with_reading(command: Command) -> Command:
    """Have typer fill a command's ``**reading`` with the options of `load_instance`."""
    *own, _ = inspect.signature(command).parameters.values()
    _, *shared = inspect.signature(load_instance).parameters.values()
    vars(command)["__signature__"] = inspect.Signature([*own, *shared])
    return command


def tables(reading: dict[str, Any]) -> list[str]:
    """The files that --cameras and --targets name."""
    return [reading[key] for key in ("cameras", "targets") if reading[key] is not None]


def source(name: str) -> str:
    """The path to read for a name on the command line."""
    return "/dev/stdin" if name == "-" else name


def check_outputs(*outputs: str | None, inputs: tuple[str | None, ...] = ()) -> None:
    """Refuse, before any long work, outputs that cannot be written or would replace an input."""
    taken = {
        Path(name).resolve(): "is an input" for name in inputs if name and Path(name).is_file()
    }
    for name in outputs:
        if name is None:
            continue
        if name == "-":
            raise InputError("cannot write to -; name a file, or /dev/stdout")
        check_writable(name)
        path = Path(name).resolve()
        if path in taken:
            raise InputError(f"cannot write {name}: it {taken[path]}")
        taken[path] = "is named for two outputs"


class Clock:
    """A time limit that runs from the start of the command."""

    def __init__(self, context: typer.Context, limit: float | None) -> None:
        self.limit = check_time_limit(limit)
        self.started: float = context.obj

    def remaining(self, share: float = 1.0) -> float:
        """Seconds until this share of the limit is used, but enough for a first answer."""
        left = self.started + share * self.limit - time.monotonic()
        return max(left, min(self.limit, LEAST_SECONDS))


def instance_and(other: str, files: list[str], two_tables: list[str]) -> tuple[str | None, str]:
    """FILE, unless --cameras and --targets replace it, and the argument that follows it."""
    if len(files) != (1 if two_tables else 2):
        expected = f"only {other} beside --cameras and --targets" if two_tables else f"FILE {other}"
        raise InputError(f"expected {expected}; got {' '.join(files)}")
    return None if two_tables else files[0], files[-1]
