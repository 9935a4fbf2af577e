"""The Focus of Attention problem in Pyomo, over all camera pairs. README.md has the maths."""

import json
import math
from itertools import combinations
from pathlib import Path

import pyomo.environ as pyo


def cost(objective, p, q, t):
    """What it costs for the cameras at p and q to watch the target at t."""
    ux, uy, vx, vy = p[0] - t[0], p[1] - t[1], q[0] - t[0], q[1] - t[1]
    cross = abs(ux * (q[1] - p[1]) - uy * (q[0] - p[0]))
    if "ratio" in objective:
        return cross / math.dist(p, q) ** 2 if math.dist(p, q) else math.inf
    if "cosecant" in objective:
        return math.dist(p, t) * math.dist(q, t) / cross if cross else math.inf
    angle = math.atan2(cross, ux * vx + uy * vy)
    return abs(angle - math.pi / 2) if "deviation" in objective else angle


def build(cameras, targets, objective="min-sum-ratios", costs=None, capacity=None):
    """The model. x[i, j, k] is 1 where cameras i < j watch target k.

    A site brings its own `costs`, by triple, and each camera's `capacity`: see site_file.py.
    """
    if costs is None:
        costs = {
            (i, j, k): cost(objective, cameras[i], cameras[j], target)
            for i, j in combinations(range(len(cameras)), 2)
            for k, target in enumerate(targets)
        }
    maximise = objective.startswith("max")
    model = pyo.ConcreteModel()
    model.targets = pyo.Set(initialize=range(len(targets)))
    model.cameras = pyo.Set(initialize=range(len(cameras)))
    model.triples = pyo.Set(initialize=[t for t in costs if costs[t] < math.inf], dimen=3)
    model.cost = pyo.Param(model.triples, initialize=lambda _, *triple: costs[triple])
    model.x = pyo.Var(model.triples, domain=pyo.Binary)
    of_target = {k: [t for t in model.triples if t[2] == k] for k in model.targets}
    if not all(of_target.values()):
        raise RuntimeError("infeasible: a target has no allowed pair")

    @model.Constraint(model.targets)
    def one_pair(model, k):
        return sum(model.x[t] for t in of_target[k]) == 1

    @model.Constraint(model.cameras)
    def one_target(model, h):
        uses = [model.x[t] for t in model.triples if h in t[:2]]
        return sum(uses) <= (capacity[h] if capacity else 1) if uses else pyo.Constraint.Skip

    # Solvers work to absolute tolerances near 1e-6, so keep the costs that matter well above that.
    best = max if maximise else min
    scale = 1e3 / (max(abs(best(costs[t] for t in ts)) for ts in of_target.values()) or 1)
    charge = {k: sum(scale * costs[t] * model.x[t] for t in of_target[k]) for k in model.targets}
    if "-sum-" in objective:
        goal = sum(charge.values())
    else:
        goal = model.w = pyo.Var()

        @model.Constraint(model.targets)
        def bottleneck(model, k):
            return charge[k] >= model.w if maximise else charge[k] <= model.w

    model.goal = pyo.Objective(expr=goal, sense=pyo.maximize if maximise else pyo.minimize)
    return model


def solve(cameras, targets, objective="min-sum-ratios", **site):
    """The optimum, and each target's pair of cameras."""
    model = build(cameras, targets, objective, **site)
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    chosen = sorted((t for t in model.triples if model.x[t].value > 0.5), key=lambda t: t[2])
    combine = {"sum": sum, "max": max, "min": min}[objective.split("-")[1]]
    return combine(model.cost[t] for t in chosen), [t[:2] for t in chosen]


if __name__ == "__main__":
    print(solve(**json.loads(Path(__file__).with_name("sample.json").read_text())))
