"""The search keeps only true points, and ends only when eps is proven."""

import math
from fractions import Fraction

import numpy as np
import pytest

from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing.state import HostSearch, judge_by
from foa_opt.embedding.tolerances import SOLVER_NOISE
from foa_opt.schema.proof import Proof
from tests.embedding.pieces.tiny import INF, host_of, program_of

EPS = 0.1


def search_of(constant=0.0, judge=None):
    """Minimise x plus a constant, where 0 <= x - y <= 1. A point is (x, y, 1)."""
    bounds = [(-100, 100), (-200, 200), (1, 1)]
    program = program_of([[1, -1, 0]], [(0, 1)], bounds, objective=[1, 0, constant])
    return HostSearch(host_of(program), Limits(EPS), judge)


def point(x, y):
    return np.array([x, y, 1.0])


@pytest.mark.parametrize("constant", [0, 1e9, -7, 9])
@pytest.mark.parametrize("value", [8, -8])
def test_the_cutoff_proves_eps_with_the_constant_and_without_it(value, constant):
    search = search_of(constant)
    search.new_bound(-100, Proof.RELAXATION)
    assert not search.done
    search.new_incumbent(point(value, value))
    for shift in (0, constant):
        assert 0 < value - search.cutoff <= EPS * abs(search.cutoff + shift)
    search.new_bound(search.cutoff - 1e-9, Proof.SEARCH)
    assert not search.done
    search.new_bound(search.cutoff, Proof.MIP)
    search.new_bound(-50, Proof.RELAXATION)
    assert (search.done, search.bound, search.proof) == (True, search.cutoff, "mip")


def test_a_large_constant_never_rounds_a_bound_up():
    search = search_of(1e9)
    for bound in np.random.default_rng(0).normal(size=20):
        assert 0 <= Fraction(bound) + 10**9 - Fraction(search.with_constant(bound)) < 2e-7


@pytest.mark.parametrize(
    ("x", "y", "by_us", "by_a_solver"),
    [
        (100, 99, True, True),
        (-100, -100, True, True),
        (101, 101, False, False),
        (-101, -101, False, False),
        (5, 5 + 1e-9, True, True),
        (5, 4 - 1e-9, True, True),
        (5, 5 + 1e-6, False, True),
        (0, 1e-7, False, True),
        (5, 5 + 1e-4, False, False),
        (5, 4 - 1e-4, False, False),
    ],
)
def test_a_point_may_break_a_row_only_by_the_noise_of_its_source(x, y, by_us, by_a_solver):
    for noise, holds in [((), by_us), ((SOLVER_NOISE,), by_a_solver)]:
        search = search_of()
        assert search.new_incumbent(point(x, y), *noise) == holds
        assert search.value == (x if holds else math.inf)


def test_the_best_point_is_one_that_the_judge_is_sure_of():
    verdicts = {5: True, 7: True, 3: False, 2: None}
    search = search_of(judge=judge_by(lambda point: [("row", verdicts[point[0]])]))
    for x in verdicts:
        assert search.new_incumbent(point(x, x))  # The host itself holds.
    assert search.value == 5


@pytest.mark.parametrize("constant", [0, 3])
def test_progress_shows_no_bound_past_the_value(constant):
    search = search_of(constant)
    heard = []
    search.run.listener = heard.append
    search.new_bound(2, Proof.SEARCH)
    search.for_any_point(np.zeros(3)).new_bound(math.inf, Proof.SEARCH)
    search.new_incumbent(point(5, 5))
    search.new_bound(5 + 1e-9, Proof.MIP)
    shown = [(each.value, each.bound) for each in heard]
    assert shown == [(None, 2 + constant), (5 + constant, 2 + constant), (5 + constant,) * 2]


def test_a_bound_that_a_point_contradicts_is_withdrawn():
    search = search_of()
    search.new_choice_bounds(np.array([0]), 6.0)
    search.new_bound(6, Proof.MIP)
    search.new_incumbent(point(5, 5))
    assert (search.bound, search.choice_bounds[0], search.done) == (-math.inf, -math.inf, False)
    assert "contradicted" in search.obstacle


def test_a_choices_bound_is_only_what_was_proven_of_it():
    search = search_of()
    assert not search.has_ray
    search.new_choice_bounds(np.array([0]), 3.0)
    search.new_choice_bounds(np.array([0]), 2.0)
    assert search.choice_bounds.tolist() == [3, -math.inf, -math.inf]


@pytest.mark.parametrize(
    ("x", "constant", "size"), [(8, 1e9, 8), (0.5, 0, 0.5), (8, -7, 1), (-8, 7, 1), (8, -8, 0.008)]
)
def test_the_size_that_excuses_a_gap_is_the_least_with_or_without_the_constant(x, constant, size):
    search = search_of(constant)
    search.new_incumbent(point(x, x))
    assert search.size == pytest.approx(size)


@pytest.mark.parametrize("costs", [[1e-3, 0, 1e3], [1, 0, 1e3]])
def test_where_the_best_point_pays_nothing_that_size_is_the_least_cost(costs):
    program = program_of([], [], [(0, 1)] * 3, integer=True, objective=costs)
    search = HostSearch(host_of(program), Limits(EPS))
    search.new_incumbent(np.zeros(3))
    assert search.size == costs[0]


def test_that_cost_is_for_a_variables_natural_unit():
    program = program_of([[1e9, -1]], [(-INF, 0)], [(0, 1e-9), (0, 1)], [False, True], [1e9, 0])
    search = HostSearch(host_of(program), Limits(EPS))
    search.new_incumbent(np.zeros(2))
    assert 0.1 < search.size < 10


@pytest.mark.parametrize(("entry", "short"), [(1e-6, 1e-9), (1e9, 1)])
def test_a_solvers_noise_shrinks_with_a_rows_unit_and_does_not_grow(entry, short):
    program = program_of([[entry, entry]], [(entry + short, INF)], [(0, 1)] * 2, True)
    search = HostSearch(host_of(program), Limits(EPS))
    assert not search.new_incumbent(np.array([1.0, 0.0]), SOLVER_NOISE)


@pytest.mark.parametrize("scale", [0.01, 10])
@pytest.mark.parametrize("excess", [0, 1e-4, 1.5e-3, 0.01])
def test_a_preferred_point_wins_a_tie_only_while_the_cutoff_still_proves_eps(excess, scale):
    search = search_of()
    search.new_incumbent(point(scale, scale))
    value = scale * (1 + excess)
    search.prefer(point(value, value - 1))
    assert search.value <= (1 + EPS) * search.cutoff
    assert (search.point[1] < scale) == (excess < 1e-3)


@pytest.mark.parametrize(("y", "is_refused"), [(9, False), (7.5, True)])
def test_a_preferred_point_must_meet_the_rows_and_the_judge(y, is_refused):
    search = search_of(judge=lambda each: None if is_refused and each[1] == y else each)
    search.new_incumbent(point(8, 8))
    search.prefer(point(8, y))
    assert search.point[1] == 8


def test_the_terms_of_a_point_count_from_the_bound_nearest_to_zero():
    program = program_of([], [], [(1e9, 2e9)], objective=2)
    search = HostSearch(host_of(program), Limits(EPS))
    search.new_incumbent(np.array([1e9 + 3]))
    assert search.best.terms == 6
