"""Dense Cholesky factors for the interior-point method.

LAPACK does not serve here. The matrices are singular by design, since some rows of an assignment
problem follow from the others, and at these sizes its threads stall whenever the cores are busy.
"""

import numpy as np

from foa_opt.compiled import vectorised
from foa_opt.schema.arrays import Floats

BLOCK = 4
"""Rows factored together, so that each earlier row is read once for all of them."""


@vectorised
def factor(matrix: Floats) -> None:
    """Overwrite the lower triangle with its factor, whose diagonal is stored inverted.

    The size is a multiple of `BLOCK`. A row that depends on earlier ones gets 0 on the diagonal,
    which takes it out of the system.
    """
    for top in range(0, len(matrix), BLOCK):
        p, q, r, s = matrix[top], matrix[top + 1], matrix[top + 2], matrix[top + 3]
        for j in range(top + BLOCK):
            earlier = matrix[j]
            dot_p = dot_q = dot_r = dot_s = 0.0
            for k in range(j):
                dot_p += p[k] * earlier[k]
                dot_q += q[k] * earlier[k]
                dot_r += r[k] * earlier[k]
                dot_s += s[k] * earlier[k]
            inverse = earlier[j]
            if j >= top:
                pivot = earlier[j] - (dot_p, dot_q, dot_r, dot_s)[j - top]
                inverse = 1 / np.sqrt(pivot) if pivot > 1e-14 * earlier[j] else 0.0
            p[j] = (p[j] - dot_p) * inverse
            q[j] = (q[j] - dot_q) * inverse
            r[j] = (r[j] - dot_r) * inverse
            s[j] = (s[j] - dot_s) * inverse
            earlier[j] = inverse


@vectorised
def substitute(lower: Floats, vector: Floats) -> None:
    """Overwrite the right-hand side with the solution, given the output of `factor`."""
    for i in range(len(vector)):
        dot = 0.0
        for k in range(i):
            dot += lower[i, k] * vector[k]
        vector[i] = (vector[i] - dot) * lower[i, i]
    for i in range(len(vector) - 1, -1, -1):
        vector[i] *= lower[i, i]
        known = vector[i]
        for k in range(i):
            vector[k] -= lower[i, k] * known
