"""What a method reads its limits from, and reports its findings to."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.run.settings import MipSettings
from foa_opt.schema.costs import Costs
from foa_opt.schema.proof import Proof
from foa_opt.schema.solution import OPTIMAL_GAP, Certificate, Solution, Status, relative_gap

P_co = TypeVar("P_co", bound=Costs, covariant=True)
Other = TypeVar("Other", bound=Costs)

Check = Callable[[], None]
"""What a long loop calls now and then, so that it can be stopped: usually `Run.check`."""

CUTOFF_SHARE = 0.99
"""The share of the allowed gap that a cutoff uses. The rest is room for rounding."""
SUMMATION_NOISE = 1e-9
"""The share by which rounding alone can put a true bound past a value."""


class Stopped(Exception):
    """Unwinds a method whose time is out. What it reported until then stands."""


@dataclass(frozen=True)
class Progress:
    """The best value and bound, `runtime` seconds into a solve.

    Examples
    --------
    >>> reports = []
    >>> solution = foa.solve(foa.generate("uniform", 30), on_progress=reports.append)
    >>> reports[-1].value == solution.value
    True
    """

    value: float | None
    bound: float | None
    gap: float | None
    runtime: float


class Run(Generic[P_co]):
    """The state of one solve. Values and bounds are in the objective's own sense.

    A method returns nothing: it calls `new_incumbent` and `new_bound` as it goes, so that the best
    answer is at hand whenever the clock or the user stops it.
    """

    def __init__(
        self,
        problem: P_co,
        eps: float = OPTIMAL_GAP,
        *,
        time_limit: float = math.inf,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        self.problem = problem
        self.asked_eps = eps
        """The gap that the status is judged by."""
        self.eps = eps
        """The gap that the search aims at. Only `steer_eps` makes it differ."""
        self.goal: float | None = None
        """Where set, the search ends once it is known whether any loss is as low as this."""
        self.has_work_left = False
        """Whether the method has more to do than to prove the gap, and has not done it."""
        self.may_give_up = False
        """Whether the solve can do without this proof, so that it gets only small, short MIPs."""
        self.absolute_gap = 0.0
        """A gap this small in absolute terms ends the search too."""
        self.seed = seed
        self.threads = threads
        self.rng = np.random.default_rng(seed)
        self.started = time.monotonic()
        self.deadline = self.started + time_limit
        self.assignment: Ints | None = None
        self.value: float | None = None
        self.bound: float | None = None
        self.dual_bounds: dict[Proof, float] = {}
        """The best bound of each kind of proof, as a loss; inf where it proved infeasibility."""
        self.certificate: Certificate | None = None
        self.infeasible = False
        self.prices: Floats | None = None
        """The cameras' prices that the engine for triples starts from, and leaves behind."""
        self.mip_calls: list[MipSettings] = []
        """The settings of each call to a MIP solver, by this run or any that shares its clock."""
        self.stats: dict[str, Any] = {}
        """Counts for `Solution.stats`, as plain JSON values. They are for people to read."""
        self.listener: Callable[[Progress], None] = lambda progress: None
        self._eps_rule: Callable[[Ints], float] | None = None
        self._certified = -math.inf
        self._parent: Run[P_co] | None = None
        self._shares_answers = False
        self._lock = threading.RLock()
        self._cancelled = threading.Event()
        self._cancel_callbacks: list[Callable[[], object]] = []

    @property
    def loss(self) -> float:
        """The best value as a loss, of which less is better; inf while there is none."""
        return math.inf if self.value is None else self.problem.objective.sign * self.value

    @property
    def dual_bound(self) -> float:
        """The best bound as a loss; -inf while there is none."""
        return -math.inf if self.bound is None else self.problem.objective.sign * self.bound

    @property
    def proof(self) -> Proof | None:
        """What the bound, or the verdict of infeasibility, rests on; None while there is neither.

        Where several kinds of proof reach the best bound, it is the one that asks the least trust.
        """
        best = math.inf if self.infeasible else self.dual_bound
        for proof in Proof:
            if proof in self.dual_bounds and self.dual_bounds[proof] >= best:
                return proof
        return None

    @property
    def cutoff(self) -> float:
        """A dual bound that would prove eps for the best value, with a little to spare."""
        needed = self.loss / (1 + math.copysign(CUTOFF_SHARE * self.eps, self.loss))
        if self.goal is not None:
            # Whole losses are at most the goal or a whole step over it, and others get some room.
            needed = min(needed, self.goal + max(self.problem.whole / 2, self.eps * abs(self.goal)))
        return min(needed, self.loss - CUTOFF_SHARE * max(self.problem.whole, self.absolute_gap))

    @property
    def gap(self) -> float:
        """The proven gap; inf while the value or the bound is missing."""
        gap = relative_gap(self.value, self.bound)
        return math.inf if gap is None else gap

    @property
    def done(self) -> bool:
        """Whether eps, or infeasibility, is proven."""
        return (
            self.infeasible
            or self.gap <= self.eps
            or self.loss - self.dual_bound < self.absolute_gap
            or (self.goal is not None and not self.dual_bound <= self.goal < self.loss)
        )

    @property
    def remaining(self) -> float:
        """Seconds left: inf without a limit, 0 once time is out or the run is cancelled."""
        return 0.0 if self._cancelled.is_set() else max(0.0, self.deadline - time.monotonic())

    @property
    def in_solver(self) -> bool:
        """Whether the method is waiting for a solver, within `on_cancel`."""
        return bool(self._cancel_callbacks)

    def check(self) -> None:
        """Raise `Stopped` if time is out. Long loops call this a few times a second."""
        if not self.remaining:
            raise Stopped

    def steer_eps(self, rule: Callable[[Ints], float]) -> None:
        """Let the best assignment choose the eps that the search aims at, until `hold_eps`."""
        self._eps_rule = rule
        self._follow_eps_rule()

    def hold_eps(self) -> None:
        """Keep eps as it is. A search that drops triples by the `cutoff` needs it never to rise."""
        self._eps_rule = None

    def new_incumbent(self, assignment: Ints, *, ties: bool = False) -> bool:
        """Keep an assignment if its value is finite and the best so far, and say whether it was."""
        first, second = self.problem.checked(assignment).T
        assignment = np.column_stack([np.minimum(first, second), np.maximum(first, second)])
        value = self.problem.value(assignment)
        with self._lock:
            loss = self.problem.objective.sign * value
            if loss > self.loss or (loss == self.loss and not (ties and loss < math.inf)):
                return False
            self.assignment = assignment
            self.value = value
            self._announce()
        if self._parent and self._shares_answers:
            self._parent.new_incumbent(assignment, ties=ties)
        return True

    def new_bound(
        self, bound: float, certificate: Certificate | None = None, *, proof: Proof
    ) -> None:
        """Keep a proven bound if it is the best so far, and the best certificate beside it.

        `proof` is what the bound rests on. A bound that is derived from others rests on the
        `Proof.weakest` of theirs and its own step.
        """
        dual_bound = self.problem.objective.sign * bound
        if not math.isfinite(dual_bound):
            return
        with self._lock:
            if certificate and dual_bound > self._certified:
                self.certificate = certificate
                self._certified = dual_bound
            if self.problem.whole:
                # Every loss is a whole number, so the optimum is one too.
                dual_bound = math.ceil(dual_bound)
            self.dual_bounds[proof] = max(dual_bound, self.dual_bounds.get(proof, -math.inf))
            if dual_bound > self.dual_bound:
                self.bound = float(self.problem.objective.sign * dual_bound)
                self._announce()
        if self._parent:
            self._parent.new_bound(bound, certificate, proof=proof)

    def prove_infeasible(self, *, proof: Proof) -> None:
        """Record a proof that no assignment has a finite value."""
        with self._lock:
            self.dual_bounds[proof] = math.inf
            self.infeasible = True
        if self._parent:
            self._parent.prove_infeasible(proof=proof)

    def child(self, eps: float, *, share: float = 1.0, answers: bool = True) -> "Run[P_co]":
        """A run with its own eps and a share of the remaining time.

        Its bounds count for this run too, and so do its assignments unless `answers` is false.
        """
        child = self.subproblem(self.problem, eps, share=share)
        child._parent = self
        child._shares_answers = answers
        return child

    def subproblem(self, problem: Other, eps: float, *, share: float = 1.0) -> "Run[Other]":
        """A run on another problem, under this run's clock."""
        other = Run(problem, eps, time_limit=share * self.remaining, threads=self.threads)
        other.seed = self.seed
        other.rng = self.rng
        other.may_give_up = self.may_give_up
        other.mip_calls = self.mip_calls
        other._cancelled = self._cancelled
        other._cancel_callbacks = self._cancel_callbacks
        return other

    @contextmanager
    def on_cancel(self, stop: Callable[[], object]) -> Iterator[None]:
        """Within the block, cancelling the run calls `stop`, from another thread."""
        self._cancel_callbacks.append(stop)
        try:
            self.check()
            yield
        finally:
            self._cancel_callbacks.remove(stop)

    def cancel(self) -> None:
        """Tell the method, and any solver that it is waiting for, to stop."""
        self._cancelled.set()
        for stop in list(self._cancel_callbacks):
            stop()

    def solution(self, method: str, stop: str) -> Solution:
        """The best answer so far."""
        with self._lock:
            self._reconcile()  # An error raised in a solver's callback may have been swallowed.
            return Solution(
                self.assignment,
                self.problem.objective.name,
                method,
                self.value,
                None if self.infeasible else self.bound,
                self._status(),
                runtime=time.monotonic() - self.started,
                eps=self.asked_eps,
                certificate=None if self.infeasible else self.certificate,
                stats={"stop": stop} | self.stats,
                proof=self.proof,
            )

    def _status(self) -> Status:
        if self.value is None:
            return Status.INFEASIBLE if self.infeasible else Status.UNKNOWN
        if self.gap <= OPTIMAL_GAP:
            return Status.OPTIMAL
        return Status.WITHIN_EPS if self.gap <= self.asked_eps else Status.FEASIBLE

    def _reconcile(self) -> None:
        if self.dual_bound > self.loss:
            # Sums in another order differ in their last digits. Anything more is a false proof.
            if self.gap > SUMMATION_NOISE:
                raise RuntimeError(f"the bound {self.bound} passes the value {self.value}")
            self.bound = self.value

    def _follow_eps_rule(self) -> None:
        if self._eps_rule and self.assignment is not None:
            self.eps = self._eps_rule(self.assignment)

    def _announce(self) -> None:
        self._reconcile()
        self._follow_eps_rule()
        gap = relative_gap(self.value, self.bound)
        self.listener(Progress(self.value, self.bound, gap, time.monotonic() - self.started))
