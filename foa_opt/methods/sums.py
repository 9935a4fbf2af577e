"""Any sum objective without a MIP: local search, the LP bound, and the LP's rounding."""

import numpy as np

from foa_opt.bounds.potentials import Relaxation, affordable
from foa_opt.heuristics.reassignment import complete, reassign, round_flow
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Costs

ROUNDINGS = 6
"""How often the LP's solution is rounded and polished, under different noise."""


def relax(run: Run[Costs]) -> Floats:
    """Work until eps is proven or the means are spent, and return the cameras' potentials."""
    problem, potentials = run.problem, np.zeros(run.problem.m)
    if (ideal := problem.objective.ideal) is not None:
        run.prove(problem.n * ideal)
    start = complete(problem, np.full((problem.n, 2), -1))
    polish(run, start if run.assignment is None else run.assignment)
    if run.done or run.assignment is None or not affordable(problem):
        return potentials

    lp = Relaxation(problem, run.check)
    for solved in lp.solve(run, potentials):
        triples = lp.triples(solved.targets, solved.pairs)
        polish(run, round_flow(problem, triples, solved.flow))
    for _ in range(ROUNDINGS):
        noise = run.rng.exponential(size=len(solved.flow))
        polish(run, round_flow(problem, triples, solved.flow * noise))
    return lp.potentials(solved.duals)


def polish(run: Run[Costs], assignment: Ints) -> None:
    """Offer an assignment, and what local search makes of it while eps is not proven."""

    def report(rows: Ints) -> None:
        run.offer(rows)
        run.check()

    run.offer(assignment)
    if not run.done:
        reassign(run.problem, assignment, run.rng, report)
