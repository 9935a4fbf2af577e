"""The bottleneck objectives: local search and a threshold bound, then a MIP for what is left."""

import numpy as np

from foa_opt.heuristics.pairs import match_by_depth
from foa_opt.heuristics.shift import shift_pairs
from foa_opt.methods import shift
from foa_opt.methods.settings import Exact
from foa_opt.run import Run
from foa_opt.schema.arrays import Ints
from foa_opt.schema.problem import Problem


def relax(run: Run[Problem]) -> None:
    """Work towards the run's eps with no MIP, at any size. It ends no worse than `shift`."""
    problem = run.problem
    start = _first_answer(problem)
    run.offer(start)
    if run.assignment is None and problem.instance.line:
        # A shift pair shares a position only if every assignment has a pair that does, and the
        # other cause of an infinite cost, a target on the line, does not depend on the pair.
        run.prove_infeasible()
        return
    from foa_opt.methods.bottleneck_relaxation import narrow

    narrow(run, start if run.assignment is None else run.assignment)
    if shift.obstacle(problem, None) is None:
        shift.solve(run, None)


def solve(run: Run[Problem], settings: Exact) -> None:
    """Prove the run's eps, with a MIP solver where that is needed or `reduce` is off."""
    if settings.reduce:
        relax(run)
        if run.done:
            return
    from foa_opt.methods.bottleneck_mip import minimise_worst, search_threshold
    from foa_opt.mip.triples import Triples

    if not settings.reduce:
        minimise_worst(run, Triples.over(run.problem, *run.problem.pairs()), settings)
    elif run.certificate:
        search_threshold(run, run.certificate.numbers["weights"], settings)


def _first_answer(problem: Problem) -> Ints:
    if problem.instance.line:
        return match_by_depth(problem, shift_pairs(problem))
    return np.arange(2 * problem.n).reshape(-1, 2)
