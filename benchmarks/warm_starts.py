"""What a warm start, and the reduction that it allows, are worth on each back end.

Every run has the same time limit and includes the time to compute its start.
"""

import argparse
import statistics
import time
from dataclasses import dataclass

import foa_opt as foa
from benchmarks.common import print_table
from foa_opt.run import running_workers

BACKENDS = ["highs", "cpsat", "scip", "pyomo:highs"]
MODES = {
    "cold": {"warm_start": None, "reduce": False},
    "warm": {"warm_start": "qptas", "reduce": False},
    "warm and reduced": {"warm_start": "qptas", "reduce": True},
}


@dataclass(frozen=True)
class Trial:
    """One solve. `early` is its value at the fixed time, if it had one."""

    proven: bool
    seconds: float
    early: float | None


def run_trial(instance, method, settings):
    """Solve once to the gap, and once more to the fixed time if the first solve ran past it.

    Some solvers report only when they end, so one run's progress would not show what they hold.
    """
    solution = solve(instance, method, settings.eps, settings.time_limit)
    proven = solution.status in ("optimal", "within-eps")
    seconds = solution.runtime if proven else settings.time_limit
    if seconds > settings.at:
        solution = solve(instance, method, settings.eps, settings.at)
    return Trial(proven, seconds, solution.value)


def solve(instance, method, eps, time_limit):
    solution = foa.solve(instance, method=method, eps=eps, time_limit=time_limit)
    while running_workers():  # A solver that is late must not slow the next one.
        time.sleep(0.05)
    return solution


def cells(trials, cold, best):
    """One row's figures."""
    times = [trial.seconds for trial in trials]
    gains = [base.seconds / own for base, own in zip(cold, times, strict=True)]
    excess = [t.early / value - 1 for t, value in zip(trials, best, strict=True) if t.early]
    return [
        f"{sum(trial.proven for trial in trials)} of {len(trials)}",
        f"{statistics.geometric_mean(times):.2f}",
        f"{statistics.geometric_mean(gains):.1f}",
        f"{min(gains):.1f}",
        f"{len(excess)} of {len(trials)}",
        f"{max(excess):.2%}" if excess else "",
    ]


def rows(instances, best, settings):
    for backend in settings.backends:
        results = {}
        for mode, keywords in MODES.items():
            method = foa.Exact(backend, **keywords)
            foa.solve(foa.generate("uniform", 6), method=method)  # Imports and compiles.
            results[mode] = [run_trial(instance, method, settings) for instance in instances]
            yield [backend, mode, *cells(results[mode], results["cold"], best)]


def parse():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=24, help="targets in each instance")
    parser.add_argument("--eps", type=float, default=1e-4, help="the gap to prove")
    parser.add_argument("--time-limit", type=float, default=8, help="seconds for each solve")
    parser.add_argument("--at", type=float, default=0.5, help="when to read the value, in seconds")
    parser.add_argument("--families", nargs="+", default=["uniform", "clustered", "multiscale"])
    parser.add_argument("--backends", nargs="+", default=BACKENDS)
    return parser.parse_args()


def main():
    settings = parse()
    instances = [foa.generate(family, settings.n) for family in settings.families]
    best = [foa.solve(instance, method="exact").value for instance in instances]
    print(
        f"Sum of ratios, n = {settings.n}, on {', '.join(settings.families)}; eps = "
        f"{settings.eps:g}, limit {settings.time_limit:g} s. Means are geometric, and a run that "
        "met the limit counts as the limit."
    )
    heads = ["back end", "start", "gap proven", "mean time (s)", "mean speed-up", "least speed-up"]
    heads += [f"answer at {settings.at:g} s", "worst excess over the optimum then"]
    print_table(heads, rows(instances, best, settings))


if __name__ == "__main__":
    main()
