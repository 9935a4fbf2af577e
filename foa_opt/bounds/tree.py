"""Branch and bound on a few thousand columns, with Lagrangian bounds.

Where costs look random, as deviations among scattered cameras do, the LP leaves a wide gap that
cuts do not close, and only the number of nodes a second counts. A node here takes some tens of
microseconds: a few subgradient steps from its parent's duals, and no LP.
"""

from collections.abc import Iterator

import numpy as np

from foa_opt.compiled import compiled
from foa_opt.schema.arrays import Bools, Floats, Ints

STEPS = 30
"""Subgradient steps at each node."""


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
            floor, chosen, paid, columns, free, duals = stack.pop()
            if floor >= self.cutoff:
                continue
            if len(chosen) == n:
                yield chosen
                continue
            yield None
            free, duals, room = free.copy(), duals.copy(), self.cutoff - paid
            columns = _compatible(self.rows, columns, free, chosen[-1] if chosen else -1)
            floor = _ascend(self.rows, self.losses, self.optional, columns, free, duals, room)
            if floor >= room:
                continue
            columns, children, extra = _branch(
                self.rows, self.losses, self.optional, columns, free, duals, room - floor
            )
            for cost, child in sorted(
                zip(extra.tolist(), children.tolist(), strict=True), reverse=True
            ):
                path = [*chosen, child]
                stack.append(
                    (paid + floor + cost, path, paid + self.losses[child], columns, free, duals)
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
