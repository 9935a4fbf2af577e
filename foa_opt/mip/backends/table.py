"""The back ends by name."""

import re
from dataclasses import dataclass
from functools import partial
from importlib import import_module, metadata
from types import ModuleType

from foa_opt.mip.backends.contract import INFEASIBLE, Backend, Outcome, Request
from foa_opt.schema.errors import InputError, unknown

PACKAGES = {"highs": "highspy", "cpsat": "ortools", "scip": "ortools"}
PYOMO = "pyomo:"


@dataclass(frozen=True)
class Description:
    """One back end, as it stands on this machine."""

    name: str
    available: bool
    version: str | None
    takes_start: bool
    install: str
    """The command that installs its solver."""


def check_name(name: object) -> None:
    """Refuse a name that no back end has, without loading a solver."""
    if not isinstance(name, str) or not (name in PACKAGES or re.fullmatch(rf"{PYOMO}\S+", name)):
        raise unknown("back end", name, [*PACKAGES, f"{PYOMO}NAME"])


def load(name: str) -> Backend:
    """The back end of this name. Raises `InputError` if its solver is not installed."""
    check_name(name)
    if name in PACKAGES:
        return partial(_solve, _module(name, PACKAGES[name]).solve)
    return partial(_solve, _module("pyomo", "pyomo").load(name.removeprefix(PYOMO)))


def describe() -> list[Description]:
    """The built-in back ends, and the best known of Pyomo's solvers."""
    from foa_opt.mip.backends.pyomo.interfaces import DIALECTS, installed_version

    rows = []
    for name, package in PACKAGES.items():
        try:
            load(name)
            version = f"{package} {metadata.version(package)}"
        except InputError:
            version = None
        rows.append(Description(name, bool(version), version, True, f"pip install {package}"))
    for name, dialect in DIALECTS.items():
        version = installed_version(name)
        rows.append(
            Description(PYOMO + name, bool(version), version, dialect.takes_start, dialect.install)
        )
    return rows


def _module(name: str, package: str) -> ModuleType:
    try:
        return import_module(f"foa_opt.mip.backends.{name}")
    except ImportError as error:
        raise InputError(
            f"the back end {name} cannot load its solver ({error}); "
            f"install it with: pip install --upgrade {package}"
        ) from error


def _solve(backend: Backend, request: Request) -> Outcome:
    if request.program.has_impossible_row():
        return INFEASIBLE
    return backend(request)
