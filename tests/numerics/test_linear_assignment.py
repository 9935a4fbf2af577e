import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from foa_opt.numerics import linear_assignment
from foa_opt.numerics.linear_assignment import least_maximum, least_sum

KINDS = {
    "random": lambda rng, n: rng.normal(size=(n, n)),
    "tied": lambda rng, n: rng.integers(-2, 2, (n, n)).astype(float),
    "constant": lambda rng, n: np.zeros((n, n)),
    "rank one": lambda rng, n: -np.outer(rng.random(n), rng.random(n)),
    "tiny": lambda rng, n: -(10 ** rng.uniform(-40, -20, (n, n))),
    "forbidden": lambda rng, n: np.where(
        (rng.random((n, n)) < 0.3) | np.eye(n, dtype=bool)[::-1], rng.random((n, n)), np.inf
    ),
}


@pytest.mark.parametrize("n", [1, 2, 7, 65, 150])
@pytest.mark.parametrize("kind", KINDS)
def test_the_least_sum_is_scipys_and_the_potentials_prove_it(kind, n):
    costs = KINDS[kind](np.random.default_rng(n), n)
    columns, potentials = least_sum(costs, lambda: None)
    best = pytest.approx(costs[linear_sum_assignment(costs)].sum(), rel=1e-11, abs=0)
    assert sorted(columns) == list(range(n))
    assert costs[np.arange(n), columns].sum() == best
    assert (costs - potentials).min(axis=1).sum() + potentials.sum() == best


@pytest.mark.parametrize("n", [1, 2, 7, 65, 150])
@pytest.mark.parametrize("kind", KINDS)
def test_no_assignment_stays_below_the_least_maximum(kind, n):
    costs = KINDS[kind](np.random.default_rng(n), n)
    columns = least_maximum(costs, lambda: None)
    too_dear = costs >= costs[np.arange(n), columns].max()
    assert sorted(columns) == list(range(n))
    assert too_dear[linear_sum_assignment(too_dear)].any()


def test_a_matrix_with_no_finite_assignment_still_gets_a_permutation():
    costs = np.array([[1, np.inf, np.inf], [2, np.inf, np.inf], [3, 4, 5]])
    assert sorted(least_sum(costs, lambda: None)[0]) == [0, 1, 2]
    assert sorted(least_maximum(costs, lambda: None)) == [0, 1, 2]


def test_a_long_solve_pauses_for_checks_and_resumes():
    n = 400
    costs = np.outer(np.arange(n), np.arange(n)).astype(float)
    costs[0, 0] = np.inf  # This rules out the coarse start, so the searches are long.
    checks = []
    columns, _ = least_sum(np.tile(costs, (2, 2)), lambda: checks.append(1))
    assert (2 * n) ** 3 > 10 * linear_assignment.ENTRIES_BETWEEN_CHECKS
    assert len(checks) > 1
    assert costs[np.arange(2 * n) % n, columns % n].sum() == 2 * np.fliplr(costs).trace()
