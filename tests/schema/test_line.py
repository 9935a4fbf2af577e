"""Tilted lines whose cameras are exactly collinear, and very close for the line's length."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

import foa_opt as foa
from tests.truth import moved

STEP, FAR = 2.0**-20, 2.0**28
"""Multiples of the directions below by these are exact, and STEP is a few roundings of FAR."""
DIRECTIONS = [(1, 1), (3, -4), (-5, 2)]
LAYOUTS = {
    "near the origin": [0, STEP**2, 2 * STEP**2, FAR],
    "far from it": [0, FAR, FAR + STEP, FAR + 2 * STEP],
    "at both ends": [-FAR, STEP - FAR, FAR, FAR + STEP],
}


def exact_cost(objective, *points):
    (px, py), (qx, qy), (tx, ty) = (map(Fraction, point) for point in points)
    cross = abs((qx - px) * (ty - py) - (qy - py) * (tx - px))
    if "ratio" in objective:
        return float(cross / ((qx - px) ** 2 + (qy - py) ** 2))
    return math.atan2(cross, (px - tx) * (qx - tx) + (py - ty) * (qy - ty))


@pytest.mark.filterwarnings("ignore:.*over 90 degrees")
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles", "max-min-angle"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_close_cameras_keep_their_baselines_and_angles(layout, objective):
    combine, best = (min if "-min-" in objective else sum), (min if "ratio" in objective else max)
    for direction, offset in itertools.product(DIRECTIONS, [(0, 5), (7 * STEP, -13 * STEP)]):
        cameras = np.outer(LAYOUTS[layout], direction)
        instance = foa.Instance(cameras, cameras[[1, 2]] + offset)
        values = []
        for rows in np.reshape(list(itertools.permutations(range(4))), (-1, 2, 2)):
            triples = zip(*cameras[rows.T], instance.targets, strict=True)
            values.append(combine(exact_cost(objective, *triple) for triple in triples))
            value = foa.evaluate(instance, objective, rows)
            assert value == pytest.approx(values[-1], rel=1e-9, abs=0)
        solution = foa.solve(instance, objective, "exact")
        assert solution.value == pytest.approx(best(values), rel=1e-6, abs=0)
        assert solution.bound == pytest.approx(best(values), rel=2e-6, abs=0)


def test_height_and_priorities_on_a_tilted_line_are_in_the_inputs_unit():
    site = foa.Site([(0, 0), (6, 8)], height=12)
    instance = foa.Instance(site, [(7, 1)], priorities=[2])
    assert foa.evaluate(instance, "min-sum-ratios", [(0, 1)]) == pytest.approx(2 * 13 / 10)
    assert foa.evaluate(instance, "max-sum-angles", [(0, 1)]) == pytest.approx(
        4 * math.atan(5 / 13)
    )
    assert np.ptp(instance.line.positions) == pytest.approx(10)


@pytest.mark.parametrize("shift", [(0, 0), (9, 4), (5e5, 5.4e6)])
def test_targets_that_were_turned_with_their_line_stay_on_it(shift):
    rng = np.random.default_rng(0)
    for turn in rng.uniform(0, 2 * np.pi, 30):
        targets = np.column_stack([rng.uniform(0, 100, 20), np.zeros(20)])
        level = foa.Instance(np.linspace(0, 100, 40), targets)
        assert not moved(level, turn=turn, shift=shift).line.depths.any()
