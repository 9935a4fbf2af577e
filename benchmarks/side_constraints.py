"""Side constraints: SolverFactory("foa") and foa.reduce, against solvers that start cold.

    python -m benchmarks.side_constraints [PART ...] [--all] [--models ...] [--families ...]

The parts are race, large, reduce, bottleneck and huge; all but the last run by default. Each model
runs on one family, or with --all on every one. A cold solver is stopped at --cap times our time,
and the speed-up is then a lower bound. Times cover the whole solve call, not building the model.
"""

import argparse
import statistics
import time
import warnings
from itertools import cycle, product

import pyomo.environ as pyo
from ortools.sat.python import cp_model

from benchmarks.common import figure, print_table, timed
from benchmarks.side_models import FAMILIES, MODELS, CpSat, Pyomo, build

EPS = 1e-3


def ours(layer, eps, limit):
    """The proven gap."""
    results = pyo.SolverFactory("foa").solve(layer.model, options={"eps": eps, "time_limit": limit})
    return gap(results.problem.lower_bound, results.problem.upper_bound)


def highs(layer, limit, *, warm=False):
    """Whether appsi_highs proved EPS."""
    options = {"mip_rel_gap": EPS, "mip_abs_gap": 0, "threads": 1}
    results = pyo.SolverFactory("appsi_highs").solve(
        layer.model, options=options, timelimit=limit, warmstart=warm, load_solutions=False
    )
    return pyo.check_optimal_termination(results)


def cpsat(layer, limit, *, warm=False):
    """Whether CP-SAT proved EPS. It takes a hint without being told."""
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers, settings.linearization_level, settings.catch_sigint_signal = 1, 2, False
    settings.relative_gap_limit, settings.max_time_in_seconds = EPS, limit
    return solver.solve(layer.model) == cp_model.OPTIMAL


def gap(lower, upper):
    return (upper - lower) / min(abs(lower), abs(upper))


def compared(seconds, cold, finished):
    """Our time, the cold solver's, and the speed-up."""
    more = "" if finished else "> "
    return figure(seconds), more + figure(cold), more + figure(cold / seconds)


def race(cases, cap, n=30, objective=None):
    speed_ups = []

    def rows():
        for case in cases:
            proven, seconds = timed(ours, build(Pyomo, *case, n, objective), EPS, 40)
            if proven > EPS:  # We ran out of time, so there is no speed-up to report.
                yield *case, f"{proven:.3%}", f"> {figure(seconds)}", "not run", "none"
                continue
            limit = min(cap * seconds, 60)
            finished, cold = timed(highs, build(Pyomo, *case, n, objective), limit)
            speed_ups.append(cold / seconds)
            yield *case, f"{proven:.3%}", *compared(seconds, cold, finished)

    header = [f"n = {n}", objective or "family", "gap", "foa, s", "appsi_highs, s", "speed-up"]
    print_table(header, rows())
    if speed_ups:
        mean = figure(statistics.geometric_mean(speed_ups))
        print(f"Geometric mean over the {len(speed_ups)} of {len(cases)} proven: at least {mean}")


def bottleneck(cases, cap):
    on_a_line = [case for case in cases if case[0] in list(MODELS)[:4] and "site" not in case[1]]
    race(on_a_line, cap, objective="min-max-ratio")


def large(cases, cap, n=50, eps=EPS):
    def rows():
        for case in cases:
            proven, seconds = timed(ours, build(Pyomo, *case, n), eps, n * n / 100 + 5)
            yield *case, f"{proven:.3%}", figure(seconds)

    print_table([f"n = {n}", "family", "gap", "foa, s"], rows())


def huge(cases, cap):
    large([case for case in cases if case[0] != "linked"], cap, 100, 0.01)


def reduce(cases, cap, n=40):
    def reduced(layer, solver):
        if solver is cpsat:
            cut = layer.parts[0].reduce(eps=EPS)
        else:
            cut = pyo.TransformationFactory("foa.reduce").apply_to(layer.model, eps=EPS)
        return cut.kept, time.perf_counter(), solver(layer, 30, warm=True)

    def rows():
        for case, (kind, solver) in product(cases, ((Pyomo, highs), (CpSat, cpsat))):
            (kept, between, proven), seconds = timed(reduced, build(kind, *case, n), solver)
            own = figure(seconds - time.perf_counter() + between)
            finished, cold = timed(solver, build(kind, *case, n), min(cap / 2 * seconds, 60))
            yield *case, solver.__name__, kept, own, proven, *compared(seconds, cold, finished)

    header = [f"n = {n}", "family", "solver", "kept", "reduce, s", "proven", "in all, s", "cold, s"]
    print_table([*header, "speed-up"], rows())


def main():
    parts = {each.__name__: each for each in (race, large, reduce, bottleneck, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts)[:-1])
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--families", nargs="+", default=FAMILIES)
    parser.add_argument("--cap", type=float, default=12)
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    for case in product(("one_budget", "hidden"), ("uniform", "site-even")):
        ours(build(Pyomo, *case, 30), EPS, 120)  # These compile the kernels.
    pairs = zip(given.models, cycle(given.families))
    cases = list(product(given.models, given.families) if given.all else pairs)
    for name in given.parts:
        parts[name](cases[1::3] if name == "reduce" and not given.all else cases, given.cap)


if __name__ == "__main__":
    main()
