"""Compilation of the scalar loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def compiled(function: Kernel) -> Kernel:
    """Compile on first call, with numpy's division by zero, and run without the GIL."""
    return _compile(function, fastmath=False)


def vectorised(function: Kernel) -> Kernel:
    """Like `compiled`, but free to reorder sums. Not for code that a proof rests on."""
    return _compile(function, fastmath={"reassoc", "contract"})


def _compile(function: Kernel, fastmath: bool | set[str]) -> Kernel:
    options = {"nogil": True, "error_model": "numpy", "fastmath": fastmath}
    try:
        return cast(Kernel, njit(cache=True, **options)(function))
    except RuntimeError:  # Neither the package folder nor the user's cache can be written.
        return cast(Kernel, njit(**options)(function))
