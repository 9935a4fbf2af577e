"""The formulation in true units, with names, for a model that its user will add to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from foa_opt.mip.formulation import formulate
from foa_opt.mip.program import Program
from foa_opt.run.preconditions import too_large
from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.errors import InputError, unknown
from foa_opt.schema.instance import Instance
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import Solution, Status
from foa_opt.schema.triples import Triples

BYTES_PER_COLUMN = 1000
BLIND_COSECANT = 1e12
"""Past this, a target is in line with its cameras but for rounding. Solvers refuse such entries."""


class Embedding:
    """One binary for each triple, whatever it costs, and `worst` after them for a bottleneck.

    A triple of infinite cost has a variable too, so that callers can index any triple. It costs
    nothing, and the row `blind` holds it at zero.

    Attributes
    ----------
    program
        Its objective is the objective's true value, in the objective's own sense.
    labels
        For each row, its group and its target or camera.
    """

    def __init__(self, instance: Instance, objective: str, pairs: str = "all") -> None:
        self.problem = problem = Problem(instance, objective)
        self.pairs = pairs
        self.triples = _triples(problem, pairs)
        limit = BLIND_COSECANT if problem.objective.measure == "cosecant" else np.inf
        self.blind: Bools = self.triples.cost >= limit
        self.program, self.labels = self._formulate()

    def indices(self) -> list[tuple[int, int, int]]:
        """Each binary's (i, j, k): cameras i < j watch target k."""
        first, second, target = self.triples.first, self.triples.second, self.triples.target
        return list(zip(first.tolist(), second.tolist(), target.tolist(), strict=True))

    def watching(self, camera: int, target: int) -> list[int]:
        """The columns in which a camera watches a target."""
        n, m = self.problem.n, self.problem.m
        if camera not in range(m) or target not in range(n):
            raise InputError(
                f"cameras run from 0 to {m - 1} and targets from 0 to {n - 1}; "
                f"got camera {camera!r} and target {target!r}"
            )
        count = len(self.triples) // n
        has_camera = (self.triples.first[:count] == camera) | (
            self.triples.second[:count] == camera
        )
        return list((int(target) * count + np.flatnonzero(has_camera)).tolist())

    def point(self, assignment: Ints) -> Floats:
        """Every variable's value under an assignment."""
        if self.pairs == "split":
            assignment = self.problem.onto_halves(assignment)
        used = self.triples.used_by(assignment).astype(float)
        if self.problem.objective.bottleneck:
            return np.append(used, self.problem.value(assignment))
        return used

    def solution(self, point: Floats) -> Solution:
        """The solution that these values of the variables stand for.

        It has no bound: what a solver proves of a user's model does not hold for the instance.
        """
        problem, binaries = self.problem, point[: len(self.triples)]
        for column in np.flatnonzero(np.minimum(abs(binaries), abs(binaries - 1)) > 1e-3)[:1]:
            raise InputError(
                f"x{list(self.indices()[column])} is {binaries[column]}; expected 0 or 1"
            )
        chosen = binaries > 0.5
        counts = np.bincount(self.triples.target[chosen], minlength=problem.n)
        for target in np.flatnonzero(counts != 1)[:1]:
            raise InputError(
                f"the variables give target {problem.instance.target_name(target)} "
                f"{counts[target]} pairs of cameras; expected one"
            )
        rows = self.triples.assignment(chosen)
        return Solution.from_assignment(problem.instance, problem.objective.name, rows)

    def no_solution(self, *, infeasible: bool) -> Solution:
        """The result of a solve that found nothing."""
        status = Status.INFEASIBLE if infeasible else Status.UNKNOWN
        name, fingerprint = self.problem.objective.name, self.problem.instance.fingerprint
        return Solution(None, name, "external", None, None, status, fingerprint=fingerprint)

    def repriced(self, price: Callable[[Floats], Floats]) -> Program:
        """The program with every cost in another unit, and so a bottleneck's `worst` too."""
        program, count = self.program, len(self.triples)
        if not self.problem.objective.bottleneck:
            return replace(program, objective=price(program.objective))
        matrix, lower, upper = program.matrix.copy(), program.lower.copy(), program.upper.copy()
        priced = [group == "bottleneck" for group, _ in self.labels]
        is_cost = np.repeat(priced, np.diff(matrix.indptr)) & (matrix.indices < count)
        matrix.data[is_cost] = price(matrix.data[is_cost])
        lower[count:], upper[count:] = price(lower[count:]), price(upper[count:])
        return replace(program, matrix=matrix, lower=lower, upper=upper)

    def __deepcopy__(self, memo: Any) -> "Embedding":
        return self  # Nothing changes it, so a model's clones can share it.

    def _formulate(self) -> tuple[Program, list[tuple[str, int]]]:
        problem, objective, n = self.problem, self.problem.objective, self.problem.n
        costs = np.where(self.blind, 0.0, self.triples.cost)
        model = formulate(problem, self.triples, costs, bottleneck=objective.bottleneck)
        matrix, lower, upper = model.matrix, model.row_lower, model.row_upper
        labels = [("target", k) for k in range(n)] + [("camera", i) for i in range(problem.m)]
        if objective.bottleneck:
            labels += [("bottleneck", k) for k in range(n)]
            if objective.maximise:
                lower[-n:], upper[-n:] = 0, np.inf
        blind = np.zeros((1, matrix.shape[1]))
        blind[0, : len(costs)] = self.blind
        matrix, labels = vstack([matrix, csr_array(blind)], format="csr"), [*labels, ("blind", 0)]
        kept = np.flatnonzero(np.diff(matrix.indptr))
        lower, upper = np.append(lower, 0)[kept], np.append(upper, 0)[kept]
        program = replace(model, matrix=matrix[kept], row_lower=lower, row_upper=upper)
        return program, [labels[row] for row in kept]


def _triples(problem: Problem, pairs: str) -> Triples:
    if pairs not in (choices := ("all", "split")):
        raise unknown("kind of pairs", pairs, choices)
    if pairs == "split" and not problem.halves:
        raise InputError(
            'pairs="split" needs cameras on a line and a ratio or angle objective; '
            f"got {problem.objective.name} and {problem.instance}"
        )
    n, m = problem.n, problem.m
    count = n * n if pairs == "split" else m * (m - 1) // 2
    if reason := too_large(f"its {n * count:,} triples", BYTES_PER_COLUMN * n * count):
        raise InputError(f"the model {reason}. foa_opt.solve takes instances of this size")
    ends = np.sort(problem.pairs() if pairs == "split" else np.triu_indices(m, 1), axis=0)
    first, second = np.tile(ends[:, np.lexsort(ends[::-1])], n)
    target = np.repeat(np.arange(n), count)
    return Triples(first, second, target, problem.costs(first, second, target))
