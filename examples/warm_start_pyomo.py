"""Put the problem in a Pyomo model, and start HiGHS from the QPTAS's answer."""

import pyomo.environ as pyo

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention

instance = foa.generate("uniform", n=8, seed=1)

model = pyo.ConcreteModel()
model.foa = FocusOfAttention(instance=instance, objective="min-sum-ratios")
model.goal = pyo.Objective(expr=model.foa.value, sense=model.foa.sense)

start = model.foa.set_start()
results = pyo.SolverFactory("appsi_highs").solve(model, warmstart=True)

print(f"start:   {start.solution.value:.4f}")
print(f"optimum: {model.foa.solution(results).value:.4f}")
