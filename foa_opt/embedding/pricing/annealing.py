"""Simulated annealing of all blocks at once, under the user's rows.

Each row costs its multiplier, with a kink at its limit that keeps the walk near it. The multipliers
start from the LP's, and follow what the walk does.
"""

import math
from typing import NamedTuple

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.pricing.assignment import InnerAssignment
from foa_opt.embedding.pricing.chains import (
    LONGEST,
    NO_CHOICE,
    Menu,
    Tokens,
    choice_of,
    find_chain,
    swap,
    undo_swaps,
)
from foa_opt.embedding.pricing.duals import RowDuals
from foa_opt.embedding.pricing.side_rows import COST, ENERGY, FAILING, SideRows, exchange, side_rows
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.numerics.compiled import compiled
from foa_opt.schema.triples import UNSERVED

WIDTH = 400
"""For each target, the choices of least reduced cost that the walk may make."""
STAGES = 100
"""How often the temperature and the multipliers change."""
HOT, COLD = 0.3, 0.05
"""The first and last temperatures, as shares of the reduced cost of a choice of rank `RANK`."""
RANK = 30
KINK = 0.3
"""The kink in a row's cost, in temperatures for a typical move."""
PACE = 0.2
"""The step of a row's multiplier, in the same measure."""
UP, DOWN = 1.1, 0.97
"""The factors on the kink of a row that fails at the end of a stage, and of one that holds."""
STEEPEST = 1e9
"""The most that those factors can come to."""
LEEWAY = 2.0
"""In temperatures: how much a chain may hope to gain in the rows."""
MIRRORED = 0.6
"""The share of moves that the next block repeats. Linked blocks gain by trading alike."""
GOAL = 0.9
"""The walk ends at a cost within this share of eps of the bound."""


class Annealed(NamedTuple):
    """What a run found, as choices of the master."""

    chosen: Ints
    """One for each group: the best that seemed feasible, or else the last."""
    seen: Ints
    """Those that it passed through."""


class _Stage(NamedTuple):
    """What stays the same between two changes of temperature."""

    temperature: float
    urge: float
    """In temperatures: how much more a chain may hope to gain while a row fails."""
    blocks: int
    draws: Floats
    """Uniform random numbers. The stage ends when they run out."""


def anneal(
    search: HostSearch, inner: InnerAssignment, duals: RowDuals, start: Ints, draws: int
) -> Annealed:
    """Walk from one choice for each group, using up this many random `draws`."""
    master = inner.master
    misses = np.flatnonzero(inner.cameras[0] == UNSERVED)
    pool = np.unique(np.concatenate([master.cheapest(duals.reduced, WIDTH), start, misses]))
    # From here on a choice is its place in the pool.
    chosen = np.searchsorted(pool, start)
    menu = Menu.of(inner, pool, duals.reduced[pool])
    tokens = Tokens.of(inner, pool, chosen)
    program = master.keeping(pool).program
    rows, multipliers = side_rows(program, len(pool), inner.side_rows, duals.multipliers, chosen)
    typical_move = _typical_moves(rows)
    is_priced = rows.follower < 0  # A follower's own cost stands for the rows that it mends.

    rank = min(RANK * inner.n, len(pool) - 1)
    scale = float(np.partition(menu.reduced, rank)[rank]) or search.size / inner.n
    blocks = 1 + int(np.count_nonzero(np.diff(inner.twins) != 1))
    goal = duals.bound + GOAL * search.eps * (abs(duals.bound) or search.size) - master.offset
    best = chosen.copy()
    least_cost = math.inf if rows.totals[FAILING] else float(rows.totals[COST])
    steepness = np.ones(len(multipliers))
    seen = []
    for temperature in scale * np.geomspace(HOT, COLD, STAGES):
        kinks = KINK * temperature / typical_move
        rows.inside[:] = is_priced * np.maximum(multipliers - kinks, 0)
        rows.outside[:] = is_priced * multipliers + kinks * steepness
        urge = KINK * float(steepness.max(initial=0))
        numbers = search.run.rng.random(draws // STAGES + 4 * LONGEST)
        stage = _Stage(float(temperature), urge, blocks, numbers)
        least_cost = _wander(menu, tokens, rows, stage, best, least_cost)

        # A row that is over its limit gets dearer, and one that is under it cheaper.
        steps = PACE * temperature / typical_move * np.clip(rows.excess / typical_move, -1, 1)
        multipliers = np.maximum(multipliers + steps, 0)
        factors = np.where(rows.excess > rows.noise, UP, DOWN)
        steepness = np.clip(steepness * factors, 1, STEEPEST)
        seen.append(tokens.chosen.copy())
        if least_cost < goal or not search.run.remaining:
            break
    last = best if least_cost < math.inf else tokens.chosen
    return Annealed(pool[last], pool[np.unique(seen)])


def _typical_moves(rows: SideRows) -> Floats:
    """The mean size of each row's entries; 1 if it has none."""
    row_count = len(rows.excess)
    counts = np.maximum(np.bincount(rows.row, minlength=row_count), 1)
    means = np.bincount(rows.row, abs(rows.entry), row_count) / counts
    return np.where(means > 0, means, 1)


@compiled
def _wander(
    menu: Menu, tokens: Tokens, rows: SideRows, stage: _Stage, best: Ints, least_cost: float
) -> float:
    """Make moves until the draws run out. `best` gets each feasible place that costs less."""
    chosen = tokens.chosen
    totals = rows.totals
    swaps = np.empty(2 * LONGEST * stage.blocks, np.int64)
    moved = np.empty_like(swaps)
    leaving = np.empty_like(swaps)
    entering = np.empty_like(swaps)
    used = 0
    while True:
        # Find a move among the cameras, and how much energy it may add.
        leeway = stage.temperature * (LEEWAY + stage.urge * (totals[FAILING] > 0))
        size, limit, used = find_chain(
            menu, tokens, stage.temperature, leeway, stage.draws, used, swaps
        )
        if not size:
            return least_cost

        # Each further block repeats it with a falling chance. The 1e-9 guards against a draw of 0.
        repeats = min(stage.blocks - 1, int(MIRRORED / (stage.draws[used] + 1e-9)))
        used += 1
        for earlier in range(0, size * repeats, 2):
            swaps[size] = tokens.twin[swaps[earlier]]
            swaps[size + 1] = tokens.twin[swaps[earlier + 1]]
            swap(tokens.token_at, tokens.slot_of, swaps[size], swaps[size + 1])
            size += 2

        # List the targets whose choice changes. The move is void if one is left with none.
        count = 0
        is_allowed = True
        for place in range(size):
            target = tokens.slot_of[swaps[place]] // 2
            if is_allowed and target < len(chosen):
                choice = choice_of(menu, tokens, target)
                is_allowed = choice != NO_CHOICE
                if is_allowed and choice != chosen[target]:
                    moved[count] = target
                    leaving[count] = chosen[target]
                    entering[count] = choice
                    chosen[target] = choice
                    count += 1

        # Take it, if the rows leave its energy within the limit.
        if is_allowed:
            totals[ENERGY] = 0.0
            exchange(rows, leaving, entering, count)
            if totals[ENERGY] <= limit:
                if totals[FAILING] == 0 and totals[COST] < least_cost:
                    least_cost = totals[COST]
                    for target in range(len(chosen)):
                        best[target] = chosen[target]
                continue
            exchange(rows, entering, leaving, count)
        for place in range(count):
            chosen[moved[place]] = leaving[place]
        undo_swaps(tokens.token_at, tokens.slot_of, swaps, size)
