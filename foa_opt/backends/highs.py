"""HiGHS, through highspy."""

import math
from typing import Any

import highspy
import numpy as np

from foa_opt.backends.contract import Outcome, Request
from foa_opt.mip.formulation import Formulation
from foa_opt.schema.errors import InputError


def solve(request: Request) -> Outcome:
    """Solve the model with HiGHS."""
    run = request.run
    highs = highspy.Highs()
    settings = {
        "output_flag": False,
        "mip_abs_gap": request.absolute_gap,
        "mip_rel_gap": request.relative_gap,
        "random_seed": run.seed % 2**31,
        "threads": run.threads,
    }
    for name, value in (settings | dict(request.options)).items():
        if highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS does not accept the option {name}={value!r}")
    pass_model(highs, request.model)
    if request.start is not None:
        start = highspy.HighsSolution()
        start.col_value = request.start
        highs.setSolution(start)

    def on_point(event: Any) -> None:
        request.on_point(np.array(event.data_out.mip_solution))

    def on_pause(event: Any) -> None:
        request.on_bound(event.data_out.mip_dual_bound)
        event.interrupt(not run.remaining)

    highs.cbMipImprovingSolution.subscribe(on_point)
    highs.cbMipInterrupt.subscribe(on_pause)
    run.check()
    highs.setOptionValue("time_limit", run.remaining)
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return Outcome(bound=math.inf, finished=True)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return Outcome(
        point=np.array(highs.getSolution().col_value) if found else None,
        bound=info.mip_dual_bound,
        finished=status == highspy.HighsModelStatus.kOptimal,
    )


def pass_model(highs: Any, model: Formulation) -> None:
    """Load a formulation into a HiGHS object."""
    matrix, (rows, columns) = model.matrix, model.matrix.shape
    highs.passModel(
        *(columns, rows, matrix.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize),
        *(0.0, model.objective, model.lower, model.upper, model.row_lower, model.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data),
        (np.arange(columns) < len(model.triples)).astype(np.int32),
    )
