import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.earlier import local_search
from foa_opt.earlier.local_search import Packing
from foa_opt.schema.problem import Problem
from tests import truth

pytestmark = pytest.mark.filterwarnings("ignore:.*over 90 degrees")
ANGLES = "max-sum-angles"


def best_gain(instance, assignment, t):
    """The most that adding up to t disjoint triples, and dropping those they meet, can gain."""
    angle = {
        (i, j, k): truth.cost(ANGLES, *instance.cameras[[i, j]], instance.targets[k])
        for i, j in itertools.combinations(range(instance.m), 2)
        for k in range(instance.n)
    }
    held = [(*sorted(pair), k) for k, pair in enumerate(assignment.tolist())]
    gains = []
    for size in range(1, t + 1):
        for added in itertools.combinations(angle, size):
            cameras, targets = {c for each in added for c in each[:2]}, {k for *_, k in added}
            if (len(cameras), len(targets)) == (2 * size, size):
                met = [each for each in held if each[2] in targets or cameras & set(each[:2])]
                gains.append(sum(map(angle.get, added)) - sum(map(angle.get, met)))
    return max(gains)


@pytest.mark.parametrize("t", [1, 2, 3])
def test_local_search_is_within_its_factor_where_it_is_not_optimal(t):
    ratios = []
    for family, seed in itertools.product(["scattered", "circle", "multiscale"], range(6)):
        instance = foa.generate(family, 5, seed)
        solution = foa.solve(instance, ANGLES, foa.LocalSearch(t))
        optimum = truth.optimum(instance, ANGLES)
        ratios.append(optimum / solution.value)
        assert optimum <= solution.bound <= (2 + 1 / t + 1e-11) * solution.value
    assert 1.001 < max(ratios) <= 2 + 1 / t


@pytest.mark.parametrize(("t", "seeds"), [(1, 20), (2, 12), (3, 2)])
def test_the_search_ends_only_where_no_step_gains(t, seeds):
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        instance = foa.Instance(rng.normal(size=(8 + seed % 2, 2)), 2 * rng.normal(size=(4, 2)))
        packing = Packing(Problem(instance, ANGLES), lambda: None)
        assert list(packing.steps(t))
        assert packing.weight == pytest.approx(foa.evaluate(instance, ANGLES, packing.assignment()))
        assert best_gain(instance, packing.assignment(), t) < 1e-10


def test_small_batches_leave_out_no_step(monkeypatch):
    monkeypatch.setattr(local_search, "STEPS_AT_ONCE", 1)
    for seed in range(8):
        instance = foa.generate("scattered", 3, seed)
        solution = foa.solve(instance, ANGLES, foa.LocalSearch(t=3))
        assert solution.value == pytest.approx(truth.optimum(instance, ANGLES))


def test_a_neighbourhood_of_all_targets_holds_the_optimum():
    instance = foa.generate("scattered", 4, seed=3)
    solution = foa.solve(instance, ANGLES, foa.LocalSearch(t=99))
    assert solution.value == pytest.approx(truth.optimum(instance, ANGLES))


@pytest.mark.parametrize(("targets", "value"), [([(9, 0), (8, 0)], 0), ([(9, 0), (1, 0)], np.pi)])
def test_targets_with_no_angle_still_get_cameras(targets, value):
    solution = foa.solve(foa.Instance([0, 0, 2, 2, 3], targets), ANGLES, "local-search")
    assert solution.value == value
    assert 3 * value <= solution.bound == pytest.approx(3 * value)


def test_a_search_that_is_cut_short_has_an_answer_and_no_bound():
    solution = foa.solve(foa.generate("uniform", 150), ANGLES, foa.LocalSearch(2), time_limit=0.3)
    assert (solution.status, solution.bound) == ("feasible", None)


@pytest.mark.parametrize(
    ("n", "t", "objective", "words"),
    [
        (1000, 1, ANGLES, "GB of memory"),
        (30, 3, ANGLES, "choose a smaller t"),
        (300, 300, ANGLES, "choose a smaller t"),
        (3, 1, "max-min-angle", "solves only max-sum-angles"),
    ],
)
def test_local_search_refuses_what_it_cannot_do(n, t, objective, words):
    with pytest.raises(foa.InputError, match=words):
        foa.solve(foa.generate("scattered", n), objective, foa.LocalSearch(t))
