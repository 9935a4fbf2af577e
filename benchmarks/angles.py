"""The sum of angles on a line: `matching` against two plain linear assignments, and at scale.

Times are CPU seconds. Ours include the matrices and the certificate; the baseline's include only
the two calls. These run side by side to shorten the wait, each timed in its own thread.
"""

import argparse
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from scipy.optimize import linear_sum_assignment

import foa_opt as foa
from foa_opt.generate import LINE_FAMILIES
from foa_opt.methods import matching
from foa_opt.run import Run
from foa_opt.schema.problem import Problem

ANGLES = "max-sum-angles"
FIRST_CALL = (
    "import time, foa_opt as foa; start = time.process_time();"
    f"foa.solve(foa.generate('uniform', 10), '{ANGLES}', 'matching');"
    "print(time.process_time() - start)"
)


def timed(work, *arguments, clock=time.process_time):
    start = clock()
    result = work(*arguments)
    return result, clock() - start


def plain_assignments(instance):
    """The optimum, and the seconds that scipy takes for it."""
    x, y = instance.targets.T[:, :, None]
    left, right = np.split(np.sort(instance.cameras[:, 0]), 2)

    def side(costs):
        chosen, seconds = timed(linear_sum_assignment, costs, clock=time.thread_time)
        return -costs[chosen].sum(), seconds

    with ThreadPoolExecutor(min(2, os.cpu_count())) as pool:
        sides = pool.map(side, [np.arctan((left - x) / y), np.arctan((x - right) / y)])
        return np.sum(list(sides), axis=0)


def print_first_calls():
    with tempfile.TemporaryDirectory() as cache:
        command, environment = [sys.executable, "-c", FIRST_CALL], {"NUMBA_CACHE_DIR": cache}
        cold, warm = (
            float(subprocess.check_output(command, env=os.environ | environment)) for _ in range(2)
        )
    print(f"First call in a process: {cold:.1f} s when it compiles, {warm:.1f} s from the cache.")


def exact_row(instances):
    rows = []
    for instance in instances:
        optimum, baseline = plain_assignments(instance)
        solution, ours = timed(foa.solve, instance, ANGLES, "matching")
        assert math.isclose(solution.value, optimum, rel_tol=1e-8)
        rows.append((baseline, ours, baseline / ours, solution.gap))
    *figures, gaps = zip(*rows, strict=True)
    means = " | ".join(f"{statistics.geometric_mean(each):.2f}" for each in figures)
    return f"{means} | {min(figures[-1]):.2f} | {max(gaps):.0e}"


def coarse_row(instances, eps):
    solving, verifying, gaps = [], [], []
    for instance in instances:
        run = Run(Problem(instance, ANGLES), eps)
        solving.append(timed(matching.relax, run)[1])
        verdict, seconds = timed(foa.verify, instance, run.solution("auto", "proven"), eps)
        assert verdict.result == "certified"
        verifying.append(seconds)
        gaps.append(run.gap)
    mean = statistics.geometric_mean(solving)
    return f"{mean:.2f} | {max(solving):.2f} | {max(verifying):.2f} | {max(gaps):.1e}"


def print_table(title, columns, row, n, seeds):
    print(f"\n{title}, n = {n:,}\n\n| family | {' | '.join(columns)} |")
    print("|---|" + "--:|" * len(columns))
    for family in LINE_FAMILIES:
        instances = (foa.generate(family, n, seed) for seed in range(seeds))
        print(f"| {family} | {row(instances)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--n", type=int, default=2_000, help="targets in the exact solves")
    parser.add_argument("--large", type=int, default=100_000, help="targets in the coarse solves")
    parser.add_argument("--eps", type=float, default=0.01, help="the gap of the coarse solves")
    settings = parser.parse_args()
    print_first_calls()
    foa.solve(foa.generate("uniform", 10), ANGLES, "matching")
    print("\nSeconds and speed-ups are geometric means over the seeds, unless marked worst.")
    columns = ["scipy, s", "matching, s", "speed-up", "worst speed-up", "worst gap"]
    print_table("Exact", columns, exact_row, settings.n, settings.seeds)
    columns = ["solve, s", "worst solve, s", "worst verify, s", "worst gap"]
    title, row = f"To a gap of {settings.eps}", partial(coarse_row, eps=settings.eps)
    print_table(title, columns, row, settings.large, settings.seeds)


if __name__ == "__main__":
    main()
