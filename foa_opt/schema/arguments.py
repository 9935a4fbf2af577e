"""Checks of the scalar arguments that several public functions share."""

from numbers import Integral, Real

from foa_opt.schema.errors import InputError


def check_eps(eps: object) -> float:
    """A relative gap: strictly between 0 and 1."""
    if not isinstance(eps, Real) or not 0 < float(eps) < 1:
        raise InputError(f"eps must lie strictly between 0 and 1; got {eps!r}")
    return float(eps)


def check_time_limit(seconds: object) -> float:
    """A time limit in seconds; None stands for infinity."""
    if seconds is None:
        return float("inf")
    if not isinstance(seconds, Real) or not float(seconds) > 0:
        raise InputError(f"time_limit must be a positive number of seconds; got {seconds!r}")
    return float(seconds)


def check_count(name: str, count: object, least: int = 1) -> int:
    """A whole number, no smaller than `least`."""
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < least:
        raise InputError(f"{name} must be a whole number of at least {least}; got {count!r}")
    return int(count)
