"""``SolverFactory("foa")``."""

import math
import time
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import pyomo.environ as pyo
from pyomo.opt import OptSolver

from foa_opt.embedding.search import Limits
from foa_opt.mip.backends.table import load
from foa_opt.pyomo.block import blocks_in
from foa_opt.pyomo.reading import Reading
from foa_opt.pyomo.results import results_of
from foa_opt.pyomo.routes import is_bare, solve_bare, solve_constrained
from foa_opt.pyomo.starts import deadline_in
from foa_opt.schema.arguments import check_count, check_eps
from foa_opt.schema.errors import InputError, unknown
from foa_opt.schema.solution import OPTIMAL_GAP, Solution

OPTIONS = {"eps": OPTIMAL_GAP, "time_limit": None, "seed": 0, "threads": 1, "backend": "highs"}
NO_EFFECT = ("keepfiles", "logfile", "report_timing", "suffixes", "symbolic_solver_labels")
"""Keywords that programs pass to every solver. This one writes no files and has no duals."""


@pyo.SolverFactory.register("foa", doc="Solve a model that holds one FocusOfAttention block.")
class FoaSolver(OptSolver):  # type: ignore[misc]
    """Solves a linear model that holds one `FocusOfAttention` block.

    A bare block goes to `foa_opt.solve`. Anything more, such as a constraint, a fixed variable or
    another objective, goes to a MIP solver with a repaired start. The options are `eps`,
    `time_limit`, `seed`, `threads` and `backend`.
    """

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{"type": "foa"} | keywords)

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in metadata.version("foa-opt").split(".")[:3])

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, Any] | None = None,
        timelimit: float | None = None,
        warmstart: bool = False,
        load_solutions: bool = True,
        tee: bool = False,
        **others: Any,
    ) -> Any:
        """Solve the model, and return Pyomo's usual results.

        With `warmstart`, the search begins from the assignment that the block holds.
        """
        began = time.monotonic()
        for keyword in sorted(others.keys() - NO_EFFECT):
            raise InputError(f"the foa solver takes no keyword {keyword!r}")
        limit = {} if timelimit is None else {"time_limit": timelimit}
        effort = _effort(dict(self.options) | dict(options or {}) | limit)
        block, reading = _read(model)
        route = solve_bare if is_bare(reading.host) else solve_constrained
        outcome = route(reading, effort, _held_solution(block) if warmstart else None)

        block._infeasible = outcome.bound == math.inf
        results = results_of(reading, outcome, effort, load=load_solutions)
        results.solver.wallclock_time = time.monotonic() - began
        if tee:
            print(f"foa: {results.solver.message}; {results.solver.termination_condition}")
        return results


def _effort(options: dict[str, Any]) -> Limits:
    for name in sorted(options.keys() - OPTIONS):
        raise unknown("option", name, OPTIONS)
    chosen: dict[str, Any] = OPTIONS | options
    load(chosen["backend"])
    return Limits(
        check_eps(chosen["eps"]),
        deadline_in(chosen["time_limit"]),
        chosen["backend"],
        seed=check_count("seed", chosen["seed"], 0),
        threads=check_count("threads", chosen["threads"]),
    )


def _read(model: Any) -> tuple[Any, Reading]:
    """The model's block and its arrays, once it is known that they leave nothing out."""
    advice = 'start it with TransformationFactory("foa.warm_start"), and use another solver'
    if len(blocks := blocks_in(model)) != 1:
        raise InputError(
            "the foa solver needs a model with one active FocusOfAttention block; "
            f"this one has {len(blocks)}" + (f", so {advice}" if blocks else "")
        )
    reading = Reading(model, blocks)
    if (count := len(reading.objectives)) != 1:
        raise InputError(f"the foa solver needs one active objective; the model has {count}")
    for component in reading.unread:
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
