"""Cameras in the plane against the cold all-pairs model, and every objective at n = 100."""

import argparse
import resource
import warnings

import foa_opt as foa
from benchmarks.cold import race
from benchmarks.common import figure, print_table, timed
from foa_opt.schema.objectives import OBJECTIVES

SUMS = ["max-sum-angles", "min-sum-deviation", "min-sum-cosecant"]


def at_size(seeds, n=100, time_limit=10):
    for name, objective in OBJECTIVES.items():
        for family in ["uniform"] if objective.measure == "ratio" else ["uniform", "scattered"]:
            instances = [foa.generate(family, n, seed) for seed in range(seeds)]
            runs = [timed(foa.solve, each, name, time_limit=time_limit) for each in instances]
            worst = max((solution for solution, _ in runs), key=lambda solution: solution.gap)
            slowest = max(seconds for _, seconds in runs)
            yield [name, family, figure(slowest), f"{worst.gap:.2%}", f"{worst.value:.4g}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    warnings.filterwarnings("ignore", ".*over 90 degrees")
    for name, objective in OBJECTIVES.items():
        for family in ["uniform"] if objective.measure == "ratio" else ["uniform", "scattered"]:
            foa.solve(foa.generate(family, 24), name, eps=1e-4)  # Imports and compiles.
    print_table(["objective", "family", "slowest, s", "worst gap", "its value"], at_size(seeds))
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB\n")
    race([(name, "scattered") for name in SUMS], 30, 0.01, cap=30, seeds=seeds, all_pairs=True)


if __name__ == "__main__":
    main()
