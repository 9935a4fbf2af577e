"""The order of the steps, cheapest first. Each is skipped once eps is proven."""

import math
from dataclasses import replace

from foa_opt.common.arrays import Ints
from foa_opt.embedding.pricing.assignment import InnerAssignment
from foa_opt.embedding.pricing.branching import branch
from foa_opt.embedding.pricing.cutting import CutPool, cut_halves, tie_to_switches
from foa_opt.embedding.pricing.heuristics import (
    assign_at_prices,
    improve,
    round_and_anneal,
    solve_without_side_rows,
)
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.relaxation import ListedChoices, Relaxed, generate_columns
from foa_opt.embedding.pricing.restricted import solve_cheapest
from foa_opt.embedding.pricing.splits import worth_splitting
from foa_opt.embedding.pricing.state import HostSearch

FEW = 300
"""A MIP solver is through with this many choices before our kernels are loaded."""
EFFORTS = (1, 1, 1, 4, 16)
"""The lengths of the annealing runs at the LP's prices. Runs differ much by chance, so a few short
ones come before a long one."""
EARLY_EFFORT = 0.25
"""The length of the run before the LP."""
MANY = 40
"""For each group: with more choices left than this, annealing on beats calling the MIP solver."""
STALLED = 0.25
"""A run that gains this share of the gap that it leaves shows that the bound is what lags."""
NEAR = 3
"""Within this many eps of the bound, a longer run may well end the search."""


def solve_sum(search: HostSearch, master: Master, *, exact: bool) -> None:
    """Work on a presolved master under any linear objective. See `solve_cheapest` for `exact`."""
    is_small = master.choice_count <= FEW
    if is_small:
        solve_cheapest(search, master, exact=exact)
    if not search.done:
        master = narrow(search, master, exact=exact)
    if not is_small:
        solve_cheapest(search, master, exact=exact)


def narrow(
    search: HostSearch, master: Master, *, exact: bool, warm: Relaxed | None = None
) -> Master:
    """Find points and bounds for a presolved master, with no MIP over many choices.

    `warm` has the multipliers and the pool of its LP, where those are known already.
    Returns the master with the cuts that it has gained.
    """
    if not master.choice_count:
        return master

    # The assignment alone gives the first bound, and prices for the cameras.
    inner = InnerAssignment(master)
    relaxed = solve_without_side_rows(search, inner, exact=exact)
    search.new_duals(master, relaxed.duals)
    known = master.among(relaxed.pool)
    if warm is not None:
        relaxed = warm
    elif len(known) and not search.done and not inner.is_all:
        # A short walk gives an early answer, and the LP a pool that already suits the side rows.
        relaxed = replace(relaxed, pool=improve(search, inner, relaxed, known, EARLY_EFFORT))
    if search.done:
        return master

    # The LP gives a better bound, and prices for the user's rows.
    for latest in generate_columns(search, ListedChoices(master), relaxed):
        search.new_duals(master, latest.duals)
        relaxed = latest
    cuts = CutPool(master)
    relaxed = tie_to_switches(search, cuts, relaxed)
    if search.done:
        return cuts.master

    will_branch = len(worth_splitting(search, cuts.master, relaxed)) > 0
    if will_branch and cuts.has_cuts:
        # The annealer cannot move a switch that carries many sights, and the tree will.
        round_and_anneal(search, cuts.master, relaxed, briefly=True)
    else:
        inner = InnerAssignment(cuts.master) if cuts.has_cuts else inner
        _find_points(search, inner, relaxed, known, will_branch=will_branch)

    if not search.done and len(worth_splitting(search, cuts.master, relaxed)):
        branch(search, cuts, relaxed, exact=exact)
    elif exact and search.point is not None and _choices_left(search, master) >= MANY / 2:
        # The MIP solver is next. A higher bound leaves it fewer choices, if it has many.
        cut_halves(search, cuts, relaxed)
    return cuts.master


def _find_points(
    search: HostSearch, inner: InnerAssignment, relaxed: Relaxed, known: Ints, *, will_branch: bool
) -> None:
    """Look for points at the LP's prices. `known` are the choices of an assignment, or none."""
    master = inner.master
    if not will_branch and master.program.integer[master.plain].any():
        round_and_anneal(search, master, relaxed)
    if search.done:
        return
    start = assign_at_prices(search, inner, relaxed, known)
    if start is None:
        return
    runs = len(EFFORTS)
    if will_branch:  # Each leaf of the tree anneals again.
        runs = 1
    elif search.eps == math.inf:  # Any point will do, and there may be none.
        runs = len(EFFORTS) - 1
    _anneal(search, inner, relaxed, start, EFFORTS[:runs])


def _choices_left(search: HostSearch, master: Master) -> float:
    """For each group, the choices that a MIP solver would need."""
    return len(search.useful(master)) / master.group_count


def _anneal(
    search: HostSearch,
    inner: InnerAssignment,
    relaxed: Relaxed,
    start: Ints,
    efforts: tuple[int, ...],
) -> None:
    """Ever longer runs, while the MIP would be large and they gain or may yet prove eps."""
    for effort in efforts:
        # A MIP after one unlucky run can take a hundred times as long as another short run.
        is_short = effort == 1
        few = MANY / 2 if is_short else MANY
        if search.done or _choices_left(search, inner.master) < few:
            return
        before = search.value
        improve(search, inner, relaxed, start, effort)
        if is_short:
            continue
        gap = search.value - search.bound
        is_near = gap < NEAR * search.eps * search.size
        has_stalled = before - search.value <= STALLED * gap and not is_near
        # After a run that gained little, only a far larger MIP is worth another.
        if has_stalled and _choices_left(search, inner.master) < 10 * MANY:
            return
