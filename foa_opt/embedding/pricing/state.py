"""The state of one search of a user's model: its best point, and what is proven."""

import copy
import math
import time
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.host import Host
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing.duals import RowDuals
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.ray import UNSURE_OF_RAY, Ray
from foa_opt.embedding.tolerances import OUR_NOISE, row_slack
from foa_opt.embedding.units import scales_of
from foa_opt.run import Progress, Run
from foa_opt.schema.costs import Costs
from foa_opt.schema.proof import Proof
from foa_opt.schema.solution import relative_gap

Judge = Callable[[Floats], Floats | None]
"""Speaks for the constraints that the host leaves out: given a point that meets the host's, it
returns a point with the same triples that meets them all, or None."""

AIM = 0.99
"""The share of eps that the search aims at, so that rounding cannot take the gap past eps."""
CANCELLATION = 1e-3
"""Where an objective's terms cancel, solvers can resolve it as if it were this share of them."""
CONTRADICTION = 1e-4
"""A bound that passes a value by this share of the objective's terms is false."""
CONTRADICTED = "eps is not proven, since a solver's bound was contradicted by a solution"
COST_RANGE = 1e12
"""A cost this far below the largest says nothing of the objective's size."""


def judge_by(verdicts: Callable[[Floats], Iterable[tuple[str, bool | None]]]) -> Judge:
    """The judge that accepts a point as it is, where every named constraint is known to hold."""

    def judge(point: Floats) -> Floats | None:
        if all(holds for _, holds in verdicts(point)):
            return point
        return None

    return judge


class Incumbent(NamedTuple):
    """The best point. It is one record, since another thread may read it at any moment."""

    point: Floats | None = None
    value: float = math.inf
    cutoff: float = math.inf
    """A bound that would prove eps for it."""
    terms: float = 0.0
    """The sum of the sizes of the objective's terms, each from its bound nearest to 0."""


