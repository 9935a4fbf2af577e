"""Search a model whose blocks list their triples."""

import math

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.pricing import steps
from foa_opt.embedding.pricing.bare import serve_bare_block
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.restricted import complete_point
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.thresholds import is_bottleneck, report_answer, solve_bottleneck
from foa_opt.embedding.ray import Ray, find_ray
from foa_opt.embedding.tolerances import SOLVER_NOISE
from foa_opt.schema.proof import Proof

SHAKES = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 3.0)
"""The shares by which costs are shaken, in turn, to get past constraints that cannot be read."""


def solve_listed(search: HostSearch, start: Floats | None, *, exact: bool) -> None:
    """Take all steps. See `carry_out`."""
    program = search.host.program
    if (program.lower > program.upper).any():
        search.new_bound(math.inf, Proof.RELAXATION)
    elif (ray := find_ray(program)) is not Ray.NONE:
        search.new_ray(ray)
        _solve_unbounded(search, start, exact)
    else:
        whole = Master.of(search.host)
        if exact:
            serve_bare_block(search, whole)
        well_served = search.point
        _solve(search, whole, start, exact)
        if exact and search.point is not well_served:
            # A point of a slightly better value may serve its targets far worse.
            serve_bare_block(search, whole)


def _solve_unbounded(search: HostSearch, start: Floats | None, exact: bool) -> None:
    """With a ray, all that is left to learn is whether there is any point."""
    if search.point is not None:
        return
    other = search.for_any_point(np.zeros(len(search.objective)))
    _solve(other, Master.of(search.host).aiming_at(other.objective), start, exact)
    search.new_choice_bounds(np.flatnonzero(other.choice_bounds == math.inf), math.inf)
    report_answer(search, other, math.inf)


def _solve(search: HostSearch, whole: Master, start: Floats | None, exact: bool) -> None:
    root = _presolved(search, whole, np.arange(whole.choice_count), math.inf)
    if root is None:
        return
    if start is not None:
        complete_point(search, root, start)
    if root.choice_count > steps.FEW and is_bottleneck(root):
        solve_bottleneck(search, root, exact=exact)
    else:
        steps.solve_sum(search, root, exact=exact)
    if search.judge:
        _stray(search, root)
    if not exact and not search.done and search.point is not None:
        # A reduction can also fix what presolve rules out below the cutoff.
        _presolved(search, root, search.useful(root), search.cutoff)


def _stray(search: HostSearch, root: Master) -> None:
    """While the judge has refused every point, look for others under ever more shaken costs."""
    for shake in SHAKES:
        if search.point is not None or search.done:
            return
        factors = np.exp(shake * search.run.rng.standard_normal(len(search.objective)))
        other = search.for_any_point(search.objective * factors)
        steps.narrow(other, root.aiming_at(other.objective), exact=False)
        if other.point is not None:
            search.new_incumbent(other.point, SOLVER_NOISE)


def _presolved(search: HostSearch, master: Master, choices: Ints, cutoff: float) -> Master | None:
    """Presolve the choices that may get below a cutoff, and record which of them cannot."""
    some = master if len(choices) == master.choice_count else master.keeping(choices)
    rest = presolve(some, search.run.check, cutoff)
    if rest is None:
        # No solution gets below the cutoff: not with these choices, nor with the others.
        search.new_bound(cutoff, Proof.RELAXATION)
        return None
    is_gone = np.zeros(len(search.objective), bool)
    is_gone[master.choice_ids] = True
    is_gone[rest.ids] = False
    is_gone[list(rest.held)] = False
    search.new_choice_bounds(np.flatnonzero(is_gone), cutoff)
    return rest
