"""Answers from the LP: greedy rounding with local search, and exact solves of subproblems."""

import numpy as np

from foa_opt.engines.triples.branch_and_bound import search
from foa_opt.engines.triples.reassignment import complete, reassign, round_flow
from foa_opt.engines.triples.relaxation import Relaxation, affordable
from foa_opt.numerics.column_generation import Round
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.costs import Costs, Index

ROUNDINGS = 6
"""How often the LP's solution is rounded and polished, under different noise."""
TARGETS = 22
"""Branch and bound takes about a tenth of a second on this many."""
ATTEMPTS = 4
NODES = 20_000
WIDE_GAP = 0.02
"""Below this gap, local search has done as well."""


def solve_and_round(run: Run[Costs]) -> Floats:
    """Work until eps is proven or the means are spent, and return the cameras' potentials."""
    problem, potentials = run.problem, np.zeros(run.problem.m)
    if (ideal := problem.ideal) is not None:
        run.new_bound(problem.n * ideal)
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
    """Report an assignment, and what local search makes of it while eps is not proven."""

    def report(assignment: Ints) -> None:
        run.new_incumbent(assignment)
        run.check()

    run.new_incumbent(assignment)
    if not run.done:
        reassign(run.problem, assignment, run.rng, report)


class Subproblem(Costs):
    """Some of a problem's targets and cameras. The cameras list any halves one after the other."""

    def __init__(self, full: Costs, targets: Ints, cameras: Ints) -> None:
        self.full, self.targets, self.cameras = full, targets, cameras
        self.objective, self.n, self.m = full.objective, len(targets), len(cameras)

    @property
    def halves(self) -> tuple[Ints, Ints] | None:
        return (np.arange(self.n), np.arange(self.n, self.m)) if self.full.halves else None

    def costs(self, first: Index, second: Index, target: Index) -> Floats:
        return self.full.costs(self.cameras[first], self.cameras[second], self.targets[target])


def round_and_solve(run: Run[Costs], lp: Relaxation, solved: Round) -> None:
    """Report a few such roundings, while the gap is wide."""
    problem, triples = run.problem, lp.triples(solved.targets, solved.pairs)
    for _ in range(ATTEMPTS):
        if problem.n <= TARGETS or run.gap <= max(run.eps, WIDE_GAP):
            return
        assignment = round_flow(
            problem, triples, solved.flow * run.rng.uniform(0.5, 1, len(solved.flow))
        )
        paid = solved.duals.targets + lp.potentials(solved.duals)[assignment].sum(axis=1)
        dearest = np.argsort(paid - problem.objective.sign * problem.target_costs(assignment))[
            :TARGETS
        ]
        assignment[dearest] = -1
        part = Subproblem(
            problem, np.sort(dearest), complete(problem, assignment)[dearest].T.ravel()
        )
        if (best := _solve_part(run, part)) is not None:
            assignment[part.targets] = part.cameras[best]
            polish(run, assignment)


def _solve_part(run: Run[Costs], part: Subproblem) -> Ints | None:
    inner = run.subproblem(part, WIDE_GAP)
    potentials = solve_and_round(inner)
    if inner.assignment is not None and not inner.done:
        lp = Relaxation(part, inner.check)
        *_, solved = lp.solve(inner, potentials)
        search(inner, lp, solved.duals, NODES)
    return inner.assignment
