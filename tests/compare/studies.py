"""What the tests of studies share."""

import os
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

import foa_opt as foa
from tests.truth import LINE_FAMILIES

FULL_STUDY = {
    "families": LINE_FAMILIES,
    "sizes": [3, 4, 6],
    "methods": ["shift", "qptas", "auto", "exact"],
}
FULL_ROWS = 6 * 3 * 4


class CountingExecutor(ThreadPoolExecutor):
    """One thread, and a list of the tasks that it was given."""

    def __init__(self):
        super().__init__(1)
        self.tasks = []

    def submit(self, function, task, reference):
        self.tasks.append(task)
        return super().submit(function, task, reference)


class Fatal:
    """Ends any process that it is sent to, as a solver's segmentation fault would."""

    def __reduce__(self):
        return os._exit, (9,)

    def __repr__(self):
        return "Fatal()"


CRASHING = foa.Exact(options={"crash": Fatal()})


def saved(folder):
    """The folder's table, with exact floats."""
    exact = dict.fromkeys(["value", "runtime"], lambda cell: float(cell or "nan"))
    return pd.read_csv(folder / "results.csv", converters=exact)


def assert_same_values(table, other):
    untimed = [each.drop(columns=["runtime", "oracle_runtime"]) for each in (table, other)]
    pd.testing.assert_frame_equal(*untimed, check_exact=True)
