"""The tree search, and each step of a node, against the list of all assignments."""

import numpy as np
import pytest

from foa_opt.engines.triples.tree import Tree, search
from foa_opt.engines.triples.tree.bounding import ascend
from foa_opt.engines.triples.tree.branching import branch, drop_dear_columns
from foa_opt.engines.triples.tree.records import ChildStack, LiveColumns, NodeColumns
from tests.engines.tiny import listed, tinies, tiny

ALL_WANT_CAMERA_0 = listed([[(0, k)] for k in range(1, 5)], [[1, 9]] * 4, [1, 2, 2, 2, 2])


def root_of(case):
    """The finite columns as a node, their room and their prices, with the dummy camera first."""
    held = case.search()
    finite = np.flatnonzero(held.columns.losses < np.inf)
    starts, cameras, losses = held.columns.take(finite)
    cameras = (cameras + 1) % len(held.capacity)
    node = NodeColumns(starts, finite, cameras, losses)
    return node, np.roll(held.capacity, 1), np.roll(held.prices, 1)


def lagrangian(node, room, prices):
    """The bound of these prices, and the columns' reduced costs."""
    priced = node.costs + prices[node.cameras].sum(axis=1)
    minima = np.minimum.reduceat(priced, node.starts[:-1])
    return minima.sum() - room @ prices, priced - minima.repeat(np.diff(node.starts))


@pytest.mark.parametrize("steps", [1, 3])
def test_a_node_is_bounded_by_prices_of_zero_or_more(steps):
    for case in [*tinies(12), ALL_WANT_CAMERA_0]:
        node, room, prices = root_of(case)
        picks = np.zeros(4, np.int64)
        allowance = 10 * np.abs(node.costs).sum()

        bound, loss = ascend(node, 4, room, prices, allowance, steps, picks)

        assert prices.min() >= 0
        assert bound == pytest.approx(lagrangian(node, room, prices)[0], rel=1e-9, abs=0)
        if loss < np.inf:
            assert node.originals[picks].tolist() in case.columns.tolist()
            assert loss == pytest.approx(node.costs[picks].sum())


@pytest.mark.parametrize("rank", [0, 5, -1])
def test_each_assignment_under_the_cutoff_stays_live_and_lies_under_a_child(rank):
    for case in tinies(30):
        if len(case.losses) < 6:
            continue
        node, room, prices = root_of(case)
        bound, reduced_costs = lagrangian(node, room, prices)
        rounding = 1e-9 * np.abs(node.costs).max()
        gap = case.losses[rank] + rounding - bound
        live = LiveColumns.at_root(len(node.costs), 2)
        stack = ChildStack.empty(len(node.costs), 2)
        stack.tops[0] = 0

        drop_dear_columns(node, 4, prices, gap, live, 0)
        branch(node, 4, room, prices, bound, gap, stack, 0)

        assert node.costs == pytest.approx(reduced_costs, abs=rounding)
        assert sorted(live.order) == node.originals.tolist()
        children = stack.children[: stack.tops[0]]
        bounds = stack.bounds[: stack.tops[0]]
        assert (np.diff(bounds) <= 0).all()
        cameras = case.pairs.reshape(-1, 2) + 1
        under = case.losses <= case.losses[rank]
        for columns, loss in zip(case.columns[under][:20], case.losses, strict=False):
            assert set(columns) <= set(live.order[: live.counts[0]])
            holds = [c in columns if c >= 0 else -c not in cameras[columns] for c in children]
            assert sum(holds) == 1
            assert bounds[holds] <= loss + rounding


@pytest.mark.parametrize(("steps", "rank"), [(1, 0), (1, -1), (4, 3)])
def test_a_finished_tree_has_come_across_the_optimum(steps, rank, monkeypatch):
    monkeypatch.setattr(search, "SUBGRADIENT_STEPS", steps)
    for case in [*tinies(20), *(tiny(seed, m=7) for seed in range(10))]:
        held = case.search()
        largest = np.abs(case.pair_losses[:, :-1]).max()
        cutoff = case.losses[rank % len(case.losses)] if len(case.losses) else 10 * largest
        tree = Tree(held.columns, held.capacity, held.prices, cutoff + 1e-9 * largest)
        tree._prices[1:] = -largest  # Memory that no node has written may hold anything.
        least = np.inf
        while not tree.finished:
            found = tree.search(until_nodes=tree.nodes + 2)
            if found is not None:
                assert (found == case.columns).all(axis=1).any()
                least = held.columns.losses[found].sum()
                assert least < tree.cutoff
                tree.cutoff = least - 1e-9 * largest
        assert least == pytest.approx(case.best, rel=1e-12, abs=0)


def test_a_last_target_whose_pick_fits_may_still_have_a_cheaper_column(monkeypatch):
    monkeypatch.setattr(search, "SUBGRADIENT_STEPS", 1)
    held = listed([[(0, 1), (2, 3)]], [[1, 2, np.inf]], [1] * 4).search()
    tree = Tree(held.columns, held.capacity, np.array([5.0, 0, 0, 0, 0]), cutoff=1.5)

    assert tree.search(until_nodes=99).tolist() == [0]
