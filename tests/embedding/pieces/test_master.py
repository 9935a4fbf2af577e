"""A master keeps the solutions and the losses of its host, and knows only true groups."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import foa_opt as foa
from foa_opt.embedding.host import Block, Host
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.pricing.master import Master
from tests.embedding.pieces.small import feasible, holds
from tests.embedding.pieces.tiny import INF, master_of, program_of, tiny


def test_a_master_has_its_hosts_solutions_and_each_takes_one_choice_of_each_group():
    for seed, case in feasible(18, sights=False):
        master = Master.of(case.host)
        solutions = case.points[case.loss_at < INF]
        points = solutions[:, master.ids]
        assert holds(master.program, points).all(), seed
        assert (master.expanded(points[0]) == solutions[0]).all(), seed
        losses = points @ master.program.objective + master.offset + case.host.constant
        assert np.allclose(losses, case.loss_at[case.loss_at < INF]), seed
        assert (np.add.reduceat(points[:, master.choices], master.starts, axis=1) == 1).all(), seed
        assert master.sizes.sum() == master.choice_count, seed
        assert (master.magnitudes.toarray() == abs(master.program.matrix.toarray())).all(), seed


def test_fixing_columns_and_dropping_choices_leave_the_other_solutions_their_losses():
    for seed in range(40):
        case = tiny(seed)
        master = master_of(case.program, case.master.groups)
        rng = np.random.default_rng(seed)
        point = rng.choice(case.grid)
        is_fixed = rng.random(len(point)) < 0.3
        is_fixed[-1] = False
        lower = np.where(is_fixed, point, case.program.lower)[master.ids]
        upper = np.where(is_fixed, point, case.program.upper)[master.ids]
        narrowed = master.within(lower, upper)
        dropped = narrowed.choice_ids[:1]
        narrowed = narrowed.keeping(np.arange(1, narrowed.choice_count))
        is_left = (case.grid == point)[:, is_fixed].all(axis=1) & ~case.grid[:, dropped].any(axis=1)
        losses = np.where(is_left, case.losses, INF)
        assert np.allclose(case.losses_in(narrowed), losses), seed
        assert np.allclose(
            case.losses_in(narrowed.aiming_at(3 * case.program.objective)), 3 * losses
        )


def test_a_cut_has_only_an_upper_end_and_no_multiplier_yet():
    master = master_of(program_of([[1, 1]], [(1, 1)], [(0, 1)] * 2, True), [0, 0])
    cut = master.with_cuts(csr_array([[1.0, -1]]), np.zeros(1))
    assert holds(cut.program, np.eye(2)).tolist() == [False, True]
    assert cut.padded(np.array([5.0])).tolist() == [5, 0]
    assert cut.live_rows.tolist() == [0, 1]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("limit", "fits"), [(0.3, True), (0.2999, False)])
def test_fixed_terms_may_fill_a_row_to_the_last_digit_and_no_further(limit, fits, sign):
    ends = sorted([-sign * INF, sign * limit])
    program = program_of([sign * np.array([0.1, 0.2, 1])], [ends], [(1, 1), (1, 1), (0, 1)], True)
    assert holds(master_of(program).program, np.array([[0.0], [1]])).tolist() == [fits, False]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_rounding_of_a_fixed_continuous_term_costs_a_small_one_no_solution(sign):
    large = np.nextafter(1e9, sign * INF)
    program = program_of([[1, 1]], [(1e9 + 1, 1e9 + 1)], [(large, large), (0, 2)], [False, True])
    master = master_of(program)
    assert holds(master.program, np.array([[0.0], [1], [2]])).tolist() == [False, True, False]


def edited_block(edit):
    """The master of two targets, after an edit to the first target's row or first column."""
    embedding = Embedding(foa.generate("uniform", 2), None)
    program = replace(embedding.program, matrix=embedding.program.matrix.toarray())
    own_rows = np.ones(len(program.row_lower), bool)
    for name, (place, value) in edit.items():
        getattr(program, name)[place] = value
    program = replace(program, matrix=csr_array(program.matrix))
    return Master.of(Host.of(program, [Block(embedding, np.arange(12))], own_rows))


@pytest.mark.parametrize(
    "edit",
    [
        {"row_lower": (0, 0)},
        {"row_upper": (0, 2)},
        {"row_lower": (0, 2), "row_upper": (0, 2)},
        {"matrix": ((0, 0), 0.5)},
        {"integer": (0, False)},
        {"lower": (0, -1)},
        {"lower": (0, -1), "upper": (0, 0)},
        {"matrix": ((0, 6), 1)},
    ],
    ids=str,
)
def test_a_row_that_does_not_pick_one_binary_of_one_target_makes_no_group(edit):
    assert edited_block(edit).group_rows.tolist() == [1]


def test_a_scaled_row_or_one_with_a_banned_triple_still_makes_a_group():
    scaled = {"matrix": ((0, slice(6)), 3), "row_lower": (0, 3), "row_upper": (0, 3)}
    assert edited_block(scaled).sizes.tolist() == [6, 6]
    assert edited_block({"upper": (0, 0)}).sizes.tolist() == [5, 6]


def test_a_second_row_for_one_target_makes_no_second_group():
    again = {"matrix": (2, [1, 1] + [0] * 10), "row_lower": (2, 1), "row_upper": (2, 1)}
    assert edited_block(again).sizes.tolist() == [6, 6]
