"""Sparse cubes whose costs lie in two tiers, many digits apart."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import foa_opt as foa
from foa_opt.engines import triples
from foa_opt.engines.triples import parts, simplex

N = 5
ORDERS = np.array(list(itertools.permutations(range(N))))


def tiered_cube(seed):
    """Costs near 1e-6, of which some are raised to a tier, and a diagonal that is allowed."""
    rng = np.random.default_rng(seed)
    costs = 1e-6 * rng.uniform(1, 2, (N, N, N))
    costs += rng.choice([1e3, 1e9]) * (rng.random(costs.shape) < 0.25)
    is_allowed = rng.random(costs.shape) < 0.2
    is_allowed[range(N), range(N), range(N)] = True
    return np.where(is_allowed, costs, np.inf)


def lp_optimum(costs):
    members = np.argwhere(costs < np.inf)
    rows = np.vstack([np.eye(N)[axis].T for axis in members.T])
    finite = costs[costs < np.inf]
    return finite.max() * linprog(finite / finite.max(), A_eq=rows, b_eq=np.ones(3 * N)).fun


@pytest.fixture(autouse=True)
def any_cube_counts_as_large_and_local(monkeypatch):
    monkeypatch.setattr(simplex, "MANY_TARGETS", 0)
    monkeypatch.setattr(simplex, "MAX_CLASHES", 2)
    monkeypatch.setattr(simplex, "MAX_PIVOTS", 100)
    monkeypatch.setattr(simplex, "_is_local", lambda columns, capacity: True)


def test_the_lp_and_a_few_rounds_of_parts_reach_the_upper_tier(monkeypatch):
    left_open = set()
    search_exactly = triples.search_exactly

    def counted_search(*arguments):
        left_open.add(seed)
        return search_exactly(*arguments)

    monkeypatch.setattr(parts, "MAX_ROUNDS", 15)
    monkeypatch.setattr(triples, "search_exactly", counted_search)
    dear_lps = 0
    dear_optima = 0
    for seed in range(60):
        costs = tiered_cube(seed)
        optimum = costs[np.arange(N), ORDERS[:, None], ORDERS].sum(axis=2).min()
        solution = foa.solve_costs(costs)
        assert solution.bound <= optimum * (1 + 1e-12), seed
        assert solution.value == pytest.approx(optimum, rel=1e-6), seed
        assert solution.status == "optimal"
        if optimum > 1:
            is_dear = lp_optimum(costs) > 1e-3 * optimum
            dear_lps += is_dear
            dear_optima += not is_dear
    assert min(dear_lps, dear_optima) >= 2
    # Without either the second LP or the leaps of a reach, at least four are.
    assert len(left_open) <= 3
