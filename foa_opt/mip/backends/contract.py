"""What a back end is asked, what it answers, and how it is stopped."""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from foa_opt.common.arrays import Floats
from foa_opt.mip.program import Program
from foa_opt.run import Run
from foa_opt.schema.costs import Costs

BRIEF_NODES = 50
"""For the MIP of a run that may give up. Most that end soon do so at the root."""
PAUSE = 0.05
"""Seconds between two calls to stop."""


@dataclass(frozen=True)
class Request:
    """A model to minimise, scaled already.

    It is never unbounded, so a solver that says "infeasible or unbounded" means infeasible.
    CP-SAT gets only our own models. There no loss is negative, a sum is scaled so that
    `absolute_gap` is about 0.01 or more, and a bottleneck's losses are whole numbers.
    """

    program: Program
    run: Run[Costs]
    """The source of the time left, the seed, the thread count and cancellation."""
    start: Floats | None = None
    """A feasible value for every variable."""
    absolute_gap: float = 0.0
    relative_gap: float = 0.0
    """Stop once incumbent minus bound is within `absolute_gap`, or this share of the incumbent."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The user's settings, under the solver's own names. They override ours."""
    on_point: Callable[[Floats], None] = lambda point: None
    on_bound: Callable[[float], None] = lambda bound: None
    """Where the solver has callbacks, these get each better point and bound as it is found."""


@dataclass(frozen=True)
class Outcome:
    """What the solver itself reported, in the model's units."""

    point: Floats | None = None
    bound: float = -math.inf
    """A proven lower bound; inf where the model is proven infeasible."""
    finished: bool = False
    """Whether the solver closed the gap or proved infeasibility, and did not meet a limit."""
    start_value: float | None = None
    """The start's objective as the solver reported it, where it shows that it took the start."""
    note: str | None = None
    """Something that the user should know, such as that this solver takes no start."""
    has_ray: bool = False
    """Whether a user's model is unbounded if it is feasible, which a `point` then proves."""


INFEASIBLE = Outcome(bound=math.inf, finished=True)
Backend = Callable[[Request], Outcome]


@contextmanager
def stopping(run: Run[Costs], stop: Callable[[], object]) -> Iterator[None]:
    """Once the run is cancelled or its time is up, call `stop` until the block ends.

    A single call would be lost if it came while the solver was still loading the model.
    """
    alarm, ended = threading.Event(), threading.Event()

    def insist() -> None:
        alarm.wait(min(run.remaining, threading.TIMEOUT_MAX))
        while not ended.is_set():
            stop()
            ended.wait(PAUSE)

    with run.on_cancel(alarm.set):
        thread = threading.Thread(target=insist, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            alarm.set()
            thread.join()
