"""The bottleneck objectives: against the cold all-pairs model, the last gap, and at size."""

import argparse
import warnings
from contextlib import suppress

import numpy as np

import foa_opt as foa
from benchmarks.baseline import race
from benchmarks.common import figure, print_table, timed
from foa_opt.engines.bottleneck import relax
from foa_opt.engines.bottleneck.threshold_search import columns_below, search_threshold
from foa_opt.generate import LINE_FAMILIES
from foa_opt.mip.solve import minimise_worst
from foa_opt.run import Run, Stopped
from foa_opt.schema.problem import Problem

RATIO, ANGLE, COSECANT = "min-max-ratio", "max-min-angle", "min-max-cosecant"
ON_A_LINE = [(objective, family) for objective in (RATIO, ANGLE) for family in LINE_FAMILIES]
IN_THE_PLANE = [(each, family) for each in (ANGLE, COSECANT) for family in ("scattered", "circle")]
SIZES = 2_000, 100_000


def one_variable(run, weights, settings):
    """The one-variable model on the reduced columns, the incumbent's among them."""
    triples, _ = columns_below(run, np.nextafter(run.loss, np.inf), weights)
    minimise_worst(run, triples, settings)


def close(relaxed, model, cap=5):
    run = Run(relaxed.problem, time_limit=cap)
    run.new_incumbent(relaxed.assignment)
    run.new_bound(relaxed.bound)
    with suppress(Stopped):
        model(run, relaxed.certificate.numbers["weights"], foa.Exact())


def last_gap(seeds, n=20):
    """Both models' total time from the threshold bound to 1e-6, on the seeds that leave a gap."""
    for objective, family in [(RATIO, "uniform"), (ANGLE, "uniform"), *IN_THE_PLANE]:
        runs = [Run(Problem(foa.generate(family, n, seed), objective)) for seed in range(seeds)]
        for run in runs:
            relax(run)
        if runs := [run for run in runs if not run.done]:
            models = one_variable, search_threshold
            one, search = (sum(timed(close, run, model)[1] for run in runs) for model in models)
            yield [objective, family, len(runs), *map(figure, [one, search, one / search])]


def at_size(time_limit=10):
    lines = [(RATIO, "uniform"), (RATIO, "multiscale"), (ANGLE, "uniform")]
    for objective, family in [*lines, (ANGLE, "scattered"), (COSECANT, "scattered")]:
        instances = (foa.generate(family, n) for n in SIZES)
        runs = (timed(foa.solve, each, objective, time_limit=time_limit) for each in instances)
        yield [objective, family, *(f"{found.gap:.1%} in {figure(s)} s" for found, s in runs)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    seeds = parser.parse_args().seeds
    warnings.filterwarnings("ignore", ".*over 90 degrees")
    foa.solve(foa.generate("uniform", 20), ANGLE, eps=1e-3)  # Imports and compiles.
    race(ON_A_LINE, n=30, eps=0.01, cap=2, seeds=seeds, all_pairs=True)
    heads = ["objective", "family", "seeds", "one variable, s", "threshold search, s", "speed-up"]
    print_table(heads, last_gap(3 * seeds))
    print_table(["objective", "family", *(f"n = {n:,}" for n in SIZES)], at_size())


if __name__ == "__main__":
    main()
