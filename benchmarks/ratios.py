"""The sum of ratios on every line family: against the baseline, at size, and the first call."""

import argparse
import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from statistics import geometric_mean

import foa_opt as foa
from benchmarks.baseline import race
from benchmarks.common import figure, first_call, print_table, timed
from foa_opt.generate import LINE_FAMILIES

RATIOS, ANGLES = "min-sum-ratios", "max-sum-angles"
SIZES = [
    (RATIOS, "exact", 50, 1e-6),
    (RATIOS, "auto", 50, 1e-6),
    (RATIOS, "auto", 200, 1e-4),
    (RATIOS, "auto", 2_000, 1e-3),
    (RATIOS, "auto", 10_000, 1e-2),
    (RATIOS, "auto", 100_000, 1e-2),
    (ANGLES, "auto", 100_000, 1e-2),
    (RATIOS, "qptas", 1_000, 0.1),
    (ANGLES, "qptas", 1_000, 0.1),
]


def warm_up(objective=RATIOS, method="auto"):
    """Keep imports and compilation out of the timings."""
    for family in ("uniform", "multiscale"):
        instance = foa.generate(family, 20, seed=1)
        foa.verify(
            instance, foa.solve(instance, objective, method, eps=1e-6 if method == "auto" else None)
        )


def at_size(objective, method, n, eps, seeds):
    """One row of the table. It runs in a process of its own, so that the peak memory is its own."""
    warm_up(objective, method)
    means, solving, verifying = [], [], []
    for family in LINE_FAMILIES:
        for seed in range(seeds):
            instance = foa.generate(family, n, seed)
            solution, seconds = timed(foa.solve, instance, objective, method, eps=eps)
            verdict, checking = timed(foa.verify, instance, solution)
            assert solution.gap <= eps
            assert verdict.result == "certified", (family, seed, verdict.reason)
            solving.append(seconds)
            verifying.append(checking)
        means.append(geometric_mean(solving[-seeds:]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    figures = map(figure, [*means, max(solving), max(verifying), peak])
    return [objective, method, f"{n:,}", f"{eps:g}", *figures]


def sizes(seeds):
    heads = ["objective", "method", "n", "eps", *LINE_FAMILIES, "worst", "worst verify", "peak MB"]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        print_table(heads, (pool.submit(at_size, *case, seeds).result() for case in SIZES))


def baseline(seeds):
    warm_up()
    cases = [(RATIOS, family) for family in LINE_FAMILIES]
    race(cases, n=30, eps=1e-4, cap=15, seeds=seeds)
    race(cases, n=50, eps=1e-2, cap=10, seeds=seeds)


def compiling(seeds):
    calls = {
        "`import foa_opt`": "pass",
        "ratios, n = 1,000": "foa.solve(foa.generate('multiscale', 1000))",
        "angles, n = 1,000": f"foa.solve(foa.generate('multiscale', 1000), '{ANGLES}')",
        "bottleneck, n = 30": "foa.solve(foa.generate('uniform', 30), 'min-max-ratio')",
    }
    rows = ([name, *map(figure, first_call(code))] for name, code in calls.items())
    print_table(["new process", "first ever, s", "later, s"], rows)


def main():
    parts = {part.__name__: part for part in (baseline, sizes, compiling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()
    for name in arguments.parts:
        parts[name](arguments.seeds)


if __name__ == "__main__":
    main()
