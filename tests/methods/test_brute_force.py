import math

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods import brute_force
from foa_opt.run import Run
from tests.methods.plans import listed_problem, optimum_of, random_rows
from tests.truth import optimum, planted_optimum
from tests.verify.cases import LAYOUTS, layout, objectives_of

pytestmark = pytest.mark.filterwarnings("ignore:.*over 90 degrees")


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("n", [1, 2, 4])
def test_it_proves_the_optimum_or_infeasibility(name, n):
    instance = layout(name, n)
    for objective in objectives_of(name):
        solution, best = foa.solve(instance, objective, "brute-force"), optimum(instance, objective)
        if best == math.inf:
            assert (solution.status, solution.assignment) == ("infeasible", None)
        else:
            assert solution.status == "optimal"
            assert solution.bound == solution.value == pytest.approx(best, rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("bottleneck", [False, True])
@pytest.mark.parametrize(
    ("sizes", "misses"),
    [
        ([1, 1, 3, -1], [math.inf] * 4),
        ([1, 1, 3, -1], [2, math.inf, 4, 9]),
        ([-1, -1, -3, -1], [-1, math.inf, -4, -1.5]),
        ([1e-20] * 4, [3e-20] * 4),
    ],
    ids=["forced", "missable", "gains", "tiny"],
)
def test_it_does_so_under_any_capacities(sizes, misses, bottleneck):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        problem, truth = listed_problem(
            random_rows(rng, sizes, share=0.3),
            misses,
            sign=rng.choice([1, -1]),
            bottleneck=bottleneck,
            capacity=rng.permutation([0, 1, 1, 2, 2, 3]),
        )
        run = Run(problem)
        brute_force.solve(run, None)
        best = optimum_of(problem, truth)
        assert run.loss == run.dual_bounds["search"] == pytest.approx(best, rel=1e-14, abs=0)


def test_it_tells_tiny_costs_apart():
    costs = np.random.default_rng(0).random((3, 3, 3))
    plain, tiny = (foa.solve(foa.Cube(unit * costs), method="brute-force") for unit in (1, 1e-20))
    assert tiny.assignment.tolist() == plain.assignment.tolist()


def test_it_counts_the_loads_of_sixty_cameras_exactly():
    costs = np.full((2, 30, 30), np.inf)
    costs[0, 0, 29] = costs[1, 0, 28] = 1
    costs[1, 1, 28] = 5
    assert foa.solve(foa.Cube(costs), method="brute-force").bound == 6


def test_it_refuses_more_loads_than_one_whole_number_holds():
    costs = np.full((1, 31, 32), np.inf)
    costs[0, 0, 0] = 1
    with pytest.raises(foa.InputError, match="loads of 63 cameras"):
        foa.solve(foa.Cube(costs), method="brute-force")


def test_it_proves_infeasibility_that_shows_only_at_the_last_target():
    crowded = foa.Instance([0, 0, 0, 1], [(0, 5), (1, 5)])
    assert foa.solve(crowded, method="brute-force").status == "infeasible"


def test_it_pairs_two_left_cameras_where_that_is_best():
    instance = foa.Instance([0, 2, 100, 102], [[1, 1], [101, 1]])
    solution = foa.solve(instance, "min-sum-deviation", "brute-force")
    assert (solution.assignment.tolist(), solution.value) == ([[0, 1], [2, 3]], 0)


def test_it_takes_many_spare_cameras():
    larger = foa.generate("scattered", 14)
    instance = foa.Instance(larger.cameras, larger.targets[:2])
    solution = foa.solve(instance, "min-sum-deviation", "brute-force")
    assert solution.value == pytest.approx(optimum(instance, "min-sum-deviation"), rel=1e-9)


def test_it_finds_a_planted_optimum_that_takes_many_blocks():
    instance = foa.generate("planted", 9)
    solution = foa.solve(instance, method="brute-force")
    assert solution.value == pytest.approx(planted_optimum(instance), rel=1e-12)


def test_when_time_is_out_it_hands_in_an_answer_and_no_bound():
    solution = foa.solve(foa.generate("uniform", 13), method="brute-force", time_limit=0.05)
    assert (solution.status, solution.bound) == ("feasible", None)


@pytest.mark.parametrize(("n", "m"), [(14, 28), (30, 60), (20_000, 40_000), (1, 10**4), (4, 500)])
def test_it_refuses_large_sizes_with_the_memory_that_they_need(n, m):
    instance = foa.Instance(range(m), [[0, 1]] * n)
    with pytest.raises(foa.InputError, match=r"brute-force would need .*\d GB of memory.*auto"):
        foa.solve(instance, method="brute-force")
