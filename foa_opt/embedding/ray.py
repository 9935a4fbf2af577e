"""Detect an unbounded direction, which solvers often cannot tell from infeasibility."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, vstack

from foa_opt.embedding.host import smallest_entries
from foa_opt.mip.program import Program


def has_ray(program: Program) -> bool:
    """Whether some direction lowers the objective and never meets a bound or a constraint.

    With one, the program is unbounded unless it is infeasible. Without, it cannot be unbounded.
    Integrality makes no difference, since a rational direction has a whole multiple.
    """
    objective, down, up = program.objective, np.isinf(program.lower), np.isinf(program.upper)
    if not ((down & (objective > 0)) | (up & (objective < 0))).any():
        return False
    free = np.flatnonzero(down | up)
    rows = vstack([program.matrix[:, free], csr_array(objective[None, free])], format="csr")
    # The solver overlooks small entries, so each row's smallest becomes 1.
    largest = abs(rows).max(axis=1).toarray().ravel()
    units = np.where(largest > 0, np.maximum(smallest_entries(rows), 1e-14 * largest), 1)
    rows, fall = (diags_array(1 / units) @ rows).tocsc(), largest[-1] / units[-1]
    # The solver in older scipy takes only 32-bit indices.
    rows.indices, rows.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    lower, upper, row_lower, row_upper = (
        np.where(np.isinf(ends), ends, 0)
        for ends in (program.lower[free], program.upper[free], program.row_lower, program.row_upper)
    )
    falls = LinearConstraint(rows, np.append(row_lower, -np.inf), np.append(row_upper, -fall))
    return bool(milp(np.zeros(len(free)), bounds=Bounds(lower, upper), constraints=falls).success)
