"""Detect an unbounded direction, which solvers often cannot tell from infeasibility."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array, diags_array, vstack

from foa_opt.common.arrays import Floats
from foa_opt.embedding.tolerances import ROUNDING, smallest_entries
from foa_opt.embedding.units import scales_of
from foa_opt.mip.program import Program

UNSURE_OF_RAY = (
    "the model may be unbounded, but the entries of a row lie too far apart to tell; "
    "give its variables bounds"
)


class Ray(Enum):
    """Whether a program has an unbounded direction."""

    NONE = auto()
    FOUND = auto()
    UNSURE = auto()
    """The solver's direction fails in a true row. It proves nothing, and rules out no other."""


def may_have_ray(program: Program) -> bool:
    """Whether some variable lacks a bound on the side where it gains."""
    falls = np.isinf(program.lower) & (program.objective > 0)
    rises = np.isinf(program.upper) & (program.objective < 0)
    return bool((falls | rises).any())


def find_ray(program: Program) -> Ray:
    """Whether some direction lowers the objective and never meets a bound or a constraint.

    With one, the program is unbounded unless it is infeasible. Without, it cannot be unbounded.
    Integrality makes no difference, since a rational direction has a whole multiple.
    """
    if not may_have_ray(program):
        return Ray.NONE
    free = np.flatnonzero(np.isinf(program.lower) | np.isinf(program.upper))
    relaxed = replace(program, integer=program.integer & np.isfinite(program.upper - program.lower))
    column_units = scales_of(relaxed).units()[free]
    costs = csr_array(program.objective[None, free])
    rows = vstack([program.matrix[:, free], costs], format="csr") @ diags_array(column_units)

    # The solver overlooks small entries, so each row's smallest becomes 1.
    largest = abs(rows).max(axis=1).toarray().ravel()
    smallest = smallest_entries(rows)
    row_units = np.maximum(smallest, ROUNDING * largest)
    row_units[largest == 0] = 1
    rows = (diags_array(1 / row_units) @ rows).tocsc()
    # The solver in older scipy takes only 32-bit indices.
    rows.indices = rows.indices.astype(np.int32)
    rows.indptr = rows.indptr.astype(np.int32)

    # The objective must fall by its largest entry, which no tolerance can feign.
    fall = largest[-1] / row_units[-1]
    row_lower = np.append(_in_the_limit(program.row_lower), -np.inf)
    row_upper = np.append(_in_the_limit(program.row_upper), -fall)
    bounds = Bounds(_in_the_limit(program.lower[free]), _in_the_limit(program.upper[free]))
    found = milp(
        np.zeros(len(free)),
        bounds=bounds,
        constraints=LinearConstraint(rows, row_lower, row_upper),
    )
    if not found.success:
        return Ray.NONE

    # In a row that is too wide for that, the solver may have overlooked what ends its direction.
    is_wide = smallest < ROUNDING * largest
    direction = found.x.clip(bounds.lb, bounds.ub)
    totals = rows @ direction
    noise = ROUNDING * (abs(rows) @ abs(direction))
    fails = (totals + noise < row_lower) | (totals - noise > row_upper)
    if (is_wide & fails).any():
        return Ray.UNSURE
    return Ray.FOUND


def _in_the_limit(ends: Floats) -> Floats:
    """Seen from far out along a ray, every finite end is 0."""
    return np.where(np.isinf(ends), ends, 0.0)
