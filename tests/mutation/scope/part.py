"""What one run of mutmut covers."""

from collections.abc import Sequence
from typing import NamedTuple


class Part(NamedTuple):
    """Patterns for files in foa_opt/, and paths in tests/."""

    modules: list[str]
    tests: list[str]
    kernels: bool = False
    """Whether to mutate the kernels too. All kernels then run as plain Python, which is slow."""
    untrusted: Sequence[str] = ()
    """Functions that no claim rests on, as ``folder/module.py:name``. They get no mutants."""


def named(path, *names):
    """Tests of one file, or functions of one module."""
    joint = "::test_" if "test_" in path else ":"
    return [f"{path}{joint}{name}" for name in names]
