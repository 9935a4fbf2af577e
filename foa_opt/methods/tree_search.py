"""Close a small gap by branch and bound, under a cutoff that rises from the LP bound."""

import numpy as np

from foa_opt.bounds.columns import Duals
from foa_opt.bounds.potentials import Relaxation
from foa_opt.bounds.rounding_error import MARGIN
from foa_opt.bounds.tree import Tree
from foa_opt.run import Run
from foa_opt.schema.problem import Costs

FEWEST_COLUMNS, MOST_COLUMNS = 4, 100
"""For each target, the columns under the first cutoff and under the last."""
GROWTH = 1.25
PATIENCE = 10_000
"""A search is given up after this many nodes, plus ten times those of all searches before it.

Costs of many scales make the tree explode at some cutoff, and there a MIP solver does better.
"""


def search(run: Run[Costs], lp: Relaxation, duals: Duals, budget: int) -> None:
    """Visit at most `budget` nodes. Each search that ends proves its cutoff."""
    problem, n = run.problem, run.problem.n
    targets, pairs, reduced = lp.cheapest(duals, run.needed_floor - duals.floor, MOST_COLUMNS * n)
    triples = lp.triples(targets, pairs)
    losses = problem.losses(triples[:, 1], triples[:, 2], targets)
    rows = np.column_stack([targets, n + lp.lp.pairs[pairs]])
    # Where cameras are spare, their rows are inequalities, whose duals may not be positive.
    optional = np.append(np.zeros(n, bool), np.full(len(duals.cameras), lp.lp.spare > 0))
    level = np.sort(duals.cameras)[-lp.lp.spare] if lp.lp.spare else 0.0
    root = np.append(duals.targets + 2 * level, duals.cameras - level)
    root[optional] = np.minimum(root[optional], 0)
    margin = MARGIN * float(np.abs(root).sum())

    count, visited = min(len(rows), FEWEST_COLUMNS * n), 0
    while not run.done:
        cutoff = min(duals.floor + reduced[count], run.needed_floor)
        tree = Tree(rows[:count], losses[:count], optional, cutoff + margin)
        allowed = min(budget, PATIENCE + 11 * visited)
        for chosen in tree.nodes(n, root):
            run.stats["nodes"] = visited = visited + 1
            if visited > allowed:
                return
            run.check()
            if chosen:
                run.offer(triples[chosen][np.argsort(targets[chosen]), 1:])
                cutoff = min(cutoff, run.needed_floor)
                tree.cutoff = cutoff + margin
                if run.done:
                    return
        run.prove(problem.objective.sign * cutoff)
        if count == len(rows):
            return
        count = min(len(rows), int(GROWTH * count))
