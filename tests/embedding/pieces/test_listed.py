"""The first steps on a host with triples, its thresholds, and what its caller is told."""

import numpy as np
import pytest

from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing.listed import solve_listed
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.solve import carry_out
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.thresholds import ask, report_answer, solve_bottleneck
from foa_opt.embedding.search import is_infeasible, minimise
from foa_opt.schema.proof import Proof
from tests.embedding.enumerated import with_extras
from tests.embedding.fuzz.description import Row, Term
from tests.embedding.pieces.small import feasible, small
from tests.embedding.pieces.tiny import INF


def bottlenecks(count):
    """Hosts whose objective is a worst cost alone."""
    for seed, case in feasible(count, sights=False):
        priced = np.flatnonzero(case.host.varying_objective)
        if np.array_equal(priced, case.host.blocks[0].worst) and len(priced):
            yield seed, case


@pytest.mark.parametrize("thorough", [False, True])
def test_a_threshold_is_a_bound_only_if_no_solution_is_within_it(thorough):
    proven = 0
    for seed, case in bottlenecks(30):
        for step in (-1e-4 * case.size, 1e-4 * case.size):
            search = HostSearch(case.host, Limits(1e-6), lambda point: None)
            threshold = case.optimum - case.host.constant + step
            assert not ask(search, Master.of(case.host), threshold, thorough=thorough), seed
            assert search.bound == -INF or search.bound == threshold < threshold - step, seed
            proven += search.bound == threshold
    assert proven > 2


def test_bisection_ends_at_the_optimum():
    for _, case in bottlenecks(15):
        search = HostSearch(case.host, Limits(1e-6))
        solve_bottleneck(search, Master.of(case.host), exact=True)
        case.check(search)
        assert search.done


@pytest.mark.parametrize(("found", "bound"), [(-INF, -INF), (1e9, -INF), (INF, 5)])
def test_only_an_infinite_bound_of_a_search_for_any_point_shows_that_there_is_none(found, bound):
    search = HostSearch(small(1, sights=False).host, Limits(1e-6))
    other = search.for_any_point(search.objective)
    other.new_bound(found, Proof.MIP)
    report_answer(search, other, 5)
    assert search.bound == bound
    assert search.proof == (Proof.MIP if found == INF else None)


@pytest.mark.parametrize("refused", [0, 2])
def test_a_brief_search_rules_out_no_triple_of_a_better_solution(refused):
    for seed in range(8):
        case = small(seed, sights=False)
        search = HostSearch(case.host, Limits(1e-6), case.judge_refusing(refused))
        solve_listed(search, None, exact=False)
        case.check(search)


@pytest.mark.parametrize("sights", [1, 2])
def test_a_ray_rules_out_only_the_triples_of_no_solution(sights):
    of_one_camera = {Term("watches", 0, (0, target)): 1 for target in range(2)}
    case = with_extras((0, INF, -1), rows=[Row(of_one_camera, lower=sights)])
    search = HostSearch(case.host, Limits(1e-6))
    solve_listed(search, None, exact=True)
    case.check(search)
    assert search.has_ray
    assert search.done == (sights == 2)


@pytest.mark.parametrize("gain", [0, 0.1])
def test_a_start_is_kept_only_if_its_value_is_that_of_its_sights(gain):
    case = small(7)
    start = case.ranked(1).copy()
    block = case.host.blocks[0]
    start[block.columns[block.embedding.value_column]] += gain
    search = HostSearch(case.host, Limits(1e-6, deadline=0), lambda point: point)
    carry_out(search, start, exact=False)
    assert np.array_equal(search.point, start) == (gain == 0)


def test_the_outcome_has_the_constant_and_is_finished_only_at_a_proof():
    for seed in range(8):
        case = small(seed, sights=False)
        outcome = minimise(case.host, Limits(1e-6))
        assert outcome.finished, seed
        assert not outcome.has_ray, seed
        assert case.optimum - 1e-5 * case.size <= outcome.bound <= case.optimum + case.tolerance
        assert not minimise(case.host, Limits(1e-6, deadline=0)).finished or case.optimum == INF


def test_a_solvers_word_of_infeasibility_is_confirmed_only_if_it_is_true():
    for seed in range(12):
        case = small(seed, sights=False)
        guess = np.full(len(case.least_with), np.nan)
        assert is_infeasible(case.host, guess) == (case.optimum == INF), seed
