"""Hand what is left of a master to a MIP solver, the choices of least bound first."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.pricing.handover import LEAST_OBJECTIVE, Handover
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.ray import may_have_ray
from foa_opt.embedding.tolerances import ROUNDING, SOLVER_NOISE, failing_rows
from foa_opt.mip.backends.contract import INFEASIBLE, Outcome, Request
from foa_opt.mip.backends.table import load
from foa_opt.mip.scaling import SOLVER_TOLERANCE
from foa_opt.numerics.rounding import safely_below
from foa_opt.schema.proof import Proof

RESOLUTION = 16 * SOLVER_TOLERANCE / LEAST_OBJECTIVE
"""The least gap that a solver can prove, as a share of the objective's size."""
UNSEEN = 1e-6
"""A gap of this share of the least cost hides no better point that a user would know as one."""
SOLVER_AIM = 0.95
"""The share of eps that a solver is asked for, which leaves some for its tolerances."""
FIRST_COLUMNS = 20
"""For each group, the choices of the first model."""
GROWTH = 3
"""How much larger each next model is."""
BRIEF = 100
"""A solve that only looks for a good point ends after this many nodes."""
SIZE_ERROR = 4
"""The scale comes from an estimate of the objective. One that is further off is made again."""
WINDOW = 2.0**-12
"""How many of its units a relaxed integer variable may move, to find a whole value that fits."""

CLOSE = 5
"""With a start within this many eps of the bound, what is left is mostly the proof."""
CLOSE_WHEN_ANNEALED = 0.1
"""So it is within this share, whatever eps, where all columns are choices. The annealer then sees
the whole model, and finds better points than a solver's heuristics do."""
PROVING = {
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pool_soft_limit": 1,
}
"""HiGHS would then spend half its time on repeating our annealing and our fixing, and a quarter on
cuts that hardly raise the bound."""

TOO_FAR_APART = (
    "eps is not proven, since the model's numbers lie too far apart for a MIP solver's tolerances; "
    "give its variables tighter bounds, and its big Ms smaller values"
)


def complete(search: HostSearch, master: Master, chosen: Ints) -> None:
    """Report the best values of the plain columns beside one choice for each group, if any fit."""
    if len(master.ids) == master.choice_count:
        point = np.bincount(chosen, minlength=len(master.ids)).astype(float)
        search.new_incumbent(master.expanded(point))
    else:
        _solve_briefly(search, master.keeping(np.sort(chosen)))


def complete_point(search: HostSearch, master: Master, point: Floats) -> None:
    """`complete` a point of the host, if it makes one of the master's choices in each group."""
    chosen = master.among(np.flatnonzero(point > 0.5))
    if np.array_equal(master.groups[chosen], master.group_rows):
        complete(search, master, chosen)


def solve_cheapest(search: HostSearch, master: Master, *, exact: bool) -> None:
    """Solve over ever more of the choices, those of least bound first, until eps is proven.

    Unless it is to be `exact`, a few nodes on the fewest choices that hold a point will do.
    """
    count = FIRST_COLUMNS * master.group_count
    nodes = None if exact else BRIEF
    while not search.done:
        before = search.best
        size = search.size
        useful = len(search.useful(master))
        # The choices of least bound make the tree, so a part of all that matters is nearly as hard.
        if useful < (GROWTH + 1) * count or search.bound == -math.inf:
            count = useful
        outcome = _solve_least_bounded(search, master, count, nodes)

        # A new point gives a truer scale, and a cutoff that tightens the columns' bounds.
        has_news = search.best is not before
        was_misjudged = has_news and not 1 / SIZE_ERROR < search.size / size < SIZE_ERROR
        is_resolved = search.value - search.bound <= RESOLUTION * search.size
        if count == useful and outcome.finished:
            if not has_news or (is_resolved and not was_misjudged):
                _close(search)
                return
        elif not exact and (outcome.point is not None or search.point is not None):
            if not was_misjudged:
                return
        elif count < useful:
            count = max(count, 1) * GROWTH
        elif nodes is None:
            return
        else:
            nodes = None


def _solve_least_bounded(
    search: HostSearch, master: Master, count: int, nodes: int | None
) -> Outcome:
    """Solve over the best point's choices and the `count` of least bound, and report the bound."""
    bounds = search.choice_bounds[master.choice_ids]
    order = np.argsort(bounds, kind="stable")
    kept = np.union1d(order[:count], search.chosen(master))
    # The model leaves out two kinds of solution: those that make another choice, and those that
    # are worse than the best point. `outside` is a bound on both.
    outside = min(float(bounds[order[count:]].min(initial=math.inf)), search.value)
    rest = presolve(master.keeping(kept), search.run.check, search.value)
    if rest is None:
        search.new_bound(outside, Proof.SEARCH)
        return INFEASIBLE
    outcome = solve_mip(search, rest, nodes, outside)
    search.new_bound(min(outcome.bound, outside), Proof.MIP)
    return outcome


def _close(search: HostSearch) -> None:
    """A solver has been through all that matters. Take the gap that it left, or say why not."""
    if search.point is not None:
        gap = search.value - search.bound
        # Without the constant the value may be so near 0 that no share of it can be proven.
        allowed = search.allowed_gap(search.value + search.constant)
        # No share of 0 can be proven at all. There the gap must be too small for any cost to show.
        is_zero = abs(search.value) <= ROUNDING * search.best.terms
        is_unseen = gap <= min(RESOLUTION * search.size, UNSEEN * search.least_cost)
        search.exhausted = gap <= allowed or (is_zero and is_unseen)
    if not search.done and search.judge is None:
        search.obstacle = TOO_FAR_APART


