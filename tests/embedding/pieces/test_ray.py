"""A program is said to have a ray just where it has one, in any units."""

from itertools import product

import numpy as np
import pytest

from foa_opt.embedding.ray import Ray, find_ray, may_have_ray
from tests.embedding.pieces.tiny import INF, program_of

RANGES = np.array([(3, INF), (-INF, -2), (-INF, INF), (-INF, INF), (-5, 7)])
DIRECTIONS = np.array(list(product(range(-2, 3), repeat=3)))
"""With three columns and entries of 1, 0 and -1, any ray is a sum of some of these."""


def never_ends(steps, ranges):
    return (((steps >= 0) | (ranges[:, 0] == -INF)) & ((steps <= 0) | (ranges[:, 1] == INF))).all(1)


@pytest.mark.parametrize("powers", [[0], [-8, 0, 8]], ids=str)
def test_a_ray_is_found_just_where_a_whole_direction_is_one(powers):
    rays = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        rows = rng.integers(-1, 2, (3, 3))
        costs = rng.integers(-2, 3, 3)
        ends, bounds = rng.choice(RANGES, (2, 3))
        is_endless = never_ends(DIRECTIONS, bounds) & never_ends(DIRECTIONS @ rows.T, ends)
        is_ray = (is_endless & (DIRECTIONS @ costs < 0)).any()

        row_units, units, cost_units = 10.0 ** rng.choice(powers, (3, 3))
        rows = rows * row_units[:, None] * units
        is_integer = rng.random(3) < 0.3
        program = program_of(
            rows,
            ends * row_units[:, None],
            bounds / units[:, None],
            is_integer,
            costs * units * cost_units[0],
        )
        assert find_ray(program) is (Ray.FOUND if is_ray else Ray.NONE), seed
        assert may_have_ray(program) or not is_ray, seed
        rays += is_ray
    assert 15 < rays < 45


@pytest.mark.parametrize("unit", [1, 2.0**-42])
def test_a_tiny_entry_ends_a_direction_too(unit):
    rows = [[1e-16 * unit, unit], [1, -1], [1, 1]]
    ends = [(-INF, 0), (0, INF), (0, INF)]
    assert find_ray(program_of(rows, ends, [(0, INF)] * 2, objective=[-1, -1])) is Ray.NONE


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("tiny", "ray"), [(1e-28, Ray.UNSURE), (-1e-28, Ray.FOUND)])
def test_a_direction_counts_only_if_it_holds_in_what_the_solver_overlooks(sign, tiny, ray):
    rows = [[sign * tiny, sign], [1, -1], [1, 1]]
    ends = [sorted([-sign * INF, 0]), (0, INF), (0, INF)]
    assert find_ray(program_of(rows, ends, [(0, INF)] * 2, objective=[-1, -1])) is ray


@pytest.mark.parametrize("tiny", [1e-16, -1e-16, 1e-30])
def test_prices_that_lie_far_apart_leave_no_doubt_of_a_ray(tiny):
    program = program_of([[1, -1]], [(0, 0)], [(0, INF)] * 2, objective=[-1, tiny])
    assert find_ray(program) is Ray.FOUND


def test_a_direction_is_a_ray_though_its_rows_cancel_only_but_for_rounding():
    rows = [[0.1, -0.3], [0.3, -0.9]]
    program = program_of(rows, [(0, 0)] * 2, [(0, INF)] * 2, objective=[-1, -1e-7])
    assert find_ray(program) is Ray.FOUND
