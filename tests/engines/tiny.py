"""Problems so small that every assignment is listed, to hold each step of an engine to."""

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

import foa_opt as foa
from foa_opt.engines.triples.columns import all_columns, without_dummy
from foa_opt.engines.triples.steps import SumSearch
from foa_opt.run import Run
from foa_opt.schema.costs import ListedCosts
from foa_opt.schema.triples import Triples

ROUNDING = 1e-13
"""Far under the margins that the engines keep, so that a margin on the wrong side shows."""


class Tiny(NamedTuple):
    """A problem, and all its assignments of finite loss, the best first."""

    pairs: np.ndarray
    """For each target, its pairs. The last is its miss, which takes the dummy camera twice."""
    pair_losses: np.ndarray
    capacity: np.ndarray
    objective: foa.Objective
    choices: np.ndarray
    """For each assignment, the number of each target's pair."""
    losses: np.ndarray

    @property
    def best(self):
        return self.losses.min(initial=np.inf)

    @property
    def columns(self):
        """For each assignment, its columns as `all_columns` numbers them."""
        n, width = self.pair_losses.shape
        return self.choices + width * np.arange(n)

    def assignment(self, rank):
        return without_dummy(self.pairs.reshape(-1, 2)[self.columns[rank]], len(self.capacity))

    def run(self, eps=1e-6, start=None):
        """A new run, which holds the assignment of rank `start`, if any."""
        n, width = self.pair_losses.shape
        first, second = self.pairs[:, :-1].reshape(-1, 2).T
        costs = self.objective.sign * self.pair_losses[:, :-1].ravel()
        triples = Triples(first, second, np.arange(n).repeat(width - 1), costs)
        misses = self.pair_losses[:, -1].copy()
        m = len(self.capacity)
        run = Run(ListedCosts(n, m, triples, self.capacity, misses, self.objective), eps)
        if start is not None and len(self.losses):
            run.new_incumbent(self.assignment(start % len(self.losses)))
        return run

    def search(self, eps=1e-6, start=None):
        """A new search, at prices of which some are 0 and the others have no meaning."""
        run = self.run(eps, start)
        search = SumSearch(run, all_columns(run.problem, run.check))
        spread = np.ptp(self.pair_losses[:, :-1])
        search.prices[:-1] = spread * run.rng.uniform(-0.1, 0.3, run.problem.m).clip(min=0)
        return search


def listed(pairs, pair_losses, capacity, maximise=False, bottleneck=False):
    """The problem with these pairs and losses, each target's miss last among the losses."""
    pair_losses = np.array(pair_losses, float)
    n, width = pair_losses.shape
    m = len(capacity)
    pairs = np.concatenate([pairs, np.full((n, 1, 2), m)], axis=1)
    choices = np.indices([width] * n).reshape(n, -1).T
    cameras = pairs[range(n), choices].reshape(len(choices), -1)
    loads = (cameras[:, :, None] == np.arange(m)).sum(axis=1)
    paid = pair_losses[range(n), choices]
    losses = paid.max(axis=1) if bottleneck else paid.sum(axis=1)
    valid = np.flatnonzero((loads <= capacity).all(axis=1) & (losses < np.inf))
    valid = valid[np.argsort(losses[valid])]
    objective = foa.Objective("own", lambda i, j, k: None, maximise, bottleneck)
    return Tiny(pairs, pair_losses, np.array(capacity), objective, choices[valid], losses[valid])


@cache
def tiny(seed, n=4, m=8, width=5, bottleneck=False):
    """In turn: whole or real losses, negative ones, three units, misses, and shared cameras."""
    rng = np.random.default_rng(seed)
    all_pairs = np.array(list(itertools.combinations(range(m), 2)))
    pairs = [all_pairs[np.sort(rng.choice(len(all_pairs), width, replace=False))] for _ in range(n)]
    losses = rng.uniform(1, 20, (n, width + 1))
    losses[:, -1] += 10
    losses[rng.random(n) < [1, 0.5, 0][seed % 3], -1] = np.inf
    losses = losses.round(seed % 2 * 6) - 40 * (seed % 4 == 3)
    unit = [1, 1e-6, 1, 1e9, 1][seed % 5]
    capacity = 1 + (rng.random(m) < 0.15)
    return listed(pairs, unit * losses, capacity, seed % 7 > 3, bottleneck)


def tinies(count, **shape):
    return [tiny(seed, **shape) for seed in range(count)]


def assert_true_claims(run, best):
    """No bound passes the least loss, even one that the run has since cut back to its value."""
    for claimed in run.dual_bounds.values():
        assert claimed <= best + ROUNDING * abs(best)
