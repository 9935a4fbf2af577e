"""A MIP over some of the choices proves no more than holds for all of them."""

import numpy as np
import pytest

from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing import restricted
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.restricted import solve_cheapest, solve_mip
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.schema.proof import Proof
from tests.embedding.enumerated import with_hubs
from tests.embedding.pieces.tiny import INF, host_of, master_of, program_of, tiny

COSTS = np.array([9, 8, 7, 6, 5, 4, 3])
CHOICES = len(COSTS)


def one_of_many(costs, *, constant=0, first_fits=True):
    """A master with one group, and its search. The host's last column carries the constant."""
    rows = [[1] * CHOICES + [0], [1] + [0] * CHOICES]
    bounds = [(0, 1)] * CHOICES + [(1, 1)]
    program = program_of(rows, [(1, 1), (0, first_fits)], bounds, True, [*costs, constant])
    master = master_of(program, [0] * CHOICES)
    search = HostSearch(master.host, Limits(1e-6))
    return master.aiming_at(search.objective), search


@pytest.fixture(autouse=True)
def _few_columns(monkeypatch):
    monkeypatch.setattr(restricted, "FIRST_COLUMNS", 1)
    monkeypatch.setattr(restricted, "GROWTH", 2)


def test_the_exact_solve_ends_at_the_optimum_or_finds_that_there_is_none():
    for case in map(tiny, range(16)):
        optimum = case.losses.min()
        if optimum == -INF:
            continue
        search = HostSearch(case.master.host, Limits(1e-6))
        solve_cheapest(search, case.master.aiming_at(search.objective), exact=True)
        assert search.done
        assert search.value + search.constant == pytest.approx(optimum, rel=1e-6, abs=1e-6)
        assert search.with_constant(search.bound) <= optimum + 1e-9 * (1 + abs(optimum))


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("first_fits", [False, True])
def test_the_choices_left_out_of_a_model_limit_its_bound(first_fits, exact):
    """The choices of least bound are the dearest, so the first model lacks the optimum."""
    master, search = one_of_many(COSTS, first_fits=first_fits)
    search.new_bound(1, Proof.RELAXATION)
    search.new_choice_bounds(master.ids, np.linspace(1, 2, CHOICES))
    solve_cheapest(search, master, exact=exact)
    assert search.bound <= 3
    assert search.done == exact


@pytest.mark.parametrize(
    ("unit", "shift", "constant"), [(1, 0, 0), (1, -20, 0), (1e-9, 0, 0), (1, 1e7, -1e7)]
)
def test_a_solver_that_is_through_proves_nothing_of_a_point_that_is_not_the_best(
    unit, shift, constant
):
    master, search = one_of_many(unit * COSTS + shift, constant=constant)
    search.judge = lambda point: None if point[4:CHOICES].any() else point
    search.new_incumbent(np.append(np.eye(CHOICES)[3], 1))
    solve_cheapest(search, master, exact=True)
    assert 2 * unit < search.bound - shift <= 3 * unit
    assert not search.done


def test_a_bound_that_a_solver_reports_on_its_way_stops_at_the_bound_outside():
    case = with_hubs(0)
    search = HostSearch(case.host, Limits(1e-6))
    solve_mip(search, Master.of(case.host), outside=case.optimum / 10)
    assert search.bound == case.optimum / 10


def test_a_bound_does_not_pass_the_best_point_where_presolve_finds_none_better():
    master, search = one_of_many(COSTS)
    search.new_incumbent(np.append(np.eye(CHOICES)[6], 1))
    solve_cheapest(search, master.keeping(np.arange(6)), exact=True)
    assert search.bound == 3


@pytest.mark.parametrize(("limit", "bound"), [(5, 6), (3 - 1e-12, 6), (2, INF)])
def test_a_master_with_no_column_left_has_one_point_or_none(limit, bound):
    program = program_of([[1]], [(-INF, limit)], [(0, 9)], objective=2)
    master = master_of(program)
    search = HostSearch(master.host, Limits(1e-6))
    found = solve_mip(search, master.within(np.array([3.0]), np.array([3.0]))).bound
    assert bound - 1e-9 <= found <= bound


def test_a_last_point_that_the_search_turns_down_proves_no_infeasibility():
    master = master_of(program_of([], [], [(3, 3)]))
    search = HostSearch(master.host, Limits(1e-6))
    search.new_incumbent = lambda point: False
    assert solve_mip(search, master).bound <= 0


def test_an_unbounded_master_is_not_called_infeasible():
    bounds = [(0, INF), (0, INF), (0, 1)]
    program = program_of([[1, -1, 1]], [(-INF, 1)], bounds, True, objective=[-1, 0, 1])
    master = master_of(program)
    assert solve_mip(HostSearch(master.host, Limits(1e-6)), master).bound == -INF


def test_a_bound_that_a_solver_reports_on_its_way_is_its_own_below_the_bound_outside():
    case = with_hubs(0)
    search = HostSearch(case.host, Limits(1e-6), lambda point: None)
    solve_mip(search, Master.of(case.host), outside=10 * case.optimum)
    assert -INF < search.bound <= case.optimum


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize(
    ("point", "gap", "is_closed"),
    [
        ((1, 1, 0), 1e-13, True),
        ((1, 1, 0), 1e-7, False),
        ((1e6, 1e6, 0), 1e-5, False),
        ((1 + 1e-6, 1, 0), 1e-13, False),
    ],
)
def test_only_at_a_value_of_zero_may_a_gap_that_no_cost_shows_stand_for_eps(
    point, gap, is_closed, unit
):
    """The first two costs cancel. The gap must be small beside their terms, and beside any cost."""
    program = program_of([], [], [(0, 1e6), (0, 1e6), (0, 1)], True, unit * np.array([1, -1, 1]))
    search = HostSearch(host_of(program), Limits(1e-9))
    search.new_incumbent(np.array(point, float))
    search.new_bound(search.value - unit * gap, Proof.MIP)
    restricted._close(search)
    assert search.done == is_closed
    assert (search.obstacle is None) == is_closed
