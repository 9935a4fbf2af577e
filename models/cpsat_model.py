"""The Focus of Attention problem in CP-SAT, over all camera pairs. README.md has the maths."""

import cmath
import json
import math
from itertools import combinations
from pathlib import Path

from ortools.sat.python import cp_model


def cost(objective, p, q, t):
    """What it costs for cameras p and q to watch target t. Points are complex numbers."""
    if "ratio" in objective:
        return abs(((t - p) / (q - p)).imag) if p != q else math.inf
    turn = 1 + (q - p) / (p - t)  # From one sight line to the other.
    if "cosecant" in objective:
        return abs(turn / turn.imag) if turn.imag else math.inf
    return abs(abs(cmath.phase(turn)) - (math.pi / 2 if "deviation" in objective else 0))


def build(cameras, targets, objective="min-sum-ratios", costs=None, capacity=None):
    """The model, its variables and their costs. x[i, j, k] says that i < j watch target k.

    A site brings its own `costs`, by triple, and each camera's `capacity`: see site_file.py.
    """
    if costs is None:
        costs = {
            (i, j, k): cost(objective, complex(*p), complex(*q), complex(*target))
            for k, target in enumerate(targets)
            for (i, p), (j, q) in combinations(enumerate(cameras), 2)
        }
    costs = {triple: c for triple, c in costs.items() if c < math.inf}

    model = cp_model.CpModel()
    x = {triple: model.new_bool_var(f"x{triple}") for triple in costs}
    of_target = [[triple for triple in x if triple[2] == k] for k in range(len(targets))]
    for triples in of_target:
        model.add_exactly_one(x[triple] for triple in triples)
    for h, most in enumerate(capacity or [1] * len(cameras)):
        model.add(sum(x[i, j, k] for i, j, k in x if h in (i, j)) <= most)

    # CP-SAT takes whole numbers. This makes them as fine as 64 bits allow with room to spare.
    scale = 2**52 / (sum(map(abs, costs.values())) or 1)
    sign = -1 if objective.startswith("max") else 1
    losses = [sum(sign * round(scale * costs[t]) * x[t] for t in ts) for ts in of_target]
    if "-sum-" in objective:
        model.minimize(sum(losses))
    else:
        w = model.new_int_var(-(2**53), 2**53, "w")
        for loss in losses:
            model.add(loss <= w)
        model.minimize(w)
    return model, x, costs


def solve(cameras, targets, objective="min-sum-ratios", **site):
    """The optimum, and each target's pair of cameras."""
    model, x, costs = build(cameras, targets, objective, **site)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # One worker needs the full LP to prove its bound.
    solver.parameters.catch_sigint_signal = False  # Or the next Ctrl-C would kill Python.
    if (status := solver.solve(model)) != cp_model.OPTIMAL:
        raise RuntimeError(f"CP-SAT ended with the status {status.name}")
    chosen = [triple for triple in x if solver.value(x[triple])]
    combine = {"sum": sum, "max": max, "min": min}[objective.split("-")[1]]
    return combine(costs[triple] for triple in chosen), [(i, j) for i, j, _ in chosen]


if __name__ == "__main__":
    sample = json.loads(Path(__file__).with_name("sample.json").read_text())
    print(solve(sample["cameras"], sample["targets"]))
