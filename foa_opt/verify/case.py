"""A claim, the evidence gathered so far, and which questions that leaves open."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from foa_opt.schema.arrays import Ints
from foa_opt.schema.errors import InputError
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import Status, relative_gap
from foa_opt.verify.claim import TOLERANCE, Claim, passes

GAP_ROUNDING = 1e-13
"""A gap that exceeds eps by less than this may do so through rounding alone."""


@dataclass(frozen=True)
class Proof:
    """A bound on the optimum; inf where no assignment has a finite value."""

    bound: float
    source: str
    """Words that follow "by"."""
    checked: bool = True
    """False where the verifier takes a solver's word."""


class Case:
    """The evidence on one claim. Values and bounds are in the objective's own sense."""

    def __init__(self, problem: Problem, claim: Claim) -> None:
        self.problem, self.claim = problem, claim
        self.sign = problem.objective.sign
        self.best: Ints | None = None
        self.best_value: float | None = None
        self.proofs = [_trivial_proof(problem)]
        self.notes: list[str] = []
        """Sentences for the end of the reason."""

    def offer(self, assignment: Ints | None) -> None:
        """Keep an assignment from any source if it is valid, finite and the best so far."""
        if assignment is None:
            return
        with suppress(InputError):
            value = self.problem.value(self.problem.checked(assignment))
            best = math.inf if self.best_value is None else self.sign * self.best_value
            if self.sign * value < best:
                self.best, self.best_value = assignment, value

    def strongest(self, *, checked: bool = False) -> Proof:
        """The tightest proof, or the tightest checked one. The latest wins a tie."""
        usable = [
            proof
            for proof in reversed(self.proofs)
            if (proof.checked or not checked)
            # A solver's word counts for nothing against an assignment in hand.
            and (self.best_value is None or not passes(self.problem, self.best_value, proof.bound))
        ]
        return max(usable, key=lambda proof: self.sign * proof.bound)

    def proves_answer(self, proof: Proof) -> bool:
        """Whether a proof shows that the answer is within eps, or rightly says infeasible."""
        if self.claim.status == Status.INFEASIBLE:
            return proof.bound == math.inf
        gap = self.gap_to(proof.bound)
        return gap is not None and gap <= self.claim.eps

    def confirms_bound(self, proof: Proof) -> bool:
        """Whether a proof shows that the stated bound holds, or there is nothing to show."""
        stated = self.claim.bound
        if stated is None or self.sign * stated == -math.inf:
            return True
        return not passes(self.problem, proof.bound, stated)

    def gap_to(self, optimum: float) -> float | None:
        """The answer's gap, if this were the optimum."""
        value = self.claim.value
        if value is not None and self.sign * value <= self.sign * optimum:
            return 0.0
        return relative_gap(value, optimum)

    def refutes_answer(self, value: float | None) -> bool:
        """Whether an assignment of this value shows the answer to be wrong."""
        if value is None:
            return False
        gap = self.gap_to(value) or 0.0
        return self.claim.status == Status.INFEASIBLE or gap > self.claim.eps + GAP_ROUNDING

    def refutes(self, value: float | None) -> bool:
        """Whether an assignment of this value shows the answer or its bound to be wrong."""
        if value is None:
            return False
        stated = self.claim.bound
        return self.refutes_answer(value) or (
            stated is not None and passes(self.problem, value, stated)
        )

    @property
    def answer_open(self) -> bool:
        """Whether there is an answer, and it is neither proven nor refuted."""
        answered = self.claim.value is not None or self.claim.status == Status.INFEASIBLE
        return answered and not (
            self.refutes(self.best_value) or self.proves_answer(self.strongest())
        )

    @property
    def bound_open(self) -> bool:
        """Whether the stated bound is neither confirmed nor refuted."""
        return not (self.refutes(self.best_value) or self.confirms_bound(self.strongest()))

    def needed_gap(self) -> float:
        """The gap around the best assignment that would close the first open question."""
        claim, needed = self.claim, None
        if not self.answer_open and claim.bound is not None:
            needed = claim.bound * (1 - self.sign * TOLERANCE)
        elif claim.value is not None:
            needed = claim.value / (1 + self.sign * claim.eps)
        gap = relative_gap(self.best_value, needed)
        return math.inf if gap is None else gap


def _trivial_proof(problem: Problem) -> Proof:
    objective = problem.objective
    assert objective.ideal is not None
    bound = objective.combine(np.full(problem.n, objective.ideal))
    return Proof(bound, f"the limit on any one {objective.measure}")
