"""Implied bounds cut off no solution, and do cut off what a weak row lets the LP do."""

import numpy as np
import pytest

from foa_opt.embedding.pricing.implied import implied_bounds
from tests.embedding.pieces.tiny import INF, master_of, program_of, tiny


@pytest.mark.parametrize("kind", [{}, {"wild": True}, {"switches": True}], ids=str)
def test_every_solution_meets_every_cut(kind):
    tight = 0
    for seed in range(150):
        case = tiny(seed, **kind)
        cuts = implied_bounds(case.master)
        solutions = case.grid[case.losses < INF][:, case.master.ids]
        excess = solutions @ cuts.matrix.T - cuts.limits
        assert (excess <= 0).all(), seed
        tight += (excess == 0).any(axis=0).sum()
    assert tight > 50


def cuts_of(row, ends, switch):
    """The cuts of one row over two groups of two choices, an integer in [0, 3] and a switch."""
    rows = [[1, 1, 0, 0, 0, 0], [0, 0, 1, 1, 0, 0], row]
    program = program_of(rows, [(1, 1), (1, 1), ends], [(0, 1)] * 4 + [(0, 3), switch], True)
    cuts = implied_bounds(master_of(program, [0, 0, 1, 1]))
    return np.column_stack([cuts.matrix.toarray(), cuts.limits]).tolist()


@pytest.mark.parametrize("unit", [1e-9, 0.1, 1, 7e8])
@pytest.mark.parametrize("switch", [(0, 1), (0, INF)])
def test_a_capacity_row_ties_each_term_to_its_switch(unit, switch):
    cuts = cuts_of(unit * np.array([1, 0, 1, 0, 1, -4]), (-INF, 0), switch)
    assert [1, 0, 0, 0, 0, -1, 0] in cuts
    assert [0, 0, 1, 0, 0, -1, 0] in cuts
    assert [0, 0, 0, 0, 1, -3, 0] in cuts


def test_only_what_does_not_fit_beside_a_shut_switch_is_tied_to_it():
    # The switch takes 8 of the 10. Then 2 fits and 3 does not, and the integer may be 1.
    cuts = cuts_of([2, 0, 3, 0, 2, 8], (-INF, 10), (0, 1))
    assert [0, 0, 1, 0, 0, 1, 1] in cuts
    assert [0, 0, 0, 0, 1, 2, 3] in cuts
    assert not any(cut[0] for cut in cuts)


def test_a_floor_needs_each_sight_that_the_others_cannot_make_up_for():
    cuts = cuts_of([1, 0, 1, 0, 0, -2], (0, INF), (0, 1))
    assert sorted(cuts) == [[-1, 0, 0, 0, 0, 1, 0], [0, 0, -1, 0, 0, 1, 0]]


def test_what_just_fits_beside_a_shut_switch_is_not_tied_to_it():
    assert cuts_of([0.3, 0, 0.3, 0, 0, -0.1], (-INF, 0), (3, 4)) == []


@pytest.mark.parametrize("bounds", [(0, INF), (-INF, 0)])
def test_an_integer_with_no_end_gives_no_infinite_entry(bounds):
    sign = 1 if bounds[1] else -1
    program = program_of([[sign, -4]], [(-INF, 0)], [bounds, (0, 1)], True)
    cuts = implied_bounds(master_of(program))
    assert np.isfinite(np.append(cuts.matrix.data, cuts.limits)).all()
