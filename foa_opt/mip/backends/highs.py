"""HiGHS, through highspy."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from foa_opt.common.errors import InputError
from foa_opt.mip.backends.contract import BRIEF_NODES, INFEASIBLE, Outcome, Request
from foa_opt.mip.program import Program

Status = highspy.HighsModelStatus


def solve(request: Request) -> Outcome:
    """Solve the model with HiGHS."""
    highs = highspy.Highs()
    try:
        configure(highs, request)
        pass_model(highs, request.program)
        if request.start is not None:
            start = highspy.HighsSolution()
            start.col_value = request.start
            highs.setSolution(start)
        watch = Watch(request)
        with watch.over(highs):
            highs.run()
        return replace(read_outcome(highs), start_value=watch.start_value)
    finally:
        highs.clear()  # The object is part of a cycle, and the collector cannot see its size.


def configure(highs: Any, request: Request) -> None:
    """Apply our settings, and then the user's."""
    settings = {
        "output_flag": False,
        "mip_abs_gap": request.absolute_gap,
        "mip_rel_gap": request.relative_gap,
        "random_seed": request.run.seed % 2**31,
        "threads": request.run.threads,
    }
    if request.run.may_give_up:
        settings["mip_max_nodes"] = BRIEF_NODES
    for name, value in [*settings.items(), *request.options.items()]:
        try:
            accepted = highs.setOptionValue(name, value) != highspy.HighsStatus.kError
        except TypeError:
            accepted = False
        if not accepted:
            raise InputError(f"HiGHS does not accept the option {name}={value!r}")


def pass_model(highs: Any, model: Program) -> None:
    """Load a model into a HiGHS object."""
    matrix, (rows, columns) = model.matrix, model.matrix.shape
    status = highs.passModel(
        *(columns, rows, matrix.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize),
        *(0.0, model.objective, model.lower, model.upper, model.row_lower, model.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data, model.integer.astype(np.int32)),
    )
    if status == highspy.HighsStatus.kError:
        largest = abs(matrix.data).max(initial=0)
        raise InputError(f"HiGHS rejects the model, whose largest coefficient is {largest:.3g}")


class Watch:
    """Passes on what HiGHS finds while it runs, and stops it when the run is cancelled."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.start_value: float | None = None
        self.columns: Any = slice(None)
        """Where HiGHS keeps each of the model's variables."""

    @contextmanager
    def over(self, highs: Any) -> Iterator[None]:
        """Watch a HiGHS object that runs within the block."""
        run = self.request.run
        highs.cbMipImprovingSolution.subscribe(self._on_point)
        highs.cbMipInterrupt.subscribe(self._on_bound)
        highs.setOptionValue("time_limit", min(run.remaining, highs.getOptions().time_limit))
        # Each thread has a pool of its own, which refuses any size but the one that it began with.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            # Unlike an interrupt, this also stops presolve. Nothing reaches into a simplex solve,
            # which ends by the limit that it began with.
            with run.on_cancel(lambda: highs.setOptionValue("time_limit", 0.0)):
                yield
        finally:
            highs.clearCallbacks()
            highspy.Highs.resetGlobalScheduler(True)

    def _on_point(self, event: Any) -> None:
        point = np.array(event.data_out.mip_solution)[self.columns]
        if self.request.program.same_integers(point, self.request.start):
            self.start_value = event.data_out.objective_function_value
        self.request.on_point(point)

    def _on_bound(self, event: Any) -> None:
        self.request.on_bound(event.data_out.mip_dual_bound)


def read_outcome(highs: Any) -> Outcome:
    """What HiGHS found."""
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (Status.kInfeasible, Status.kUnboundedOrInfeasible):
        return INFEASIBLE
    finished = status == Status.kOptimal
    if info.valid and info.mip_node_count >= 0:
        bound = info.mip_dual_bound
    else:
        bound = info.objective_function_value if finished else -math.inf
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    point = np.array(highs.getSolution().col_value) if found else None
    return Outcome(point, bound if bound < math.inf else -math.inf, finished)
