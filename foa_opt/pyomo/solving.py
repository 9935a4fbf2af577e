"""One solve by the foa solver, whichever of Pyomo's two interfaces asks for it."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from pyomo.gdp import Disjunct, Disjunction

from foa_opt._version import __version__
from foa_opt.embedding.search import Limits
from foa_opt.mip.backends.contract import Outcome
from foa_opt.mip.backends.table import load
from foa_opt.pyomo.block import blocks_in
from foa_opt.pyomo.reading import Reading
from foa_opt.pyomo.routes import solve_model
from foa_opt.pyomo.starts import deadline_in
from foa_opt.run import Progress
from foa_opt.schema.arguments import check_count, check_eps
from foa_opt.schema.errors import InputError, unknown
from foa_opt.schema.solution import OPTIMAL_GAP, Solution

OPTIONS = {"eps": OPTIMAL_GAP, "time_limit": None, "seed": 0, "threads": 1, "backend": "highs"}


@dataclass(frozen=True)
class Answer:
    """An outcome, with its value and bound in the sense of the model's objective."""

    reading: Reading
    outcome: Outcome
    ending: str
    """The name of a legacy `TerminationCondition`."""
    seconds: float

    @property
    def sense(self) -> Any:
        """Whether the objective is minimised or maximised."""
        return self.reading.objectives[0].sense

    @property
    def value(self) -> float:
        """The objective at the point; infinitely bad without one."""
        return int(self.sense) * self._loss

    @property
    def bound(self) -> float:
        """The proven bound; infinitely good without one."""
        return int(self.sense) * min(self.outcome.bound, self._loss)

    @property
    def _loss(self) -> float:
        point = self.outcome.point
        return math.inf if point is None else float(self.reading.host.program.objective @ point)

    def clear_start(self) -> None:
        """Clear the blocks' variables, so that an earlier start does not pass for the answer."""
        own = self.reading.host.own_columns
        self.reading.write(np.full(len(own), np.nan), own)


def version() -> tuple[int, ...]:
    """The package's version, as Pyomo wants it."""
    return tuple(int(part) for part in __version__.split(".")[:3])


def answer(
    model: Any, options: Mapping[str, Any], streams: Sequence[TextIO], *, warmstart: bool
) -> Answer:
    """Solve the model and log to the streams. The model's variables stay as they are."""
    began = time.monotonic()

    def log(line: str) -> None:
        for stream in streams:
            print(f"foa: {line}", file=stream, flush=True)

    def report(progress: Progress) -> None:
        value, bound = (
            "none" if loss is None else f"{int(reading.objectives[0].sense) * loss:.9g}"
            for loss in (progress.value, progress.bound)
        )
        gap = "" if progress.gap is None else f", gap {progress.gap:.3%}"
        log(f"{time.monotonic() - began:7.2f} s, value {value}, bound {bound}{gap}")

    limits = _limits(options, report if streams else None)
    block, reading = _read(model)
    outcome = solve_model(reading, limits, _held_solution(block) if warmstart else None)
    block._infeasible = outcome.bound == math.inf
    ending = _ending(outcome, limits)
    log(f"{outcome.note}; {ending}")
    return Answer(reading, outcome, ending, time.monotonic() - began)


def _limits(options: Mapping[str, Any], on_progress: Any) -> Limits:
    for name in sorted(options.keys() - OPTIONS):
        raise unknown("option", name, OPTIONS)
    chosen: dict[str, Any] = OPTIONS | dict(options)
    load(chosen["backend"])
    return Limits(
        check_eps(chosen["eps"]),
        deadline_in(chosen["time_limit"]),
        chosen["backend"],
        seed=check_count("seed", chosen["seed"], 0),
        threads=check_count("threads", chosen["threads"]),
        on_progress=on_progress,
    )


def _read(model: Any) -> tuple[Any, Reading]:
    """The model's block and its arrays, once it is known that they leave nothing out."""
    advice = 'start it with TransformationFactory("foa.warm_start"), and use another solver'
    if not model.is_constructed():
        raise InputError("the model is abstract; solve what its create_instance() returns")
    if len(blocks := blocks_in(model)) != 1:
        raise InputError(
            "the foa solver needs a model with one active FocusOfAttention block; "
            f"this one has {len(blocks)}" + (f", so {advice}" if blocks else "")
        )
    reading = Reading(model, blocks)
    if (count := len(reading.objectives)) != 1:
        raise InputError(f"the foa solver needs one active objective; the model has {count}")
    for component in reading.unread:
        if component.ctype in (Disjunct, Disjunction):
            advice = 'apply TransformationFactory("gdp.bigm") first'
        raise InputError(
            f"the foa solver takes linear models; {component.name} is not, so {advice}"
        )
    return blocks[0], reading


def _held_solution(block: Any) -> Solution | None:
    try:
        solution: Solution = block.solution()
    except InputError:  # As with any solver, values that make no start are passed over.
        return None
    return None if solution.assignment is None else solution


def _ending(outcome: Outcome, limits: Limits) -> str:
    found = outcome.point is not None
    if outcome.bound == math.inf:
        return "infeasible"
    if outcome.has_ray:
        return "unbounded" if found else "infeasibleOrUnbounded"
    if outcome.finished and found:
        return "optimal"
    if not limits.remaining:
        return "maxTimeLimit"
    return "feasible" if found else "unknown"
