"""The sum of angles on a line: `matching` against two plain linear assignments.

Our time includes the matrices and the certificate; scipy's is that of the two calls alone.
"""

import argparse
import math
from statistics import geometric_mean

import numpy as np
from scipy.optimize import linear_sum_assignment

import foa_opt as foa
from benchmarks.common import figure, print_table, timed
from foa_opt.generate import LINE_FAMILIES

ANGLES = "max-sum-angles"


def plain_assignments(instance):
    """The optimum, and the seconds that scipy takes for it."""
    x, y = instance.targets.T[:, :, None]
    left, right = np.split(np.sort(instance.cameras[:, 0]), 2)
    optimum = seconds = 0.0
    for costs in (np.arctan((left - x) / y), np.arctan((x - right) / y)):
        chosen, spent = timed(linear_sum_assignment, costs)
        optimum, seconds = optimum - costs[chosen].sum(), seconds + spent
    return optimum, seconds


def row(family, n, seeds):
    runs = []
    for seed in range(seeds):
        instance = foa.generate(family, n, seed)
        optimum, theirs = plain_assignments(instance)
        solution, ours = timed(foa.solve, instance, ANGLES, "matching")
        assert solution.status == "optimal"
        assert math.isclose(solution.value, optimum, rel_tol=1e-8), (family, seed)
        runs.append((ours, theirs, theirs / ours))
    columns = np.array(runs).T
    return [family, *map(figure, [*map(geometric_mean, columns), columns[2].min()])]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=2_000)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    foa.solve(foa.generate("uniform", 500), ANGLES, "matching")  # Imports and compiles.
    rows = (row(family, arguments.n, arguments.seeds) for family in LINE_FAMILIES)
    print_table(["family", "matching, s", "scipy, s", "speed-up", "least"], rows)


if __name__ == "__main__":
    main()
