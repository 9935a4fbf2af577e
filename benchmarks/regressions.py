"""Our CPU time against that of another checkout, such as the last release.

    python -m benchmarks.regressions FOLDER [--only WORD ...] [--seeds 3]

Each checkout has a process of its own, and they take turns, so both meet the same machine. Both
must have `../shared/data` beside them.
"""

import argparse
import runpy
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path

HERE = Path(__file__).resolve().parent
SHORT = 0.3
"""Work that takes fewer seconds is repeated until it has, and its least time counts."""


def enter(checkout):
    """Let this process import the product and the benchmarks from a checkout."""
    sys.path.insert(0, str(checkout))
    sys.modules.pop("benchmarks", None)
    warnings.simplefilter("ignore")


@cache
def cases():
    return dict(runpy.run_path(HERE / "regression_cases.py")["cases"]())


def seconds(name, seed):
    times = []
    while sum(times) < SHORT:
        work = cases()[name](seed)
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def totals(pools, name, seeds):
    """Each checkout's seconds over the seeds. A first run of each loads its kernels."""
    for pool in pools:
        pool.submit(seconds, name, 0).result()
    runs = [[pool.submit(seconds, name, seed).result() for pool in pools] for seed in range(seeds)]
    return [sum(column) for column in zip(*runs, strict=True)]


def main():
    # The workers import this file before they have entered their checkout.
    from benchmarks.common import figure, print_table

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", default=[""], help="words in the cases' names")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    checkouts = given.folder.resolve(), HERE.parent
    pools = [ProcessPoolExecutor(1, get_context("spawn"), enter, [each]) for each in checkouts]

    def rows():
        for name in cases():
            if any(word in name for word in given.only):
                theirs, ours = totals(pools, name, given.seeds)
                yield name, figure(theirs), figure(ours), f"{ours / theirs:.2f}"

    print_table(["case", "the other, s", "ours, s", "ratio"], rows())


if __name__ == "__main__":
    main()
