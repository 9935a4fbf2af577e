"""Dense Cholesky factors for normal equations, by LAPACK on one thread."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

import numpy as np

from foa_opt.common.arrays import Floats
from foa_opt.numerics.blas import ONE_THREAD

Solver = Callable[[Floats], Floats]

SMALL = 48
"""Up to this many rows, numpy solves a system from scratch, which spares loading scipy."""
SHIFTS = 1e-13, 1e-10, 1e-7
"""Shares to add to the diagonal, in turn. They cost accuracy, and make dependent rows harmless."""


def factor(matrix: Floats, diagonal_rows: int) -> Solver | None:
    """A solver for the semidefinite matrix with this lower triangle; None if it is too indefinite.

    The first `diagonal_rows` rows and columns form a diagonal block, which is eliminated first.
    """
    diagonal = np.where(matrix.diagonal() > 0, matrix.diagonal(), 1.0)
    if len(matrix) <= SMALL:
        whole = matrix + matrix.T
        np.fill_diagonal(whole, diagonal * (1 + SHIFTS[0]))
        return partial(np.linalg.solve, whole)
    from scipy.linalg.blas import dsyrk
    from scipy.linalg.lapack import dpotrf

    roots = np.sqrt(diagonal[:diagonal_rows])
    border = matrix[diagonal_rows:, :diagonal_rows] / roots
    for shift in SHIFTS:
        rest = matrix[diagonal_rows:, diagonal_rows:].copy()
        np.fill_diagonal(rest, diagonal[diagonal_rows:] * (1 + shift))
        schur = dsyrk(-1.0, border.T, 1.0, rest.T, trans=True, overwrite_c=True)
        upper, failed = dpotrf(schur, clean=False, overwrite_a=True)
        if not failed:
            return partial(_substitute, roots, border, upper)
    return None


def _substitute(roots: Floats, border: Floats, upper: Floats, vector: Floats) -> Floats:
    from scipy.linalg.blas import dtrsv

    head = vector[: len(roots)] / roots
    tail = dtrsv(upper, dtrsv(upper, vector[len(roots) :] - border @ head, trans=True))
    return np.concatenate([(head - tail @ border) / roots, tail])


def one_thread(rows: int) -> AbstractContextManager[None]:
    """The context in which to factor and solve systems of this size.

    More threads would change the last digits, and with them the answer that a seed fixes. They
    also stall each other on a busy machine.
    """
    return ONE_THREAD.held() if rows > SMALL else nullcontext()
