"""{0, 1/2}-cuts cut off the LP's solution, and no whole one."""

from itertools import product

import numpy as np
from scipy.optimize import LinearConstraint, milp

from foa_opt.embedding.pricing.halves import half_cuts
from tests.embedding.pieces.tiny import INF, master_of, program_of

GROUPS = np.repeat(range(4), 4)


def random_master(rng):
    """Rows that count some choices, in odd units. Some only nearly do, and must be passed over."""
    rows = [np.append(group == GROUPS, 0) for group in range(4)]
    ends = [(1, 1)] * 4
    for _ in range(6):
        row = np.append(rng.random(len(GROUPS)) < 0.35, 0.0)
        if rng.random() < 0.2:
            row[rng.choice([0, -1])] = rng.choice([-1, 0.5, 1])
        unit = rng.choice([1, 0.1, 3e-9, 7e8])
        limit = sum([unit] * rng.choice([1, 1, 2, 3])) + unit * rng.choice([0, 0, -1e-12, 0.1])
        rows.append(unit * row)
        ends.append((-INF, limit))
    rows.append(np.append(-1.0 * (rng.random(len(GROUPS)) < 0.35), 0))
    ends.append((-INF, rng.choice([-1, 1])))
    return master_of(program_of(rows, ends, [(0, 1)] * len(GROUPS) + [(-1, 1)], True), GROUPS)


def test_each_cut_is_broken_by_the_lp_and_met_by_every_solution():
    grid = np.array([np.hstack(each) for each in product(*[np.eye(4)] * 4, [-1, 0, 1])])
    found = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        master = random_master(rng)
        program = master.program
        units = abs(program.matrix).max(axis=1).toarray().ravel()
        units[units == 0] = 1
        matrix = program.matrix.toarray() / units[:, None]
        rows = LinearConstraint(matrix, program.row_lower / units, program.row_upper / units)
        costs = rng.random(grid.shape[1]) - matrix.sum(axis=0) / 2
        point = milp(costs, constraints=rows, bounds=(program.lower, program.upper)).x
        if point is None:
            continue
        cuts = half_cuts(master, point)
        solutions = grid[(grid @ matrix.T <= rows.ub + 1e-9).all(axis=1)]
        assert (solutions @ cuts.matrix.T <= cuts.limits).all(), seed
        assert (cuts.matrix @ point > cuts.limits + 0.05).all(), seed
        found += len(cuts.limits)
    assert found > 30
