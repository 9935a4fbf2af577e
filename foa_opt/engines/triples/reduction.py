"""Close the gap of a sum objective with MIP solves over the triples that can still matter.

An assignment's loss is at least the LP bound plus the reduced cost of any one of its triples. So a
triple whose reduced cost exceeds the gap is of no use. Where too many remain, the cheapest go
first: their optimum narrows the gap, and that drops more.
"""

from dataclasses import replace

import numpy as np

from foa_opt.engines.triples.branch_and_bound import search
from foa_opt.engines.triples.relaxation import Relaxation, affordable
from foa_opt.engines.triples.rounding import round_and_solve
from foa_opt.mip.solve import solve_sum, solve_whole
from foa_opt.run import Run
from foa_opt.run.preconditions import MAX_COLUMNS
from foa_opt.run.settings import MipSettings
from foa_opt.schema.arrays import Floats
from foa_opt.schema.problem import Costs

FIRST_COLUMNS = 20
"""For each target, the columns of the first model."""
GROWTH = 3


def reduce_and_solve(run: Run[Costs], potentials: Floats, settings: MipSettings) -> None:
    """Go on from the run's assignment and the cameras' potentials, until eps is proven."""
    problem = run.problem
    if run.assignment is None and problem.n * problem.pair_count() <= MAX_COLUMNS:
        # With no answer to compare with, nothing can be dropped.
        solve_whole(run, settings)
        return
    if run.assignment is None or not affordable(problem):
        run.stats["stop"] = "size-limit"
        return

    lp, priced_at = Relaxation(problem, run.check), run.loss
    *_, solved = lp.solve(run, potentials)
    duals, count = solved.duals, FIRST_COLUMNS * problem.n
    round_and_solve(run, lp, solved)
    if settings.nodes and not run.done:
        search(run, lp, duals, settings.nodes)
    while not run.done:
        if count > MAX_COLUMNS:
            run.stats["stop"] = "size-limit"
            return
        needed = run.cutoff - duals.dual_bound
        targets, pairs, (*_, limit) = lp.cheapest(duals, needed, count)
        own = np.column_stack([np.arange(problem.n), np.sort(problem.onto_halves(run.assignment))])
        target, first, second = np.unique(np.vstack([lp.triples(targets, pairs), own]), axis=0).T
        triples = problem.allowed(first, second, target)
        finished = solve_sum(
            run, triples, settings, duals.dual_bound + limit, -lp.potentials(duals)
        )
        if not finished:
            return
        if limit >= needed:
            if not run.done and run.loss < priced_at:
                # Duals found beside a far dearer answer can be too large to resolve this one.
                reduce_and_solve(run, np.zeros(problem.m), replace(settings, nodes=0))
            return
        count *= GROWTH
