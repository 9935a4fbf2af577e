"""Any multipliers at all give a true bound."""

from fractions import Fraction

import numpy as np

from foa_opt.embedding.pricing.duals import price
from tests.embedding.pieces.tiny import INF, master_of, program_of, tiny


def rough_multipliers(master, rng):
    """Of any sign. Some are no numbers, and some all but cancel the last column's cost."""
    matrix = master.program.matrix.toarray()
    multipliers = rng.normal(size=len(matrix)) / np.maximum(abs(matrix).max(axis=1), 0.1)
    multipliers[rng.integers(len(matrix))] = rng.choice([0, 1, INF, np.nan])
    paid = np.where(np.isfinite(multipliers), multipliers, 0) @ matrix[:, -1]
    if paid and master.program.objective[-1] and rng.random() < 0.5:
        multipliers *= master.program.objective[-1] / paid * (1 + rng.choice([0, 1e-7, -1e-7]))
    return multipliers


def exact_bounds(master, multipliers):
    """The Lagrangian bound on the solutions with each choice, in fractions."""
    program = master.program
    exact = np.vectorize(Fraction, otypes=[object])
    matrix = program.matrix.toarray()
    reduced = exact(program.objective) - exact(multipliers) @ exact(matrix)
    sizes = abs(program.objective) + abs(multipliers) @ abs(matrix)

    def least(factor, low, high):
        end = low if factor > 0 else high
        if not factor:
            return 0
        return factor * Fraction(end) if abs(end) < INF else -INF

    total = Fraction(master.offset)
    total += sum(map(least, exact(multipliers), program.row_lower, program.row_upper))
    for column in range(master.choice_count, len(reduced)):
        low, high = program.lower[column], program.upper[column]
        if abs(reduced[column]) <= 2e-14 * sizes[column]:  # It is 0 but for rounding.
            low = high = np.clip(0, low, high)
        total += least(reduced[column], low, high)
    minima = np.minimum.reduceat(reduced[master.choices], master.starts)
    return total + minima.sum() + reduced[master.choices] - np.repeat(minima, master.sizes)


def test_no_choice_is_priced_above_its_exact_bound_or_its_best_solution():
    rng = np.random.default_rng(0)
    for seed in range(80):
        case = tiny(seed)
        duals = price(case.master, rough_multipliers(case.master, rng))
        bounds = duals.bound + duals.reduced
        assert (bounds <= exact_bounds(case.master, duals.multipliers)).all(), seed
        uses = case.grid[:, case.master.choice_ids] == 1
        assert (bounds <= np.where(uses, case.losses[:, None], INF).min(axis=0) + 1e-9).all(), seed
        assert duals.bound == bounds.min(), seed


def test_a_tiny_price_counts_on_a_variable_that_goes_far():
    program = program_of([], [], [(0, 1e12)], objective=-1e-12)
    assert -1.001 < price(master_of(program), np.zeros(0)).bound <= -1


def test_without_the_objective_only_an_infeasible_master_is_priced_above_zero():
    for limit, is_infeasible in [(1, False), (0.9, True)]:
        program = program_of([[1, 1]], [(-INF, limit)], [(1, 2), (0, 2)], objective=5)
        bound = price(master_of(program), np.array([-1.0]), aimless=True).bound
        assert (bound > 0) == is_infeasible


def test_large_multipliers_that_cancel_raise_no_choices_bound():
    rows = [[1, 1], [0.1, 0], [0.3, 0]]
    program = program_of(rows, [(1, 1), (0, 0), (0, 0)], [(0, 1)] * 2, True, [1, 2])
    master = master_of(program, [0, 0])
    duals = price(master, np.array([0, 3e6, -1e6]))
    assert (duals.bound + duals.reduced <= exact_bounds(master, duals.multipliers)).all()
