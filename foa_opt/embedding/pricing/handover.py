"""A master as a MIP solver gets it, and how far that solver's word then counts.

Solvers work to absolute tolerances. So each column, each row and the objective get the unit in
which they matter. What a solver would still overlook is left out here, in ways that only relax the
model, and what its dual tolerance can add up to is taken off its bound.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from foa_opt.common.arrays import Bools, Floats
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.ray import Ray, find_ray
from foa_opt.embedding.tolerances import RESIDUE, has_same_bounds, without_bounds_past
from foa_opt.embedding.units import WIDEST, Scales, power_of_two, reduce_rows, scales_of
from foa_opt.mip.program import Program
from foa_opt.mip.scaling import CEILING, SOLVER_TOLERANCE

DUAL_TOLERANCE = 1e-7
"""A solver takes a reduced cost this small for 0, and so may overlook that much for each unit."""
LEAST_OBJECTIVE, GREATEST_OBJECTIVE = 2.0**14, 2.0**22
"""The range of the size that the objective has for the solver."""
OBJECTIVE_PER_DOUBT = 2.0**28
"""Within that range, the objective is this many times what the tolerances can hide."""
UNITS_PER_OBJECTIVE = 2.0**6
"""A variable takes at least this many units to be worth the objective's size. Then the solver's
tolerance on its rows moves the objective by far less than the default eps."""
WIDE_INTEGER = 2.0**20
"""An integer variable whose unit is past this is continuous for the solver. As an integer its cost
for one unit could be below the tolerance, and rounding it changes next to nothing."""
LARGEST_ENTRY = 2.0**20
"""A larger entry leaves the row's tolerance too few digits."""
SMALLEST_ENTRY = 2.0**-23
"""Solvers drop entries that are not far below this, without moving the row's ends."""
ROW_RANGE, CONTINUOUS_RANGE = 2.0**30, 2.0**20
"""How far below its row's largest term a term can be seen, and below a continuous one."""
PLAIN_ROW = 2.0**8
"""A row whose unit is between 1 and this stays as it is, so that whole entries stay whole."""
HUGE = 1e15
"""A bound this far out can make SCIP call a feasible model infeasible."""
DUST = 1e-11
"""A solver's value that is this close to 0 is 0."""


@dataclass(frozen=True, eq=False)
class Handover:
    """A relaxation of a master. A last column, fixed at 1, carries its objective's constant."""

    master: Master
    program: Program
    origin: Floats
    units: Floats
    """A column of the master is its origin plus its unit times the solver's value."""
    objective_unit: float
    doubt: float
    """What the solver's tolerances can add to its bound, in the master's units. Where this is inf,
    not even its "infeasible" counts."""
    relaxed: Bools
    """The integer columns that the solver takes for continuous."""

    @classmethod
    def of(cls, master: Master, size: float, *, relax: bool = True) -> "Handover":
        """The handover for an objective of about this size. It may `relax` wide integers."""
        origin = np.clip(0, master.program.lower, master.program.upper)
        program, terms = _live_part(master, origin)
        scales = scales_of(_without_residue(program, terms), size)
        units = _column_units(program, scales, size)
        relaxed = program.integer & (units > WIDE_INTEGER) & relax
        integer = program.integer & ~relaxed
        units[integer] = 1
        program = Program(
            program.objective * units,
            program.matrix @ diags_array(units),
            program.row_lower,
            program.row_upper,
            program.lower / units,
            program.upper / units,
            integer,
        )
        program, is_relaxation = _with_scaled_rows(program)

        # The columns of a group move by 1 in all. A row's slack is a column too, to the solver.
        travel = 2 * master.group_count + (scales.reach / units)[master.plain].sum()
        largest = reduce_rows(np.maximum, program.matrix, abs(program.matrix.data), 0.0)
        travel += largest[program.row_lower != program.row_upper].sum()
        doubt = SOLVER_TOLERANCE + DUAL_TOLERANCE * float(travel)
        scaled_size = min(max(OBJECTIVE_PER_DOUBT * doubt, LEAST_OBJECTIVE), GREATEST_OBJECTIVE)
        constant = master.offset + float(master.program.objective @ origin)
        program, objective_unit = _with_scaled_objective(
            master, program, constant, size / scaled_size
        )
        if not is_relaxation:
            doubt = math.inf
        program = _without_huge_bounds(program)
        return cls(master, program, origin, units, objective_unit, doubt * objective_unit, relaxed)

    def true_bound(self, bound: float) -> float:
        """The proven bound on the master, from the solver's."""
        if self.doubt == math.inf:
            return -math.inf
        return self.objective_unit * bound - self.doubt

    def true_point(self, point: Floats) -> Floats:
        """The master's values at a solver's point, within their bounds and domains."""
        program = self.master.program
        steps = np.where(abs(point) < DUST, 0.0, point)[:-1]
        values = self.origin + self.units * steps
        values = np.where(program.integer, values.round(), values)
        values = values.clip(program.lower, program.upper)
        return np.asarray(values + 0.0)  # Adding 0 turns -0 into 0.

    def solver_point(self, point: Floats) -> Floats:
        """The reverse of `true_point`."""
        return np.append((point - self.origin) / self.units, 1.0)


