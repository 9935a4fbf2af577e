"""The back ends by name."""

from importlib import import_module
from typing import cast

from foa_opt.backends.contract import Backend
from foa_opt.schema.errors import unknown

NAMES = ("highs",)


def check_name(name: object) -> None:
    """Refuse a name that no back end has, without loading a solver."""
    if name not in NAMES:
        raise unknown("back end", name, NAMES)


def load(name: str) -> Backend:
    """The back end of this name. Raises `InputError` if its solver is not installed."""
    check_name(name)
    return cast(Backend, import_module(f"foa_opt.backends.{name}").solve)
