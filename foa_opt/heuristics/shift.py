"""Shift pairing: camera i with camera n + i, then the best match of pairs to targets."""

import numpy as np

from foa_opt.heuristics.pairs import match_pairs
from foa_opt.run import Check
from foa_opt.schema.arrays import Ints
from foa_opt.schema.problem import Problem


def shift_pairs(problem: Problem) -> Ints:
    """The i-th of the left cameras with the i-th of the right ones, both counted from the left."""
    return np.column_stack([problem.sides.left[::-1], problem.sides.right])


def shift_pairing(problem: Problem, check: Check = lambda: None) -> Ints:
    """The shift assignment of a line instance, at the cost that `match_pairs` states."""
    return match_pairs(problem, shift_pairs(problem), check)
