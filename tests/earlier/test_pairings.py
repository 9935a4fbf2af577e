import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.earlier.pairings import match_pairs
from foa_opt.schema.problem import Problem
from tests import truth

CASES = [(objective, "line") for objective in truth.OBJECTIVES] + [
    (objective, "plane") for objective in truth.ANGLE_OBJECTIVES
]


@pytest.mark.parametrize(("objective", "layout"), CASES)
def test_no_order_of_the_pairs_beats_the_match(objective, layout):
    rng = np.random.default_rng(0)
    best = max if objective.startswith("max") else min
    for _ in range(20):
        # Whole numbers bring shared positions and targets in line with a pair: infinite costs.
        cameras = 2 * rng.integers(0, 5, (9, 2)) * [1, layout == "plane"]
        instance = foa.Instance(cameras, rng.integers(-2, 5, (4, 2)) * [2, 1] + [1, 0])
        pairs = rng.permutation(9)[:8].reshape(4, 2)
        matched = match_pairs(Problem(instance, objective), pairs)
        values = [foa.evaluate(instance, objective, each) for each in itertools.permutations(pairs)]
        assert sorted(matched.tolist()) == sorted(pairs.tolist())
        assert foa.evaluate(instance, objective, matched) == pytest.approx(best(values))