class HostSearch:
    """Steps report to it as they go, so the best is at hand whenever they are stopped.

    Its values and bounds leave out the objective's constant, so that a large one can neither set
    the scale nor hide a gap. `with_constant` puts it back.
    """

    def __init__(self, host: Host, limits: Limits, judge: Judge | None = None) -> None:
        self.host = host
        self.limits = limits
        self.judge = judge
        self.objective = host.varying_objective
        self.constant = host.constant
        self.eps = limits.eps
        self.run: Run[Costs] = Run(
            host.blocks[0].embedding.problem,
            time_limit=limits.remaining,
            seed=limits.seed,
            threads=limits.threads,
        )
        """The clock, the random numbers and the way to the caller's thread."""
        self._is_heard = True
        self._by_column = host.program.matrix.tocsc()
        self._begin()

    def _begin(self) -> None:
        self.best = Incumbent()
        self.bound = -math.inf
        self.proof: Proof | None = None
        """What the bound rests on."""
        self.choice_bounds = np.full(len(self.objective), -np.inf)
        """For each choice among the host's columns, a bound on the solutions that make it."""
        self.has_ray = False
        """Whether the host is unbounded if it is feasible."""
        self.exhausted = False
        """Whether a solver has left no gap that it could resolve. Near 0 that is not eps."""
        self.obstacle: str | None = None
        """Why a solver could not prove more, where its tolerances are the cause."""

    def for_any_point(self, guide: Floats) -> "HostSearch":
        """A search under the same clock that ends at its first point, led by another objective."""
        other = copy.copy(self)
        other.objective = guide
        other.constant = 0.0
        other.eps = math.inf
        other._is_heard = False
        other._begin()
        return other

    @property
    def point(self) -> Floats | None:
        """The best point."""
        return self.best.point

    @property
    def value(self) -> float:
        """The best point's objective; inf while there is none."""
        return self.best.value

    @property
    def cutoff(self) -> float:
        """A bound that would prove eps for the best point; inf while there is none."""
        return self.best.cutoff

    @property
    def done(self) -> bool:
        """Whether eps, or infeasibility, is proven."""
        return self.exhausted or self.bound >= self.cutoff

    @property
    def size(self) -> float:
        """The size of which the gap is a share, or an estimate of it."""
        if self.point is not None:
            size = min(abs(self.value), abs(self.value + self.constant))
            size = max(size, CANCELLATION * self.best.terms)
        else:
            size = abs(self.bound)
        if 0 < size < math.inf:
            return size
        if self.point is None:
            return float(self._costs().max())
        # The best point pays nothing, so any one cost may be all that a better point gains.
        return self.least_cost

    @property
    def least_cost(self) -> float:
        """The least that one natural unit of a column costs or gains, other than 0."""
        costs = self._costs()
        return float(max(costs.min(), costs.max() / COST_RANGE))

    def with_constant(self, bound: float) -> float:
        """A bound of this search as one on the host's objective, rounded down."""
        total = bound + self.constant
        if total - self.constant > bound:
            return math.nextafter(total, -math.inf)
        return total

    def allowed_gap(self, value: float) -> float:
        """How far below a value its bound may lie, for a gap that is a share of the bound."""
        return abs(value - value / (1 + math.copysign(AIM * self.eps, value)))

    def gap_to(self, value: float, bound: float) -> float:
        """The eps that a bound proves for a value, with the constant and also without it."""
        size = min(abs(bound), abs(bound + self.constant))
        return (value - bound) / size if size else math.inf

    def new_incumbent(self, point: Floats, noise: float = OUR_NOISE) -> bool:
        """Keep a point of the host if it is feasible and the best. Says whether the host holds."""
        if not self._holds(point, noise):
            return False
        if self.objective @ point >= self.value:
            return True
        accepted = self.judge(point) if self.judge else point
        if accepted is not None:
            self.keep(accepted)
        return True

    def keep(self, point: Floats) -> None:
        """Keep a point that is known to be feasible, if it is the best."""
        value = float(self.objective @ point)
        if value < self.value:
            origin = np.clip(0, self.host.program.lower, self.host.program.upper)
            terms = float(abs(self.objective) @ abs(point - origin))
            self.best = Incumbent(point, value, self._cutoff_for(value), terms)
            self._check_bound()
            self._announce()

    def prefer(self, point: Floats) -> None:
        """Like `new_incumbent`, but the point also wins a tie, to within what `AIM` leaves over."""
        best = self.best
        value = float(self.objective @ point)
        if value < best.value:
            self.new_incumbent(point)
            return
        is_tie = value - best.value <= (1 - AIM) / 2 * (best.value - best.cutoff)
        if not is_tie or not self._holds(point, OUR_NOISE):
            return
        if self.judge is None or self.judge(point) is point:
            self.best = best._replace(point=point, value=value)
            self._announce()

    def new_bound(self, bound: float, proof: Proof) -> None:
        """Keep a proven bound if it is the best so far."""
        if bound > self.bound:
            self.bound = bound
            self.proof = proof
            self._check_bound()
            self._announce()

    def new_duals(self, master: Master, duals: RowDuals) -> None:
        """Keep what duals prove of a master that has, for each solution, one with its choices and
        no greater objective.
        """
        self.new_choice_bounds(master.choice_ids, duals.bound + duals.reduced)
        self.new_bound(duals.bound, Proof.RELAXATION)

    def new_ray(self, ray: Ray) -> None:
        """Report a direction along which the objective falls, or seems to, without end."""
        if ray is Ray.FOUND:
            self.has_ray = True
        else:
            self.obstacle = UNSURE_OF_RAY

    def new_choice_bounds(self, ids: Ints, bounds: Floats | float) -> None:
        """Keep a proven bound on the solutions that use each of these columns of the host."""
        self.choice_bounds[ids] = np.maximum(self.choice_bounds[ids], bounds)

    def useful(self, master: Master) -> Ints:
        """The choices of a master that a solution below the cutoff may still make."""
        return np.flatnonzero(self.choice_bounds[master.choice_ids] < self.cutoff)

    def chosen(self, master: Master) -> Ints:
        """The choices of a master that the best point makes."""
        if self.point is None:
            return np.zeros(0, np.int64)
        return np.flatnonzero(self.point[master.choice_ids] > 0.5)

    @cached_property
    def _units(self) -> Floats:
        """Each column's natural unit, in which its cost can be compared with a triple's."""
        return scales_of(self.host.program).units()

    def _costs(self) -> Floats:
        """The sizes of the costs that are not 0, in natural units; just 1 if there are none."""
        costs = abs(self.objective * self._units)[self.objective != 0]
        return costs if len(costs) else np.ones(1)

    def _cutoff_for(self, value: float) -> float:
        if self.eps == math.inf:
            return -math.inf
        # eps must hold with the constant, which may cancel the rest, and also without it.
        return value - min(self.allowed_gap(value), self.allowed_gap(value + self.constant))

    def _check_bound(self) -> None:
        """Withdraw all bounds if a point shows one to be false. No noise explains so much."""
        if self.bound > self.value + CONTRADICTION * max(self.size, self.best.terms):
            self.bound = -math.inf
            self.proof = None
            self.choice_bounds[:] = -np.inf
            self.obstacle = CONTRADICTED

    def _holds(self, point: Floats, noise: float) -> bool:
        program = self.host.program
        if not ((program.lower <= point) & (point <= program.upper)).all():
            return False
        used = np.flatnonzero(point)
        columns = self._by_column[:, used]
        totals = columns @ point[used]
        grains = self.host.grains
        slack = row_slack(abs(columns), abs(point[used]), program.integer[used], grains, noise)
        if noise > OUR_NOISE:  # A solver leaves noise even where all of a row's terms should be 0.
            slack += noise * np.minimum(grains, 1)
        holds = (program.row_lower - slack <= totals) & (totals <= program.row_upper + slack)
        return bool(holds.all())

    def _announce(self) -> None:
        if not self._is_heard:
            return
        value = _finite_or_none(self.value + self.constant)
        bound = _finite_or_none(self.with_constant(min(self.bound, self.value)))
        seconds = time.monotonic() - self.run.started
        self.run.listener(Progress(value, bound, relative_gap(value, bound), seconds))


def _finite_or_none(number: float) -> float | None:
    return number if math.isfinite(number) else None
