"""Random instances, in families that stress different parts of the methods."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from foa_opt.schema.arguments import check_count
from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import look_up
from foa_opt.schema.instance import Instance


def generate(family: str, n: int, seed: int = 0) -> Instance:
    """An instance with n targets and 2n cameras. The same arguments give the same instance.

    The line families are ``uniform``, ``equidistant``, ``clustered``, ``multiscale``, ``masts``
    and ``planted``; their targets lie outside the cameras' Thales circle. ``circle`` and
    ``scattered`` have cameras in the plane.
    """
    build = look_up("family", family, FAMILIES)
    return build(np.random.default_rng(check_count("seed", seed, 0)), check_count("n", n))


def _on_line(rng: Generator, cameras: Floats, depths: Floats) -> Instance:
    centre, span = (cameras.min() + cameras.max()) / 2, np.ptp(cameras)
    feet = rng.uniform(centre - span, centre + span, len(depths))
    return Instance(np.sort(cameras), np.column_stack([feet, depths]))


def _log_uniform(rng: Generator, low: float, high: float, size: int) -> Floats:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _uniform(rng: Generator, n: int) -> Instance:
    return _on_line(rng, rng.uniform(0, 100, 2 * n), rng.uniform(60, 300, n))


def _equidistant(rng: Generator, n: int) -> Instance:
    return _on_line(rng, np.linspace(0, 100, 2 * n), rng.uniform(60, 300, n))


def _clustered(rng: Generator, n: int) -> Instance:
    cameras = rng.normal(rng.choice(rng.uniform(0, 100, 6), 2 * n), 0.3)
    return _on_line(rng, cameras, rng.uniform(60, 300, n))


def _multiscale(rng: Generator, n: int) -> Instance:
    cameras = _log_uniform(rng, 1e-3, 1e3, 2 * n) * np.repeat([-1, 1], n)
    return _on_line(rng, cameras, _log_uniform(rng, 1e3, 1e7, n))


def _masts(rng: Generator, n: int) -> Instance:
    counts = np.diff(np.round(2 * n * np.array([0, 0.15, 0.5, 0.8, 1])).astype(int))
    cameras = np.repeat([-30, -1, 2, 50], counts) * rng.uniform(1, 1.05, 2 * n)
    return _on_line(rng, cameras, _log_uniform(rng, 100, 3000, n))


def _planted(rng: Generator, n: int) -> Instance:
    """Cauchy-Schwarz is tight here: the optimum is sum(sqrt(z))^2 / (sum(a) + sum(b))."""
    a, b = rng.uniform(1, 50, (2, n))
    return _on_line(rng, np.concatenate([-a, b]), 60 * ((a + b) / (a + b).min()) ** 2)


def _circle(rng: Generator, n: int) -> Instance:
    cameras = 50 * np.exp(1j * np.pi * np.arange(2 * n) / n)
    targets = 50 * np.sqrt(rng.random(n)) * np.exp(2j * np.pi * rng.random(n))
    return Instance(*(np.column_stack([z.real, z.imag]) for z in (cameras, targets)))


def _scattered(rng: Generator, n: int) -> Instance:
    return Instance(rng.uniform(0, 100, (2 * n, 2)), rng.uniform(0, 100, (n, 2)))


LINE_FAMILIES: dict[str, Callable[[Generator, int], Instance]] = {
    "uniform": _uniform,
    "equidistant": _equidistant,
    "clustered": _clustered,
    "multiscale": _multiscale,
    "masts": _masts,
    "planted": _planted,
}
FAMILIES = LINE_FAMILIES | {"circle": _circle, "scattered": _scattered}
