"""The bottleneck objectives: `auto` against cold HiGHS, two models for the last gap, and scale.

Times are CPU seconds, with compiling left out. A solve that met its cap is marked with >, and so
is a speed-up over it, which is then a lower bound.
"""

import argparse
import statistics
import time
import warnings
from contextlib import suppress

import highspy
import numpy as np

import foa_opt as foa
from foa_opt.backends.highs import pass_model
from foa_opt.generate import LINE_FAMILIES
from foa_opt.methods.bottleneck import relax
from foa_opt.methods.bottleneck_mip import columns_below, minimise_worst, search_threshold
from foa_opt.mip.formulation import formulate
from foa_opt.mip.triples import Triples
from foa_opt.run import Run, Stopped
from foa_opt.schema.problem import Problem

RATIO, ANGLE, COSECANT = "min-max-ratio", "max-min-angle", "min-max-cosecant"
ON_A_LINE = [(objective, family) for objective in (RATIO, ANGLE) for family in LINE_FAMILIES]
IN_THE_PLANE = [(each, family) for each in (ANGLE, COSECANT) for family in ("scattered", "circle")]
EPS = 0.01


def cold_highs(instance, objective, cap):
    """The solver's seconds on the all-pairs one-variable model, and whether it proved EPS."""
    problem = Problem(instance, objective)
    triples = Triples.over(problem, *np.triu_indices(problem.m, 1))
    losses = problem.objective.sign * triples.cost
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": EPS, "time_limit": cap}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    pass_model(highs, formulate(problem, triples, losses, bottleneck=True))
    start = time.process_time()
    highs.run()
    return time.process_time() - start, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


def auto(instance, objective, time_limit=None):
    start = time.process_time()
    solution = foa.solve(instance, objective, eps=EPS, time_limit=time_limit)
    return time.process_time() - start, solution.gap


def heading(title, *columns):
    print(f"\n{title}\n\n| objective | family | {' | '.join(columns)} |")
    print("|---|---|" + "--:|" * len(columns))


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def print_speed_ups(n, seeds, cap):
    title = f"A proven 1 percent at n = {n}: geometric means, and the worst of {seeds} seeds"
    heading(title, "cold HiGHS, s", "auto, s", "speed-up", "worst speed-up", "worst gap")
    for objective, family in ON_A_LINE:
        instances = [foa.generate(family, n, seed) for seed in range(seeds)]
        cold, finished = np.transpose([cold_highs(each, objective, cap) for each in instances])
        ours, gaps = np.transpose([auto(each, objective) for each in instances])
        mark, mean = "" if finished.all() else ">", statistics.geometric_mean
        times = f"{mark}{mean(cold):.1f}", f"{mean(ours):.3f}"
        ratios = f"{mark}{mean(cold / ours):.0f}", f"{mark}{min(cold / ours):.0f}"
        row(objective, family, *times, *ratios, f"{gaps.max():.2%}")


def one_variable(run, weights, settings):
    """The one-variable model on the reduced columns, the incumbent's among them."""
    triples, _ = columns_below(run, np.nextafter(run.loss, np.inf), weights)
    minimise_worst(run, triples, settings)


def close(relaxed, model, cap):
    run = Run(relaxed.problem, time_limit=cap)
    run.offer(relaxed.assignment)
    run.prove(relaxed.bound)
    start = time.process_time()
    with suppress(Stopped):
        model(run, relaxed.certificate.numbers["weights"], foa.Exact())
    return time.process_time() - start, run.done


def print_last_gap(n, seeds, cap):
    title = f"From the threshold bound to 1e-6 at n = {n}: totals where {seeds} seeds leave a gap"
    heading(title, "seeds", "one-variable model, s", "threshold search, s", "speed-up")
    for objective, family in [(RATIO, "uniform"), (ANGLE, "uniform"), *IN_THE_PLANE]:
        runs = [Run(Problem(foa.generate(family, n, seed), objective)) for seed in range(seeds)]
        for run in runs:
            relax(run)
        if runs := [run for run in runs if not run.done]:
            results = [
                np.transpose([close(run, model, cap) for run in runs])
                for model in (one_variable, search_threshold)
            ]
            cells = [f"{'' if done.all() else '>'}{each.sum():.2f}" for each, done in results]
            ratio = results[0][0].sum() / results[1][0].sum()
            row(objective, family, str(len(runs)), *cells, f"{ratio:.1f}")


def print_scale(sizes, time_limit):
    title = f"Seconds and proven gap of `auto`, under a limit of {time_limit:g} s"
    heading(title, *(f"n = {n:,}" for n in sizes))
    lines = [(RATIO, "uniform"), (RATIO, "multiscale"), (ANGLE, "uniform"), (COSECANT, "masts")]
    for objective, family in lines + IN_THE_PLANE:
        results = (auto(foa.generate(family, n), objective, time_limit) for n in sizes)
        row(objective, family, *(f"{seconds:.2f} s, {gap:.2%}" for seconds, gap in results))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--n", type=int, default=30, help="targets against cold HiGHS")
    parser.add_argument("--exact-n", type=int, default=20, help="targets for the last gap")
    parser.add_argument("--cap", type=float, default=2, help="seconds for each MIP solve")
    parser.add_argument("--sizes", type=int, nargs="+", default=[100, 2_000, 100_000])
    parser.add_argument("--time-limit", type=float, default=10, help="seconds at each size")
    settings = parser.parse_args()
    warnings.filterwarnings("ignore", ".*over 90 degrees")
    foa.solve(foa.generate("uniform", 20), ANGLE, eps=1e-3)
    print_speed_ups(settings.n, settings.seeds, settings.cap)
    print_last_gap(settings.exact_n, 2 * settings.seeds, settings.cap)
    print_scale(settings.sizes, settings.time_limit)


if __name__ == "__main__":
    main()
