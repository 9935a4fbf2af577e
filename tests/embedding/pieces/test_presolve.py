"""Presolve loses no solution that matters."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.terms import RowTerms
from tests.embedding.pieces.small import holds
from tests.embedding.pieces.tiny import GROUPS, INF, master_of, program_of, tiny

SETS_OF_CHOICES = np.bincount(GROUPS).prod()


def presolved(master, cutoff=INF):
    return presolve(master, lambda: None, cutoff)


def least_by_choices(losses):
    return losses.reshape(SETS_OF_CHOICES, -1).min(axis=1)


@pytest.mark.parametrize("switches", [False, True])
def test_each_set_of_choices_within_the_cutoff_keeps_its_least_loss(switches):
    for seed in range(100):
        case = tiny(seed, switches=switches)
        before = least_by_choices(case.losses)
        finite = np.sort(before[np.isfinite(before)])
        cutoff = INF
        if seed % 2 and len(finite):
            cutoff = finite[seed % len(finite)]
            cutoff += 1e-10 * (1 + abs(cutoff))
        rest = presolved(case.master, cutoff)
        after = np.full(len(before), INF)
        if rest is not None:
            after = least_by_choices(case.losses_in(rest))
        matters = before <= cutoff
        assert after[matters] == pytest.approx(before[matters], rel=1e-9, abs=1e-6), seed


@pytest.mark.parametrize("unit", [2.0**-40, 1, 2.0**40])
@pytest.mark.parametrize("entries", [[0.1 + 0.2, 0, 0, 0.5], [0.1, 0.5, 0.2, 0.5]])
def test_choices_that_fill_a_row_but_for_rounding_are_kept(entries, unit):
    rows = [[1, 1, 0, 0], [0, 0, 1, 1], unit * np.array(entries)]
    program = program_of(rows, [(1, 1), (1, 1), (-INF, 0.3 * unit)], [(0, 1)] * 4, integer=True)
    rest = presolved(master_of(program, [0, 0, 1, 1]))
    assert {0, 2} <= {*rest.ids, *rest.held}


@pytest.mark.parametrize(("entry", "others", "most"), [(0.1, 0, 3), (0.01, 1e9, 3), (1, 0, 1e12)])
def test_an_integer_that_fills_a_row_keeps_its_last_unit(entry, others, most):
    ends = [(-INF, round(others + entry * most, 2))]
    bounds = [(0, INF), (others, INF)]
    program = program_of([[entry, 1]], ends, bounds, [True, False], objective=[-1, -1])
    rest = presolved(master_of(program))
    assert rest.expanded(rest.program.upper)[0] == most


def test_the_sum_of_a_rows_other_terms_is_rounded_down_and_by_little():
    rng = np.random.default_rng(0)
    program = program_of(np.ones((100, 4)), [(0, 0)] * 100, [(0, 1)] * 4)
    values = rng.normal(size=(100, 4)) * 10.0 ** rng.choice([-9, 0, 0, 20], (100, 4))
    found = RowTerms(master_of(program), program).least_of_others(values.ravel())
    for row, sums in zip(values, found.reshape(-1, 4), strict=True):
        for place, total in enumerate(sums):
            others = np.delete(row, place)
            assert 0 <= sum(map(Fraction, others)) - Fraction(total) <= 1e-14 * abs(others).sum()


@pytest.mark.parametrize("unit", [2.0**-20, 1])
@pytest.mark.parametrize("big_m", [-1000, 1000])
@pytest.mark.parametrize("switch", [(0, 1), (0, 2), (-1, 1)])
def test_a_smaller_big_m_keeps_the_optimum_and_admits_no_new_point(switch, big_m, unit):
    """At one value of the switch the row allows a sum of 4, and the costs push against it."""
    values = range(switch[0], switch[1] + 1)
    grid = np.array(list(product(range(4), range(4), values)))
    row = unit * np.array([1, 1, big_m])
    for tight_at in values:
        limit = unit * (4 + big_m * tight_at)
        costs = [-1, -1, -np.sign(big_m)]
        program = program_of([row], [(-INF, limit)], [(0, 3), (0, 3), switch], True, costs)
        rest = presolved(master_of(program))
        losses = (grid @ costs)[grid @ row <= limit]
        whole = rest.expanded(rest.program.lower), rest.expanded(rest.program.upper)
        fits = holds(rest.program, grid[:, rest.ids])
        fits &= ((whole[0] <= grid) & (grid <= whole[1])).all(axis=1)
        assert (grid[fits] @ row <= limit).all()
        assert (grid[fits] @ costs).min() == losses.min()
