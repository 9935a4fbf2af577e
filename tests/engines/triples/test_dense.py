"""The LP over triples that are scanned and not held, against the table of all of them."""

import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.engines.triples import dense, relaxation
from foa_opt.engines.triples.relaxation import Relaxation
from foa_opt.numerics import column_generation, interior_point
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.problem import Problem
from tests.engines.tiny import assert_true_claims
from tests.truth import cost, optimum

CASES = [
    ("min-sum-deviation", "scattered", 0),
    ("max-sum-angles", "scattered", 1),
    ("min-sum-cosecant", "scattered", 1),
    ("min-sum-ratios", "uniform", 1),
]


@pytest.fixture(autouse=True)
def rough_lps(monkeypatch):
    monkeypatch.setattr(column_generation, "MAX_ROUNDS", 2)
    monkeypatch.setattr(column_generation, "BLOCK_SIZE", 60)
    monkeypatch.setattr(column_generation, "COLD_POOL", column_generation.PoolSize(1, 1))
    monkeypatch.setattr(interior_point, "MAX_STEPS", 4)


def poorly_started(objective, family, spare_pairs):
    drawn = foa.generate(family, 3 + spare_pairs, seed=1)
    instance = foa.Instance(drawn.cameras, drawn.targets[:3])
    run = Run(Problem(instance, objective))
    run.new_incumbent(np.arange(6).reshape(3, 2))
    return instance, run, run.problem.objective.sign * optimum(instance, objective)


@pytest.mark.parametrize("cached", [0, 10**6])
@pytest.mark.parametrize("case", CASES)
def test_the_duals_prove_their_bound_and_no_cheap_triple_is_left_out(case, cached, monkeypatch):
    monkeypatch.setattr(relaxation, "CACHED_TRIPLES", cached)
    instance, run, best = poorly_started(*case)
    lp = Relaxation(run.problem, run.check)
    *_, solved = lp.solve(run, run.rng.normal(0, 0.1, instance.m))

    potentials = lp.potentials(solved.duals)
    pairs = np.sort(run.problem.pairs(), axis=0).T
    sign = run.problem.objective.sign
    losses = [
        [sign * cost(case[0], *instance.cameras[pair], target) for pair in pairs]
        for target in instance.targets
    ]
    priced = losses - potentials[pairs].sum(axis=1)
    exact = priced.min(axis=1).sum() + np.sort(potentials[np.unique(pairs)])[:6].sum()
    assert exact - 1e-8 < solved.duals.dual_bound < exact
    assert_true_claims(run, min(best, exact))
    assert lp.prices(solved.duals).min() == lp.prices(solved.duals)[-1] == 0

    reduced_costs = priced - priced.min(axis=1, keepdims=True)
    for limit, count in itertools.product([np.median(reduced_costs), np.inf], [7, 999]):
        targets, kept, least_left_out = lp.cheapest(solved.duals, limit, count)

        assert np.array_equal(lp.triples(targets, kept), np.column_stack([targets, pairs[kept]]))
        left_out = reduced_costs.copy()
        left_out[targets, kept] = np.inf
        assert least_left_out <= left_out.min() + 1e-12


@pytest.mark.parametrize("held", [8, 999])
@pytest.mark.parametrize("case", CASES)
def test_a_search_of_the_cheapest_triples_claims_nothing_of_the_others(case, held, monkeypatch):
    monkeypatch.setattr(dense, "MAX_COLUMNS", held)
    monkeypatch.setattr(dense, "SHORTLIST_ROUNDS", 0)
    instance, run, best = poorly_started(*case)

    dense.shortlist_and_search(run, np.zeros(instance.m), MipSettings(nodes=1000))

    assert_true_claims(run, best)
    assert run.done or held == 8


@pytest.mark.parametrize("case", CASES)
def test_the_ideal_cost_and_the_lp_bound_an_answer_that_is_not_polished(case, monkeypatch):
    monkeypatch.setattr(dense, "polish", lambda run, assignment: None)
    monkeypatch.setattr(dense, "ROUNDINGS", 0)
    _, run, best = poorly_started(*case)

    dense.solve_and_round(run)

    assert run.bound is not None
    assert_true_claims(run, best)
