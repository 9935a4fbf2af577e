import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.qptas.buckets import Buckets
from foa_opt.qptas.count_tables import CountTables
from foa_opt.qptas.enumeration import Enumeration, Pruning
from foa_opt.qptas.pruning import CompletionBound
from foa_opt.run import Run
from foa_opt.schema.problem import Problem


@pytest.mark.parametrize("seed", range(10))
def test_each_table_comes_up_exactly_once(seed):
    rng = np.random.default_rng(seed)
    rows = Buckets(np.sort(rng.integers(3, size=6)), 3)
    room, open_to = rng.integers(1, 5, size=4), (rng.random((3, 4)) < 0.8)[rows.of]
    expected = {
        tuple(sorted(zip(rows.of, columns, strict=True)))
        for columns in itertools.product(*map(np.flatnonzero, open_to))
        if (np.bincount(columns, minlength=4) <= room).all()
    }
    enumeration = Enumeration(Run(Problem(foa.generate("uniform", 1), "min-sum-ratios")))
    found = CountTables(rows, room, open_to).each(enumeration, None, None)
    assert sorted(tuple(zip(rows.of, each, strict=True)) for each in found) == sorted(expected)


def test_a_cut_takes_only_its_own_branch():
    tables = CountTables(Buckets(np.arange(2), 2), np.full(2, 2), np.ones((2, 2), bool))
    pruning = Pruning(dual_bound=lambda chosen: chosen == (0, 1), loss_to_beat=lambda: 1)
    found = tables.each(Enumeration(Run(None), slack=0.0), pruning, partners=lambda chosen: chosen)
    assert sorted(found) == [(0, 0), (1, 0), (1, 1)]


@pytest.mark.parametrize("seconds", [10, 1e-9])
@pytest.mark.parametrize("family", ["uniform", "multiscale", "masts"])
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles"])
def test_a_floor_never_passes_the_best_completion(objective, family, seconds):
    problem, rng = Problem(foa.generate(family, 4), objective), np.random.default_rng(0)
    losses = problem.losses(*np.ix_(*problem.halves, np.arange(4)))
    dual_bounds, orders = CompletionBound(losses, seconds), list(itertools.permutations(range(4)))
    best = {p: min(losses[range(4), p, targets].sum() for targets in orders) for p in orders}
    for partners in rng.random((50, 4, 4)) < 0.7:
        possible = [loss for p, loss in best.items() if partners[range(4), p].all()]
        assert dual_bounds(partners) <= min(possible, default=np.inf)
    winner = min(best, key=best.get)
    assert dual_bounds(np.eye(4, dtype=bool)[list(winner)]) == pytest.approx(best[winner])
