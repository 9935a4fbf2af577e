"""The one formulation that every back end and every embedded model is built from.

    minimise    sum of loss[c] x[c]                over binary x, one for each triple c
    subject to  sum of x[c] over target k  = 1     rows 0 to n - 1
                sum of x[c] over camera i <= 1     rows n to n + m - 1

A camera's row is an equation where no camera is spare. A bottleneck objective adds a last
variable, `worst`, and minimises it subject to

                sum of loss[c] x[c] over target k <= worst      the last n rows.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from foa_opt.mip.program import Program, Triples
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Costs


@dataclass(frozen=True, eq=False)
class Formulation(Program):
    """A binary variable for each triple, and after them a bottleneck's `worst`."""

    triples: Triples
    losses: Floats

    def point(self, assignment: Ints) -> Floats | None:
        """Every variable's value under an assignment, or None if it needs a missing column."""
        used = self.triples.used_by(assignment)
        if used.sum() < len(assignment):
            return None
        point = np.full(len(self.objective), self.losses[used].max())
        point[: len(used)] = used
        return point

    def assignment(self, point: Floats) -> Ints:
        """The assignment that a solver's point rounds to. Not yet validated."""
        return self.triples.assignment(point[: len(self.triples)] > 0.5)


def formulate(problem: Costs, triples: Triples, losses: Floats, *, bottleneck: bool) -> Formulation:
    """The model over these columns. `losses` are their costs in whatever scale suits the solver."""
    n, m, size = problem.n, problem.m, len(triples)
    rows = np.concatenate([triples.target, n + triples.first, n + triples.second])
    columns, entries = np.tile(np.arange(size), 3), np.ones(3 * size)
    row_lower, row_upper = np.ones(n + m), np.ones(n + m)
    reachable = np.bincount(rows, minlength=n + m)[n:] > 0
    row_lower[n:] = reachable if reachable.sum() == 2 * n else 0
    objective, lower, upper = losses, np.zeros(size), np.ones(size)
    if bottleneck:
        rows = np.concatenate([rows, n + m + triples.target, n + m + np.arange(n)])
        columns = np.concatenate([columns, np.arange(size), np.full(n, size)])
        entries = np.concatenate([entries, losses, -np.ones(n)])
        row_lower = np.append(row_lower, np.full(n, -np.inf))
        row_upper = np.append(row_upper, np.zeros(n))
        objective = np.append(np.zeros(size), 1.0)
        lower = np.append(lower, losses.min(initial=0.0))
        upper = np.append(upper, losses.max(initial=0.0))
    matrix = csr_array((entries, (rows, columns)), shape=(len(row_lower), len(objective)))
    matrix.eliminate_zeros()
    bounds, integer = (row_lower, row_upper, lower, upper), np.arange(len(objective)) < size
    return Formulation(objective, matrix, *bounds, integer, triples, losses)
