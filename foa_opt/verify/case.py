"""What a solution claims, the evidence gathered so far, and which questions that leaves open."""

import math
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real

import numpy as np

from foa_opt.schema.arrays import Ints
from foa_opt.schema.errors import InputError
from foa_opt.schema.objectives import RIGHT_ANGLE_NOISE
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import Solution, Status, relative_gap
from foa_opt.verify import wording
from foa_opt.verify.verdict import Grounds

TOLERANCE = 1e-9
"""A stated value or bound may be off by this share: other arithmetic gives other last digits."""
GAP_ROUNDING = 1e-13
"""A gap that exceeds eps by less than this may do so through rounding alone."""


class Invalid(Exception):
    """A solution contradicts its instance or itself. `value` is its true value, if it has one."""

    def __init__(self, reason: str, value: float | None = None) -> None:
        super().__init__(reason)
        self.value = value


@dataclass(frozen=True)
class Claim:
    """A solution's assertions, with its value recomputed."""

    eps: float
    value: float | None
    bound: float | None
    status: Status

    @classmethod
    def of(cls, problem: Problem, solution: Solution, eps: float) -> "Claim":
        """Read a solution. Raises `Invalid` if it refutes itself."""
        value = _true_value(problem, solution)
        stated, bound = (_number(solution, name, value) for name in ("value", "bound"))
        if value is None:
            if stated is not None or solution.status not in (Status.INFEASIBLE, Status.UNKNOWN):
                raise Invalid(
                    f"The solution has no assignment, yet states the status {solution.status}"
                    + ("." if stated is None else " and a value.")
                )
            return cls(eps, None, bound, solution.status)

        objective = problem.objective
        noise = problem.n * RIGHT_ANGLE_NOISE * (objective.measure == "deviation")
        if solution.status == Status.INFEASIBLE:
            raise Invalid("The status is infeasible, yet the assignment is valid.", value)
        if stated is not None and abs(stated - value) > TOLERANCE * value + noise:
            said, true = wording.values(objective, stated, value)
            raise Invalid(f"The stated value is {said}, but the assignment's is {true}.", value)
        if bound is not None and passes(problem, value, bound):
            said, true = wording.values(objective, bound, value)
            raise Invalid(f"The stated bound, {said}, passes the answer's value, {true}.", value)
        return cls(eps, value, bound, solution.status)


def passes(problem: Problem, value: float, bound: float) -> bool:
    """Whether a value is better than a bound allows, by more than rounding explains."""
    return problem.objective.sign * (bound - value) > TOLERANCE * value


def _true_value(problem: Problem, solution: Solution) -> float | None:
    if solution.assignment is None:
        return None
    try:
        rows = problem.checked(solution.assignment)
    except InputError as error:
        raise Invalid(f"The answer is invalid: {error}.") from None
    for target in np.flatnonzero(np.isinf(problem.target_costs(rows)))[:1]:
        first, second = map(problem.instance.camera_name, rows[target])
        raise Invalid(
            f"The answer is invalid: cameras {first} and {second} give target "
            f"{problem.instance.target_name(target)} an infinite {problem.objective.measure}."
        )
    return problem.value(rows)


def _number(solution: Solution, name: str, value: float | None) -> float | None:
    stated = getattr(solution, name)
    if stated is None:
        return None
    if not isinstance(stated, Real) or math.isnan(stated):
        raise Invalid(f"The stated {name} is {stated!r:.40}, which is not a number.", value)
    return float(stated)


@dataclass(frozen=True)
class Proof:
    """A bound on the optimum; inf where no assignment has a finite value."""

    bound: float
    source: str
    """Words that follow "by"."""
    grounds: Grounds = Grounds.CERTIFICATE
    trusted: str | None = None
    """Whose word the verifier takes, where it could check nothing."""


class Case:
    """The evidence on one claim. Values and bounds are in the objective's own sense."""

    def __init__(self, problem: Problem, claim: Claim) -> None:
        self.problem, self.claim = problem, claim
        self.sign = problem.objective.sign
        self.best: Ints | None = None
        self.best_value: float | None = None
        self.best_grounds: Grounds | None = None
        self.proofs = [_trivial_proof(problem)]
        self.notes: list[str] = []
        """Sentences for the end of the reason."""

    def new_incumbent(self, assignment: Ints | None, grounds: Grounds | None = None) -> None:
        """Keep an assignment from any source if it is valid, finite and the best so far."""
        if assignment is None:
            return
        with suppress(InputError):
            value = self.problem.value(self.problem.checked(assignment))
            best = math.inf if self.best_value is None else self.sign * self.best_value
            if self.sign * value < best:
                self.best, self.best_value, self.best_grounds = assignment, value, grounds

    def strongest(self, *, checked: bool = False) -> Proof:
        """The tightest proof, or the tightest checked one. The latest wins a tie."""
        usable = [
            proof
            for proof in reversed(self.proofs)
            if not (checked and proof.trusted)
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
    assert problem.ideal is not None
    bound = objective.combine(np.full(problem.n, problem.ideal))
    return Proof(bound, f"the limit on any one {objective.measure}")
