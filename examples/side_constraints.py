"""A wall hides some targets from some cameras, and no camera sees beyond its range."""

import math
from itertools import product

import pyomo.environ as pyo

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention

instance = foa.Instance(
    cameras=[0, 8, 15, 27, 38, 50, 61, 72, 85, 100],
    targets=[[-10, 70], [20, 95], [45, 60], [70, 120], [115, 80]],
)
WALL_FROM, WALL_TO, WALL_Y = 55, 75, 30
RANGE = 125


def hidden(camera, target):
    """Whether the sight line crosses the wall."""
    crossing = camera[0] + (target[0] - camera[0]) * WALL_Y / target[1]
    return target[1] > WALL_Y and WALL_FROM <= crossing <= WALL_TO


def too_far(camera, target):
    return math.dist(camera, target) > RANGE


def forbid(test):
    """A constraint for each camera and target that the test picks out."""
    sights = product(range(instance.m), range(instance.n))
    picked = [(i, k) for i, k in sights if test(instance.cameras[i], instance.targets[k])]
    return pyo.Constraint(picked, rule=lambda model, i, k: model.foa.watches(i, k) == 0)


model = pyo.ConcreteModel()
model.foa = FocusOfAttention(instance=instance, objective="min-sum-ratios")
model.goal = pyo.Objective(expr=model.foa.value, sense=model.foa.sense)
solver = pyo.SolverFactory("foa")

solver.solve(model)
print(f"in the open:       {model.foa.solution().value:.4f}")

model.occlusion = forbid(hidden)
solver.solve(model)
print(f"behind the wall:   {model.foa.solution().value:.4f}")

model.in_range = forbid(too_far)
solver.solve(model)
print(f"and within range:  {model.foa.solution().value:.4f}")
print(model.foa.solution().to_frame(instance))
