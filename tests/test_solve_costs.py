import itertools

import numpy as np
import pytest

import foa_opt as foa
from benchmarks.published import read_cubes
from tests.truth import BACKENDS, public_data


def least(cube):
    orders = [list(order) for order in itertools.permutations(range(len(cube)))]
    return min(cube[range(len(cube)), j, k].sum() for j in orders for k in orders)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_small_published_optima_are_found(backend):
    for cube, best in read_cubes(public_data("balas-saltzman.txt").parent)[:25]:
        solution = foa.solve_costs(cube, backend)
        assert (solution.value, solution.status) == (best, "optimal")
        assert cube[range(len(cube)), *solution.assignment.T].sum() == best


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize(
    ("scale", "offset"), [(1, 0), (1e-9, 0), (1e9, 0), (1, 1e7), (1, -1e7), (1, -0.2)]
)
def test_scale_offset_and_forbidden_triples_do_not_mislead(backend, scale, offset):
    rng = np.random.default_rng(1)
    for _ in range(4):
        plain = np.where(rng.random((4, 4, 4)) < 0.3, np.inf, rng.random((4, 4, 4)))
        solution = foa.solve_costs(scale * plain + offset, backend)
        assert solution.status == "optimal"
        assert plain[range(4), *solution.assignment.T].sum() == pytest.approx(least(plain))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_cube_with_only_a_fractional_solution_is_infeasible(backend):
    cube = np.where(np.indices((2, 2, 2)).sum(axis=0) % 2, np.inf, 1.0)
    solution = foa.solve_costs(cube, backend)
    assert (solution.status, solution.assignment, solution.value) == ("infeasible", None, None)


def test_a_start_comes_back_under_any_limit():
    cube = np.random.default_rng(0).random((9, 9, 9))
    best = foa.solve_costs(cube)
    assert foa.solve_costs(cube, warm_start=best, time_limit=1e-6).value == best.value


@pytest.mark.parametrize(
    ("cube", "message"),
    [
        (np.zeros((2, 2)), r"got shape \(2, 2\)"),
        (np.zeros((3, 2, 3)), r"without a miss_cost.*got shape \(3, 2, 3\)"),
        ([[[np.nan]]], r"costs\[0, 0, 0\] is nan"),
        ([[[-np.inf]]], "is -inf"),
    ],
)
def test_a_bad_cube_is_named(cube, message):
    with pytest.raises(foa.InputError, match=message):
        foa.solve_costs(cube)


@pytest.mark.parametrize("big", [1e6, 1e11, 1e17])
def test_huge_costs_in_place_of_forbidden_ones_do_not_blunt_the_proof(big):
    rng = np.random.default_rng(0)
    for _ in range(30):
        cube = np.where(rng.random((4, 4, 4)) < 0.7, big, rng.integers(100, size=(4, 4, 4)))
        solution = foa.solve_costs(cube)
        assert (solution.status, solution.value) == ("optimal", pytest.approx(least(cube)))
