"""Kernels: scalar loops that numba compiles on first use, and that run without the GIL.

Loading numba takes far longer than a small solve, and compiling takes seconds. So in a small
solve the `interpreter` runs a kernel as plain Python until that stops paying, with the same result.
"""

import threading
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any, TypeVar, cast

from foa_opt.numerics import interpreter
from foa_opt.run.threads import is_within

Function = TypeVar("Function", bound=Callable[..., Any])

SMALL = 10_000
"""The most array entries for which a `vectorised` kernel keeps the order of its sums."""


def compiled(function: Function) -> Function:
    """Make a kernel, which divides by zero as numpy does. `interpreter` says what it may use."""
    return cast(Function, _Kernel(function))


def vectorised(function: Function) -> Function:
    """Like `compiled`, but free to reorder sums. Not for code that a proof rests on."""
    return cast(Function, _Vectorised(function))


def compiling() -> bool:
    """Whether any thread is compiling a kernel, which takes far longer than loading one."""
    return any(is_within(each, "numba.core.compiler_machinery") for each in threading.enumerate())


class _Kernel:
    reorders = False

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.function = function

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        if interpreter.allowance() > 0:
            try:
                return interpreter.call(self.interpreted, arguments, keywords)
            except interpreter.Declined:
                pass
        return self.native(*arguments, **keywords)

    @cached_property
    def interpreted(self) -> Callable[..., Any]:
        """The function for the interpreter, which calls other kernels in the same form."""
        code, scope = self.function.__code__, self.function.__globals__
        callees = {
            name: callee.as_callee()
            for name in code.co_names
            if isinstance(callee := scope.get(name), _Kernel) and callee is not self
        }
        return interpreter.prepare(self.function, callees)

    def as_callee(self) -> Callable[..., Any]:
        """What an interpreted kernel calls in place of this one."""
        return interpreter.decline if self.reorders else self.interpreted

    @cached_property
    def native(self) -> Any:
        """numba's dispatcher."""
        from foa_opt.numerics.compile_cache import cached_njit

        interpreter.retire()
        return cached_njit(self.function, reorder=self.reorders)

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object, where a kernel that it compiles calls it."""
        return self.native._numba_type_


class _Vectorised(_Kernel):
    """Python cannot mimic a reordered sum, so the size alone decides whether one is reordered."""

    reorders = True

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self.in_order = _Kernel(function)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        entries = sum(array.size for array in interpreter.arrays_in(arguments))
        return (self.in_order if entries <= SMALL else self.native)(*arguments, **keywords)
