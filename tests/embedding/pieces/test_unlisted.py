"""A search that lists only some triples claims no more than holds for all of them."""

from contextlib import nullcontext

import numpy as np
import pyomo.environ as pyo
import pytest

import foa_opt as foa
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.unlisted import ListingSearch, UnlistedSearch
from foa_opt.schema.proof import Proof
from tests.embedding.hosts import as_if_large, host_of
from tests.embedding.layers import pyomo_model
from tests.embedding.pieces.omniscient import with_listing
from tests.embedding.pieces.small import feasible, small
from tests.embedding.pieces.tiny import INF


def searched(
    case,
    *,
    refused=0,
):
    """The steps of a large model, where so many of the best losses are never found."""
    search = HostSearch(case.host, Limits(1e-6), case.judge_refusing(refused) if refused else None)
    with as_if_large():
        UnlistedSearch(search).solve(None, exact=True)
    return search


@pytest.mark.parametrize("left_out", [0, 2, -1])
def test_the_bound_of_a_listing_counts_only_up_to_the_triples_that_it_lacks(left_out):
    for seed, case in feasible(12):
        search = HostSearch(case.host, Limits(1e-6))
        steps = with_listing(case, search, left_out)
        assert search.with_constant(search.bound) == pytest.approx(case.optimum), seed
        steps.listed.hand_in()
        assert not search.done, seed
        assert not search.has_ray, seed


@pytest.mark.parametrize("is_through", [False, True])
@pytest.mark.parametrize("outside", [-INF, INF])
def test_a_listing_ends_the_search_only_if_it_is_through_and_lacks_nothing(outside, is_through):
    case = small(7)
    search = HostSearch(case.host, Limits(1e-6))
    lifted = case.lifted()
    listed = ListingSearch(search, lifted, lifted.listing(np.unique(case.keys(lifted))), outside)
    listed.keep(listed.listed_point(case.ranked(1)))
    assert search.point == pytest.approx(case.ranked(1))
    listed.exhausted = is_through
    listed.hand_in()
    assert search.done == (is_through and outside == INF)


def test_the_bounds_of_a_search_for_any_point_of_a_listing_stay_its_own():
    case = small(7)
    search = HostSearch(case.host, Limits(1e-6))
    lifted = case.lifted()
    listed = ListingSearch(search, lifted, lifted.listing(np.unique(case.keys(lifted))), INF)
    listed.for_any_point(listed.objective).new_bound(INF, Proof.RELAXATION)
    assert search.bound == -INF


@pytest.mark.parametrize("seed", [7, 9, 18, 21, 31, 35, 50])
def test_no_bound_passes_an_optimum_that_is_never_found(seed):
    case = small(seed)
    search = searched(case, refused=2)
    case.check(search)
    assert not search.done


@pytest.mark.parametrize("seed", [0, 4, 7, 35, 49])
def test_the_search_ends_at_the_optimum_or_finds_that_there_is_none(seed):
    case = small(seed)
    search = searched(case)
    case.check(search)
    assert search.done


@pytest.mark.parametrize("tied", [False, True])
def test_a_small_or_tied_host_is_listed_whole(tied):
    case = small(7, tied=tied)
    search = HostSearch(case.host, Limits(1e-6))
    UnlistedSearch(search).solve(None, exact=True)
    case.check(search)
    assert search.done


def test_the_prices_of_tied_triples_count_however_many_there_are():
    case = small(7, tied=True)
    block = case.host.blocks[0]
    objective = case.host.program.objective.copy()
    objective[block.columns[block.embedding.value_column + 1 :]] = -case.size
    search = HostSearch(case.host.changed(objective=objective), Limits(1e-6), lambda point: None)
    with as_if_large():
        UnlistedSearch(search).solve(None, exact=False)
    optimum = (case.points[case.loss_at < INF] @ objective).min()
    assert -INF < search.with_constant(search.bound) <= optimum


@pytest.mark.parametrize("route", [nullcontext, as_if_large])
@pytest.mark.parametrize("has_point", [False, True])
def test_a_host_with_a_ray_is_infeasible_only_if_it_has_no_point(has_point, route):
    model = pyomo_model(foa.generate("uniform", 2), formulation="sights")
    model.gain = pyo.Var(bounds=(0, None))
    model.goal.expr -= model.gain
    sights = sum(model.foa.watches(camera, 0) for camera in range(3))
    model.odd = pyo.Constraint(expr=2 * sights == (4 if has_point else 3))
    search = HostSearch(host_of(model), Limits(1e-6))
    with route():
        UnlistedSearch(search).solve(None, exact=True)
    assert search.has_ray
    assert (search.point is not None) == has_point
    assert search.bound == (-INF if has_point else INF)
