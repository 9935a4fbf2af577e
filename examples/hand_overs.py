"""Plan three periods at once, with a limit on how often a camera takes up a new target."""

import numpy as np
import pyomo.environ as pyo

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention

first = foa.generate("site-even", n=8, seed=2)
velocity = np.random.default_rng(0).normal(0, 1, first.targets.shape)
instances = {t: foa.Instance(first.site, first.targets + t * velocity) for t in range(3)}

model = pyo.ConcreteModel()
model.foa = FocusOfAttention(list(instances), instance=instances)
model.goal = pyo.Objective(expr=sum(block.value for block in model.foa.values()))

model.sights = pyo.Set(initialize=[1, 2]) * pyo.RangeSet(0, first.m - 1) * range(first.n)
model.taken_up = pyo.Var(model.sights, domain=pyo.NonNegativeReals)
model.hand_over = pyo.Constraint(
    model.sights,
    rule=lambda m, t, i, k: (
        m.taken_up[t, i, k] >= m.foa[t].watches(i, k) - m.foa[t - 1].watches(i, k)
    ),
)
model.most = pyo.Param(initialize=0, mutable=True)
model.limit = pyo.Constraint(expr=sum(model.taken_up.values()) <= model.most)

for most in (2, 6, 20):
    model.most = most
    pyo.SolverFactory("foa").solve(model, options={"eps": 1e-3})
    print(f"at most {most:2} hand-overs: error {pyo.value(model.goal):.4f}")
