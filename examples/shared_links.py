"""Cameras share three radio links. A close target needs more bandwidth than a far one."""

import math

import pyomo.environ as pyo

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention

instance = foa.generate("site-even", n=12, seed=3)
LINKS = {"north": 30, "south": 30, "mast": 25}  # Mbit/s
link_of = {camera: list(LINKS)[camera % len(LINKS)] for camera in range(instance.m)}


def bandwidth(camera, target):
    return 1 + 12 / (1 + math.dist(instance.cameras[camera], instance.targets[target]))


def load(model, link):
    sights = [(i, k) for i in range(instance.m) if link_of[i] == link for k in range(instance.n)]
    return sum(bandwidth(i, k) * model.foa.watches(i, k) for i, k in sights)


model = pyo.ConcreteModel()
model.foa = FocusOfAttention(instance=instance)
model.goal = pyo.Objective(expr=model.foa.value)
model.traffic = pyo.Expression(list(LINKS), rule=load)
model.limit = pyo.Constraint(list(LINKS), rule=lambda m, link: m.traffic[link] <= LINKS[link])

results = pyo.SolverFactory("foa").solve(model, options={"eps": 1e-3})
print(f"error {pyo.value(model.goal):.4f}, and at least {results.problem.lower_bound:.4f}")
print(f"with no limits: {foa.solve(instance).value:.4f}")
for link, limit in LINKS.items():
    print(f"{link}: {pyo.value(model.traffic[link]):.1f} of {limit} Mbit/s")