def solve_mip(
    search: HostSearch, master: Master, nodes: int | None = None, outside: float = -math.inf
) -> Outcome:
    """Report the solver's points, and return its bound on the master.

    `outside` is a bound on the solutions that the master leaves out. With a limit on `nodes` the
    solver is HiGHS.
    """
    if not len(master.ids):
        return _only_point(search, master)
    handover = Handover.of(master, search.size)
    before = search.best
    outcome = _call_solver(search, handover, nodes, outside)
    was_in_vain = outcome.point is not None and search.best is before
    has_gap = outcome.bound < search.cutoff
    if was_in_vain and has_gap and master.choice_count and handover.relaxed.any():
        # No whole values fit beside its point, as where a row asks for a multiple.
        whole = Handover.of(master, search.size, relax=False)
        bound = _call_solver(search, whole, nodes, outside).bound
        outcome = replace(outcome, bound=max(outcome.bound, bound))
    return outcome


def _call_solver(
    search: HostSearch, handover: Handover, nodes: int | None, outside: float
) -> Outcome:
    master = handover.master

    def on_point(point: Floats) -> None:
        search.new_incumbent(master.expanded(handover.true_point(point)), SOLVER_NOISE)

    def on_bound(bound: float) -> None:
        if math.isfinite(bound):
            search.new_bound(min(handover.true_bound(bound), outside), Proof.MIP)

    start = _start(search, handover)
    request = Request(
        handover.program,
        search.run,
        start=start,
        absolute_gap=SOLVER_TOLERANCE,
        relative_gap=_relative_gap(search, handover, outside),
        options=_options(search, master, nodes, has_start=start is not None),
        on_point=on_point,
        on_bound=on_bound,
    )
    backend = load(search.limits.backend if nodes is None else "highs")
    search.run.check()
    outcome = backend(request)
    if outcome.bound == math.inf and may_have_ray(handover.program):
        # Solvers also say "infeasible" of an unbounded model. With no objective they cannot.
        aimless = replace(handover.program, objective=np.zeros_like(handover.program.objective))
        if backend(Request(aimless, search.run, options=request.options)).bound < math.inf:
            outcome = replace(outcome, bound=-math.inf)
    if outcome.point is not None:
        _take_point(search, handover, outcome.point)
    return replace(outcome, bound=handover.true_bound(outcome.bound))


def _options(
    search: HostSearch, master: Master, nodes: int | None, *, has_start: bool
) -> dict[str, Any]:
    if nodes is not None:
        return {"mip_max_nodes": nodes}
    share = CLOSE * search.eps
    if len(master.ids) == master.choice_count:
        share = max(share, CLOSE_WHEN_ANNEALED)
    is_close = has_start and search.value - search.bound < share * search.size
    if is_close and search.limits.backend == "highs":
        return PROVING
    return {}


def _only_point(search: HostSearch, master: Master) -> Outcome:
    """The outcome for a master whose columns are all fixed."""
    point = master.expanded(np.zeros(0))
    is_kept = search.new_incumbent(point)
    if not is_kept and failing_rows(master.program, master.grains).any():
        return INFEASIBLE
    return Outcome(point, safely_below(search.objective * point), finished=True)


def _start(search: HostSearch, handover: Handover) -> Floats | None:
    """The best point for the solver, if it is one of the solver's model."""
    if search.point is None:
        return None
    program = handover.program
    # Presolve may have moved a plain column's bounds past the point, to values that are no worse.
    start = handover.solver_point(search.point[handover.master.ids])
    start = start.clip(program.lower, program.upper)
    held = replace(program, lower=start, upper=start)
    if failing_rows(held, np.ones(len(program.row_lower))).any():
        return None
    return start


def _relative_gap(search: HostSearch, handover: Handover, outside: float) -> float:
    """The share of its value to within which the solver should close the gap."""
    gap = SOLVER_AIM / (1 + 1 / search.eps)
    if -math.inf < outside < search.cutoff < math.inf:
        # Its bound counts only up to `outside`. Well past that, a larger model is the better use.
        gap = max(gap, (search.cutoff - outside) / search.size / 2)
    gap = max(gap - handover.doubt / search.size, gap / 4)
    if search.point is not None and search.size < abs(search.value):
        gap *= search.size / abs(search.value)  # The constant cancels a part of the value.
    return gap


def _take_point(search: HostSearch, handover: Handover, point: Floats) -> None:
    """Report a solver's last point. Where it breaks the true rows, mend it under its choices."""
    master = handover.master
    values = handover.true_point(point)
    if search.new_incumbent(master.expanded(values), SOLVER_NOISE):
        return
    if not master.choice_count and not handover.relaxed.any():
        return
    # A solver that is cut short may hand back its relaxation.
    if not np.array_equal(master.groups[values[master.choices] == 1], master.group_rows):
        return
    # With the choices fixed, presolve finds tighter bounds, and so the solver gets finer units.
    reach = np.where(handover.relaxed, np.ceil(WINDOW * handover.units), np.inf)
    reach[master.choices] = 0
    lower = np.maximum(master.program.lower, values - reach)
    upper = np.minimum(master.program.upper, values + reach)
    _solve_briefly(search, master.within(lower, upper))


def _solve_briefly(search: HostSearch, master: Master) -> None:
    """Report a good point of a master whose choices are all made, if it has one."""
    # This is quick, and hands in a step's work, so the clock does not stop it.
    rest = presolve(master, lambda: None)
    if rest is not None:
        solve_mip(search, rest, nodes=BRIEF)
