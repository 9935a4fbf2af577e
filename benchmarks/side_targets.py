"""Sites with a weak LP: SolverFactory("foa") against appsi_highs, with building the model included.

    python -m benchmarks.side_targets [placement] [budgets] [periods] [fine] [--seeds 1 2 3]

The part `fine` asks for 0.1%, and the others for 1%. Times are CPU seconds on one thread. HiGHS is
stopped a little past the speed-up that we aim at, so its gap shows how far it then was. Where we
reach our own limit, HiGHS gets the same time, and only the gaps compare.
"""

import argparse
import math
import time
import warnings
from functools import partial

import pyomo.environ as pyo

from benchmarks.common import figure, print_table, timed
from benchmarks.side_constraints import gap, ours
from benchmarks.side_models import Pyomo, build, placement

LIMIT = 120
"""Our own limit, in seconds."""
MODELS = {
    "placement": partial(placement, Pyomo),
    "budgets": partial(build, Pyomo, "budgets", "site-even", 50),
    "periods": partial(build, Pyomo, "five_periods", "site-even", 20),
}


def highs(layer, eps, limit):
    """The gap that appsi_highs proves, as a share of the lesser end like ours."""
    options = {"mip_rel_gap": eps / (1 + eps), "mip_abs_gap": 0, "threads": 1}
    solver = pyo.SolverFactory("appsi_highs")
    problem = solver.solve(
        layer.model, options=options, timelimit=limit, load_solutions=False
    ).problem
    if not problem.lower_bound or not math.isfinite(problem.lower_bound):
        return math.inf
    return gap(problem.lower_bound, problem.upper_bound)


def build_and_solve(solve, name, seed, eps, limit):
    """The proven gap, and the CPU seconds."""
    start = time.process_time()
    proven = solve(MODELS[name](seed=seed), eps, limit)
    return proven, time.process_time() - start


def race(name, seed, eps, cap, limit):
    """One row of the table. HiGHS gets `cap` times our time."""
    (proven, seconds), wall = timed(build_and_solve, ours, name, seed, eps, limit)
    their_limit = cap * wall if proven <= eps else limit
    their_gap, their_seconds = build_and_solve(highs, name, seed, eps, their_limit)
    speed_up = "none"
    if proven <= eps:
        speed_up = "> " * (their_gap > eps) + figure(their_seconds / seconds)
    gaps = f"{proven:.2%}", f"{their_gap:.2%}"
    return name, seed, gaps[0], figure(seconds), gaps[1], figure(their_seconds), speed_up


def main():
    caps = {"placement": 4, "budgets": 6, "periods": 6}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=[*caps, "fine"])
    parser.add_argument("--seeds", nargs="+", type=int, default=[1, 2, 3])
    parser.add_argument("--limit", type=float, default=LIMIT)
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    ours(placement(Pyomo, 1, places=20, n=30), 0.05, 120)  # These compile the kernels.
    ours(MODELS["periods"](), 0.01, 120)
    header = ["seed", "foa, gap", "s", "appsi_highs, gap", "s", "speed-up"]
    for part in given.parts:
        if part == "fine":
            rows = (
                race(name, seed, 1e-3, 1.2, given.limit)
                for name in ("budgets", "periods")
                for seed in given.seeds
            )
            print_table(["to 0.1%", *header], rows)
        else:
            rows = (race(part, seed, 1e-2, caps[part], given.limit) for seed in given.seeds)
            print_table(["to 1%", *header], rows)


if __name__ == "__main__":
    main()
