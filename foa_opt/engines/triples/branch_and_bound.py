"""Lagrangian branch and bound, under a cutoff that rises from the LP bound.

Where costs look random, the LP leaves a wide gap that cuts do not close, and only the number of
nodes a second counts. A node here is a few subgradient steps from its parent's duals, and no LP.
"""

from collections.abc import Iterator

import numpy as np

from foa_opt.engines.triples.relaxation import Relaxation
from foa_opt.numerics.column_generation import Duals
from foa_opt.numerics.compiled import compiled
from foa_opt.numerics.rounding import MARGIN
from foa_opt.run import Run
from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.problem import Costs

FEWEST_COLUMNS, MOST_COLUMNS = 4, 100
"""For each target, the columns under the first cutoff and under the last."""
GROWTH = 1.25
PATIENCE = 10_000
"""A search is given up after this many nodes, plus ten times those of all searches before it.

Costs of many scales make the tree explode at some cutoff, and there a MIP solver does better.
"""
STEPS = 30
"""Subgradient steps at each node."""


def search(run: Run[Costs], lp: Relaxation, duals: Duals, budget: int) -> None:
    """Visit at most `budget` nodes. Each search that ends proves its cutoff."""
    problem, n = run.problem, run.problem.n
    targets, pairs, reduced = lp.cheapest(duals, run.cutoff - duals.dual_bound, MOST_COLUMNS * n)
    triples = lp.triples(targets, pairs)
    losses = problem.losses(triples[:, 1], triples[:, 2], targets)
    rows = np.column_stack([targets, n + lp.lp.pairs[pairs]])
    # Where cameras are spare, their rows are inequalities, whose duals may not be positive.
    optional = np.append(np.zeros(n, bool), np.full(len(duals.cameras), lp.lp.spare > 0))
    level = np.sort(duals.cameras)[-lp.lp.spare] if lp.lp.spare else 0.0
    root = np.append(duals.targets + 2 * level, duals.cameras - level)
    root[optional] = np.minimum(root[optional], 0)
    margin = MARGIN * float(np.abs(root).sum())

    count, visited = min(len(rows), FEWEST_COLUMNS * n), 0
    while not run.done:
        cutoff = min(duals.dual_bound + reduced[count], run.cutoff)
        tree = Tree(rows[:count], losses[:count], optional, cutoff + margin)
        allowed = min(budget, PATIENCE + 11 * visited)
        for chosen in tree.nodes(n, root):
            run.stats["nodes"] = visited = visited + 1
            if visited > allowed:
                return
            run.check()
            if chosen:
                run.new_incumbent(triples[chosen][np.argsort(targets[chosen]), 1:])
                cutoff = min(cutoff, run.cutoff)
                tree.cutoff = cutoff + margin
                if run.done:
                    return
        run.new_bound(problem.objective.sign * cutoff)
        if count == len(rows):
            return
        count = min(len(rows), int(GROWTH * count))


class Tree:
    """The search for n columns that share no row, and whose losses add up to less than `cutoff`.

    Each column touches the three `rows` given for it. Those that are `optional` may stay
    untouched; there are 3n others, or just the n targets. The caller may lower `cutoff` between
    nodes, and a search that ends has proven that no assignment it did not yield is below it.
    """

    def __init__(self, rows: Ints, losses: Floats, optional: Bools, cutoff: float) -> None:
        self.rows, self.losses, self.optional, self.cutoff = rows, losses, optional, cutoff

    def nodes(self, n: int, duals: Floats) -> Iterator[list[int] | None]:
        """Go depth first, and yield the columns of each assignment, or None for other nodes."""
        everything = np.arange(len(self.rows)), np.ones(len(duals), dtype=bool)
        stack: list[tuple[float, list[int], float, Ints, Bools, Floats]]
        stack = [(-np.inf, [], 0.0, *everything, duals)]
        while stack:
            dual_bound, chosen, paid, columns, free, duals = stack.pop()
            if dual_bound >= self.cutoff:
                continue
            if len(chosen) == n:
                yield chosen
                continue
            yield None
            free, duals, room = free.copy(), duals.copy(), self.cutoff - paid
            columns = _compatible(self.rows, columns, free, chosen[-1] if chosen else -1)
            dual_bound = _ascend(self.rows, self.losses, self.optional, columns, free, duals, room)
            if dual_bound >= room:
                continue
            columns, children, extra = _branch(
                self.rows, self.losses, self.optional, columns, free, duals, room - dual_bound
            )
            for cost, child in sorted(
                zip(extra.tolist(), children.tolist(), strict=True), reverse=True
            ):
                path = [*chosen, child]
                stack.append(
                    (
                        paid + dual_bound + cost,
                        path,
                        paid + self.losses[child],
                        columns,
                        free,
                        duals,
                    )
                )


