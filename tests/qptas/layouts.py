"""Instances on which buckets are shared and every branch runs. Small random ones do neither."""

import numpy as np

import foa_opt as foa


def clusters(counts, spread, seed=0, centres=(0, 30, 45, 100)):
    """Cameras in tight clusters, and targets outside their Thales circle."""
    rng, n = np.random.default_rng(seed), sum(counts) // 2
    cameras = np.repeat(centres, counts) + rng.uniform(0, spread, 2 * n)
    depths = 60 * 50 ** rng.random(n)
    return foa.Instance(cameras, np.column_stack([rng.uniform(-50, 150, n), depths]))


def hugging(n, e, seed, far=False):
    """Clusters a bucket wide, and targets that hug the Thales circle, most of them at its ends.

    Only such targets are sensitive. With `far`, the right side reaches past Algorithm 1's buckets.
    """
    rng = np.random.default_rng(seed)
    reach = 3 / e**2 if far else 1.5
    a = rng.choice([1, 1, 1, 0.3, 1e-9], n) * (1 - e**2 * rng.random(n) / 2)
    b = rng.choice([reach, reach, reach, 0.5, 1e-9], n) * (1 - e**2 * rng.random(n) / 2)
    a[:2], b[:2] = (1, 1e-10), (reach, 1e-10)
    radius = (1 + reach) / 2
    heights = (
        e**2 * np.where(at_left := rng.random(n) < 0.5, 1, reach) * 10 ** rng.uniform(-2, 3, n)
    )
    turns = np.minimum(heights / radius, np.pi / 2)
    turns = np.where(at_left, np.pi - turns, turns)
    targets = reach - radius + radius * (1 + 1e-9) * np.exp(1j * turns)
    return foa.Instance(np.append(-a, b), np.column_stack([targets.real, targets.imag]))


def scales(n, e, seed, levels=5):
    """Cameras at scales that are about 2n apart, where Algorithm 2 recurses and moves cameras."""
    rng = np.random.default_rng(seed)
    sizes = np.cumprod(2 * n * rng.choice([0.5, 1, 2, 50], levels))
    level = rng.choice(sizes / sizes[0], n)
    a, b = level * rng.choice([0.01, 0.5, 1], (2, n)) * (1 + 2 * e * rng.random((2, n)))
    a[level.argmin()] = b[level.argmin()] = 1e-3
    depths = level**2 * rng.uniform(1, 4, n)
    return foa.Instance(np.append(-a, b), np.column_stack([np.zeros(n), depths]))


def references(n, seed):
    """Assignments as left and right ranks: like with like, nearly so, shifted and random."""
    rng, order = np.random.default_rng(seed), np.arange(n)
    nearly = np.argsort(order + rng.normal(0, n / 10, n))
    for partners in order, nearly, order[::-1], rng.permutation(n):
        yield rng.permutation(np.column_stack([order, partners]))
