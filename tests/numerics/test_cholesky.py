import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from foa_opt.numerics.cholesky import SMALL, factor, one_thread


@pytest.mark.parametrize("side", [SMALL // 3, SMALL])
def test_the_normal_equations_of_a_transport_problem_are_solved_though_singular(side):
    rng = np.random.default_rng(0)
    columns = np.zeros((3 * side, 40 * side))
    for axis in range(3):
        columns[axis * side + rng.integers(side, size=40 * side), np.arange(40 * side)] = 1
    normal = columns * rng.lognormal(0, 3, 40 * side) @ columns.T
    wanted = normal @ rng.normal(size=3 * side)
    assert normal @ factor(np.tril(normal), side)(wanted) == pytest.approx(wanted, rel=1e-6)


def test_an_indefinite_matrix_has_no_factor():
    assert factor(np.tril(2 - np.eye(SMALL + 1)), 1) is None


def test_the_callers_threads_come_back_after_the_last_of_overlapping_solves():
    def threads():
        return max(each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas")

    first, second = one_thread(SMALL + 1), one_thread(SMALL + 1)
    with threadpool_limits(2):
        first.__enter__()
        with second:
            first.__exit__(None, None, None)
            assert threads() == 1
        assert threads() == 2