def _live_part(master: Master, origin: Floats) -> tuple[Program, Floats]:
    """The rows that have an end, with each column measured from its origin.

    With them comes the size of the terms that each row has at the origin.
    """
    program = master.program
    rows = master.live_rows
    matrix = program.matrix[rows]
    # Large terms may cancel here, so the sum takes more digits, and the ends move outwards by as
    # much as its rounding can be.
    shift = matrix @ origin.astype(np.longdouble)
    terms = abs(matrix) @ abs(origin)
    rounding = 4 * np.finfo(np.longdouble).eps * terms
    shifted = replace(
        program,
        matrix=matrix,
        row_lower=(program.row_lower[rows] - shift - rounding).astype(float),
        row_upper=(program.row_upper[rows] - shift + rounding).astype(float),
        lower=program.lower - origin,
        upper=program.upper - origin,
    )
    return shifted, terms


def _without_residue(program: Program, terms: Floats) -> Program:
    """The program with 0 for each end that is 0 but for rounding, and so shows no scale."""
    residue = RESIDUE * terms
    return replace(
        program,
        row_lower=np.where(abs(program.row_lower) <= residue, 0.0, program.row_lower),
        row_upper=np.where(abs(program.row_upper) <= residue, 0.0, program.row_upper),
    )


def _column_units(program: Program, scales: Scales, size: float) -> Floats:
    """Each column's natural unit, made finer where the objective is sensitive to it."""
    units = scales.units()
    priced = np.flatnonzero(~program.integer & (program.objective != 0))
    coarsest = size / abs(program.objective[priced]) / UNITS_PER_OBJECTIVE
    coarsest = np.maximum(coarsest, scales.reach[priced] / WIDEST)
    units[priced] = np.minimum(units[priced], power_of_two(coarsest))
    return units


def _with_scaled_rows(program: Program) -> tuple[Program, bool]:
    """The program with each row in its own unit, and whether it is a relaxation to a solver.

    Terms that are too small to be seen leave their row, whose ends move out by all that they can
    add. One that has no bound must stay, and the solver may then drop it by itself.
    """
    matrix = program.matrix
    lengths = np.diff(matrix.indptr)
    sizes = abs(matrix.data)
    largest = reduce_rows(np.maximum, matrix, sizes, 0.0)
    continuous = reduce_rows(np.maximum, matrix, sizes * ~program.integer[matrix.indices], 0.0)
    typical = np.exp(reduce_rows(np.add, matrix, np.log(sizes), 0.0) / np.maximum(lengths, 1))
    units = np.where(continuous > 0, np.minimum(typical, continuous), typical)
    # One step of a general integer must stay well above the row's tolerance.
    is_general = (program.integer & (program.upper - program.lower > 1))[matrix.indices]
    least_step = reduce_rows(np.minimum, matrix, np.where(is_general, sizes, np.inf), np.inf)
    units = np.minimum(units, PLAIN_ROW * least_step)
    units = power_of_two(units * (1 + DUST))  # The mean of equal entries must not fall below them.
    units[(units > 1) & (units <= PLAIN_ROW)] = 1
    units = np.where(largest > LARGEST_ENTRY * units, power_of_two(largest / LARGEST_ENTRY), units)

    visible = np.maximum(largest / ROW_RANGE, continuous / CONTINUOUS_RANGE)
    visible = np.maximum(visible, SMALLEST_ENTRY * units)
    is_unseen = sizes < np.repeat(visible, lengths)
    is_bounded = np.isfinite(program.upper - program.lower)[matrix.indices]
    unseen = _only(matrix, is_unseen & is_bounded)
    plus = unseen.maximum(0)
    minus = unseen.minimum(0)
    row_lower = program.row_lower - (plus @ program.upper + minus @ program.lower)
    row_upper = program.row_upper - (plus @ program.lower + minus @ program.upper)
    scaled = replace(
        program,
        matrix=diags_array(1 / units) @ _only(matrix, ~(is_unseen & is_bounded)),
        row_lower=row_lower / units,
        row_upper=row_upper / units,
    )
    return scaled, not (is_unseen & ~is_bounded).any()


def _only(matrix: Any, kept: Bools) -> Any:
    """The matrix with only these of its entries."""
    part = matrix.copy()
    part.data[~kept] = 0
    part.eliminate_zeros()
    return part


def _with_scaled_objective(
    master: Master, program: Program, constant: float, unit: float
) -> tuple[Program, float]:
    """The program with its objective in about this unit and a last column, and the unit.

    Each group's least cost moves to the constant. Costs past the ceiling are lowered to it, which
    relaxes the model; where they cannot be, the unit grows.
    """
    least = master.least(program.objective)
    costs = np.append(program.objective, constant + least.sum())
    costs[master.choices] -= np.repeat(least, master.sizes)
    can_lower = np.append(program.lower >= 0, False) & (costs >= 0)
    if (costs[:-1][~can_lower[:-1]] != 0).any():
        can_lower[master.plain] = False  # Made cheaper, it might not hold back a column that gains.
    dearest = abs(costs[~can_lower]).max()
    unit = 2 * float(power_of_two(max(unit, dearest / CEILING)))

    matrix = hstack([program.matrix, csr_array((len(program.row_lower), 1))], format="csr")
    scaled = replace(
        program,
        objective=np.minimum(costs / unit, CEILING),
        matrix=matrix.sorted_indices(),
        lower=np.append(program.lower, 1.0),
        upper=np.append(program.upper, 1.0),
        integer=np.append(program.integer, False),
    )
    return scaled, unit


def _without_huge_bounds(program: Program) -> Program:
    """The program without its huge bounds, unless they are what keeps it bounded."""
    relaxed = without_bounds_past(program, HUGE)
    if has_same_bounds(relaxed, program) or find_ray(relaxed) is not Ray.NONE:
        return program
    return relaxed
