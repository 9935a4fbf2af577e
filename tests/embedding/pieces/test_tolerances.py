"""Noise never makes a model infeasible, and never excuses a point that breaks it."""

import numpy as np
import pytest

from foa_opt.embedding.tolerances import as_solvers_read, failing_rows, outside
from tests.embedding.pieces.tiny import INF, program_of


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("row", "bounds", "integer", "limit", "fails"),
    [
        ([2, -3], [(1, 5), (-4, 2)], False, -4, False),
        ([2, -3], [(1, 5), (-4, 2)], False, -4.001, True),
        ([2, -3], [(-INF, 5), (-4, INF)], False, -1e30, False),
        ([1, 1], [(0.1, 1), (0.2, 1)], False, 0.3, False),
        ([1, 1], [(0, 1), (0, 1)], False, 0, False),
        ([1, 1], [(0, 1), (0, 1)], False, -1e-12, True),
        # A value that is held may be off by a sliver of the grain of its row.
        ([4, -4], [(1e3, 1e3), (1e3, 1e3)], False, -1e-8, False),
        ([4, -4], [(1e3, 1e3), (1e3, 1e3)], False, -1e-6, True),
        ([1, -1], [(1e12, 1e12), (1e12, 1e12)], False, -0.05, False),
        # A whole number may not, so a big M hides nothing.
        ([1e9, -1e9], [(1, 1), (1, 1)], True, -1e-4, True),
        ([1e9, -1e9], [(1, 1), (1, 1)], True, -1e-5, False),
        ([1e6, -1e6], [(1, 1), (1, 1)], True, -5e-6, True),
        ([1, -1], [(1, 1), (1, 1)], True, -1e-7, True),
        ([0.1, 0.2, -0.3], [(1, 1)] * 3, True, 0, False),
        ([1e14 / 3, 2e14 / 3, -1e14 + 0.1], [(1, 1)] * 3, True, 0, False),
    ],
)
def test_a_row_fails_only_by_more_than_its_noise(row, bounds, integer, limit, fails, sign):
    ends = sorted([-sign * INF, sign * limit])
    program = program_of([sign * np.array(row)], [ends], bounds, integer)
    assert failing_rows(program, np.array([0.01])).tolist() == [fails]


def test_a_coarse_grain_excuses_no_more_of_whole_numbers():
    program = program_of([[1e6, -1e6]], [(-INF, -1.5e-5)], [(1, 1)] * 2, integer=True)
    assert failing_rows(program, np.array([1e6])).all()


def test_a_value_is_outside_its_bounds_or_domain_only_by_more_than_its_noise():
    values = np.array([2, 1e3, 2 - 1e-10, 1e3 + 1e-7, 2.5, np.nan, 2 - 1e-6, 1e3 + 1e-4])
    program = program_of([], [], [(2, 1e3)] * len(values))
    assert np.flatnonzero(outside(program, values)).tolist() == [6, 7]
    whole = program_of([], [], [(0, 3)] * 4, integer=True)
    assert outside(whole, np.array([0, 3, 1.5, 1 + 1e-9])).tolist() == [False, False, True, True]


@pytest.mark.parametrize(
    ("given", "integer", "read"),
    [
        ((0.5, 3.5), True, (1, 3)),
        ((0, 3.5), True, (0, 3)),
        ((-1.5, 1), True, (-1, 1)),
        ((1 + 1e-9, 3 - 1e-9), True, (1, 3)),
        ((0.4, 0.6), True, (1, 0)),
        ((0.5, 3.5), False, (0.5, 3.5)),
        ((0.1 + 0.2, 0.3), False, (0.3, 0.3)),
        ((1e6 + 1e-7, 1e6), False, (1e6, 1e6)),
        ((1e-17, 0), False, (0, 0)),
        ((0.0011, 0.001), False, (0.0011, 0.001)),
        ((-1e20, 1e20), False, (-INF, INF)),
        ((-1e19, 1e30), False, (-1e19, INF)),
    ],
)
def test_a_variables_bounds_are_read_as_a_solver_would(given, integer, read):
    program = as_solvers_read(program_of([[1, 1]], [(0, 1)], [given, (0, 1)], [integer, True]))
    assert (program.lower[0], program.upper[0]) == read


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("entry", "given", "read"),
    [
        (1, 0.3 - 0.2 - 0.1, 0),
        (1, -1e-13, 0),
        (1e11, -1e-6, 0),
        (1e11, -0.01, -0.01),
        (1e-6, -1e-13, -1e-13),
        (0, -1e-13, 0),
        (0, -1, -1),
        (1, 1e20, INF),
        (1e11, 1e20, 1e20),
    ],
)
def test_a_rows_end_is_read_as_zero_or_as_none_only_beside_its_entries(entry, given, read, sign):
    ends = sorted([-sign * INF, sign * given])
    program = as_solvers_read(program_of([[entry]], [ends], [(0, 1)], integer=True))
    assert [program.row_lower[0], program.row_upper[0]] == sorted([-sign * INF, sign * read])


def test_a_rows_smallest_entry_decides_what_is_residue():
    program = program_of([[1, 1e11]], [(-INF, -1e-6)], [(0, 1)] * 2, integer=True)
    assert as_solvers_read(program).row_upper[0] == -1e-6


def test_a_huge_bound_is_meant_where_the_variables_unit_is_tiny():
    program = program_of([[1e-11, 1]], [(-5, 5)], [(-1e20, 1e20), (0, 1)], [False, True])
    read = as_solvers_read(program)
    assert (read.lower[0], read.upper[0]) == (-1e20, 1e20)


@pytest.mark.parametrize(("upper", "excess"), [(1e9, 1), (1e-9, 1e-9), (1e-8, 1e-7)])
def test_bounds_that_cross_by_more_than_noise_at_their_size_stay_crossed(upper, excess):
    program = as_solvers_read(program_of([], [], [(upper + excess, upper)]))
    assert program.lower[0] > program.upper[0]


def test_a_large_value_may_not_pass_its_bound_by_much():
    assert outside(program_of([], [], [(0, 1e9)]), np.array([1e9 + 0.1]))[0]
