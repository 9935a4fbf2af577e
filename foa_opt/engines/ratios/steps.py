"""The sum of ratios without a MIP: ever stronger bounds, each rounded to an answer."""

import numpy as np

from foa_opt.earlier.pairings import Pairings
from foa_opt.engines.ratios.annealing import anneal
from foa_opt.engines.ratios.bucket_lp import BucketLp
from foa_opt.engines.ratios.majorization import majorization, rearrange
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Problem

MAX_KNOTS = 3000
ANNEALING_MOVES = (300_000, 1_000_000, 3_000_000, 10_000_000)
DESCENT_MOVES = 2_000_000
"""At large n rounding leaves little for a descent to gain, so its length is capped."""


def narrow(run: Run[Problem]) -> Floats:
    """Work from the run's assignment until eps is proven or the means are spent.

    Returns a potential for each camera, from the last LP.
    """
    problem, potentials = run.problem, np.zeros(run.problem.m)
    pairings = Pairings(problem)
    bound, certificate, ideal = majorization(problem)
    run.new_bound(bound, certificate)
    if not run.done:
        shuffled = np.array([np.arange(problem.n), run.rng.permutation(problem.n)])
        run.new_incumbent(pairings.assignment(rearrange(pairings, shuffled, ideal, run.check)))
    _descend(run, pairings, _incumbent(run, pairings))
    if run.done:
        return potentials

    lp = BucketLp.coarse(problem)
    sides = np.zeros(problem.n), np.zeros(problem.n)
    while not run.done and lp.size <= MAX_KNOTS:
        run.stats["knots"] = lp.size
        gap = run.loss - run.dual_bound
        tolerance = max(run.eps * run.dual_bound / 10, gap / 100)
        for solved in lp.rounds(sides, gap, tolerance, run.check):
            run.new_bound(solved.duals.dual_bound, lp.certificate(solved.duals))
            if run.done:
                break
        sides = lp.potentials(solved.duals)
        if not run.done:
            _descend(run, pairings, pairings.nearest(lp.sample(solved, run.rng)))
        if lp.exact:
            break
        lp = lp.refined(solved)
    _anneal(run, pairings)
    potentials[problem.sides.left], potentials[problem.sides.right] = sides
    return potentials


def _anneal(run: Run[Problem], pairings: Pairings) -> None:
    """Ever longer anneals, from temperatures some way above the gap for each target."""
    for moves in ANNEALING_MOVES:
        if not run.done:
            moves = min(moves, 100 * run.problem.n**3)
            heat = 30 * (run.loss - run.dual_bound) / run.problem.n
            found = anneal(pairings, _incumbent(run, pairings), moves, heat, run.rng, run.check)
            run.new_incumbent(pairings.assignment(found))


def _incumbent(run: Run[Problem], pairings: Pairings) -> Ints:
    assert run.assignment is not None
    return pairings.matched(run.problem.side_ranks(run.assignment).T)


def _descend(run: Run[Problem], pairings: Pairings, pairing: Ints) -> None:
    """Report a pairing, and then the result of a descent from it if that is still needed."""
    run.new_incumbent(pairings.assignment(pairing))
    if not run.done:
        moves = min(DESCENT_MOVES, 200 * run.problem.n)
        run.new_incumbent(
            pairings.assignment(anneal(pairings, pairing, moves, 0.0, run.rng, run.check))
        )