@compiled
def _compatible(rows: Ints, columns: Ints, free: Bools, taken: int) -> Ints:
    """Mark the taken column's rows as used, and keep the columns that avoid them."""
    if taken >= 0:
        free[rows[taken, 0]] = free[rows[taken, 1]] = free[rows[taken, 2]] = False
    kept, count = np.empty_like(columns), 0
    for c in columns:
        kept[count] = c
        count += free[rows[c, 0]] and free[rows[c, 1]] and free[rows[c, 2]]
    return kept[:count]


@compiled
def _ascend(
    rows: Ints,
    losses: Floats,
    optional: Bools,
    columns: Ints,
    free: Bools,
    duals: Floats,
    room: float,
) -> float:
    """Raise the Lagrangian bound towards `room`, and leave its duals in place.

    The bound is the sum of the free rows' duals and of every negative reduced cost. It holds for
    any duals that are not positive on optional rows.
    """
    trial, slope, direction = duals.copy(), np.zeros(len(duals)), np.zeros(len(duals))
    best, pace = -np.inf, 1.5
    for _ in range(STEPS):
        bound = 0.0
        for r in range(len(trial)):
            slope[r] = free[r]
            bound += trial[r] * slope[r]
        for c in columns:
            p, q, r = rows[c, 0], rows[c, 1], rows[c, 2]
            reduced = losses[c] - trial[p] - trial[q] - trial[r]
            if reduced < 0:
                bound += reduced
                slope[p], slope[q], slope[r] = slope[p] - 1, slope[q] - 1, slope[r] - 1
        if bound > best:
            best = bound
            for r in range(len(trial)):
                duals[r] = trial[r]
        else:
            pace *= 0.93
        if best >= room:
            break
        norm = 1.0
        for r in range(len(trial)):
            direction[r] = slope[r] + 0.8 * direction[r]
            if optional[r] and trial[r] == 0:
                direction[r] = min(direction[r], 0.0)
            norm += direction[r] ** 2
        step = pace * (room - bound) / norm
        for r in range(len(trial)):
            trial[r] = min(trial[r] + step * direction[r], 0.0 if optional[r] else np.inf)
    return best


@compiled
def _branch(
    rows: Ints,
    losses: Floats,
    optional: Bools,
    columns: Ints,
    free: Bools,
    duals: Floats,
    gap: float,
) -> tuple[Ints, Ints, Floats]:
    """The columns that fit in the gap, and those of the row with least choice, with their costs."""
    kept, extra, count = np.empty_like(columns), np.zeros(len(columns)), 0
    choice = np.zeros(len(duals))
    for c in columns:
        reduced = max(0.0, losses[c] - duals[rows[c, 0]] - duals[rows[c, 1]] - duals[rows[c, 2]])
        if reduced < gap:
            kept[count], extra[count], count = c, reduced, count + 1
            for end in range(3):
                choice[rows[c, end]] += (1 - reduced / gap) ** 4  # A dear child's subtree is small.
    row = -1
    for r in range(len(duals)):
        if free[r] and not optional[r] and (row < 0 or choice[r] < choice[row]):
            row = r
    children, size = np.empty_like(columns), 0
    for index in range(count):
        c = kept[index]
        if rows[c, 0] == row or rows[c, 1] == row or rows[c, 2] == row:
            children[size], extra[size], size = c, extra[index], size + 1
    return kept[:count], children[:size], extra[:size]
