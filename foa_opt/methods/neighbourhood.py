"""Round the LP by trusting most of it, and solving for the remaining targets exactly."""

import numpy as np

from foa_opt.bounds.columns import Round
from foa_opt.bounds.potentials import Relaxation
from foa_opt.heuristics.reassignment import complete, round_flow
from foa_opt.methods import sums
from foa_opt.methods.tree_search import search
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Costs, Index

TARGETS = 22
"""Branch and bound takes about a tenth of a second on this many."""
ATTEMPTS = 4
NODES = 20_000
WIDE_GAP = 0.02
"""Below this gap, local search has done as well."""


class Part(Costs):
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
    """Offer a few such roundings, while the gap is wide."""
    problem, triples = run.problem, lp.triples(solved.targets, solved.pairs)
    for _ in range(ATTEMPTS):
        if problem.n <= TARGETS or run.gap <= max(run.eps, WIDE_GAP):
            return
        rows = round_flow(problem, triples, solved.flow * run.rng.uniform(0.5, 1, len(solved.flow)))
        paid = solved.duals.targets + lp.potentials(solved.duals)[rows].sum(axis=1)
        dearest = np.argsort(paid - problem.objective.sign * problem.target_costs(rows))[:TARGETS]
        rows[dearest] = -1
        part = Part(problem, np.sort(dearest), complete(problem, rows)[dearest].T.ravel())
        if (best := _solve_part(run, part)) is not None:
            rows[part.targets] = part.cameras[best]
            sums.polish(run, rows)


def _solve_part(run: Run[Costs], part: Part) -> Ints | None:
    inner = run.aside(part, WIDE_GAP)
    potentials = sums.relax(inner)
    if inner.assignment is not None and not inner.done:
        lp = Relaxation(part, inner.check)
        *_, solved = lp.solve(inner, potentials)
        search(inner, lp, solved.duals, NODES)
    return inner.assignment
