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


def compiled(function: Function) -> Function:
    """Make a kernel, which divides by zero as numpy does. `interpreter` says what it may use."""
    return cast(Function, _Kernel(function))


def compiling() -> bool:
    """Whether any thread is compiling a kernel, which takes far longer than loading one."""
    return any(is_within(each, "numba.core.compiler_machinery") for each in threading.enumerate())


class _Kernel:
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
        callees = {name: callee.interpreted for name, callee in self.callees().items()}
        return interpreter.prepare(self.function, callees)

    @cached_property
    def native(self) -> Any:
        """numba's dispatcher."""
        from foa_opt.numerics.compile_cache import cached_njit

        interpreter.retire()
        return cached_njit(self.function, self.sources())

    def callees(self) -> dict[str, "_Kernel"]:
        """The other kernels that this one names."""
        named = {
            name: self.function.__globals__.get(name) for name in self.function.__code__.co_names
        }
        return {
            name: each
            for name, each in named.items()
            if isinstance(each, _Kernel) and each is not self
        }

    def sources(self) -> set[str]:
        """The files whose code is compiled into this kernel."""
        own = self.function.__code__.co_filename
        return {own}.union(*(callee.sources() for callee in self.callees().values()))

    @property
    def _numba_type_(self) -> Any:
        """How numba sees this object, where a kernel that it compiles calls it."""
        return self.native._numba_type_
