"""Put the problem in a CP-SAT model, and hint the QPTAS's answer."""

from ortools.sat.python import cp_model

import foa_opt as foa
from foa_opt.ortools import add_focus_of_attention

instance = foa.generate("uniform", n=8, seed=1)

model = cp_model.CpModel()
part = add_focus_of_attention(model, instance, "min-sum-ratios")
model.minimize(part.value)

start = part.set_start()
solver = cp_model.CpSolver()
solver.parameters.num_workers = 1
solver.parameters.linearization_level = 2  # One worker needs the full LP to prove its bound.
solver.parameters.keep_all_feasible_solutions_in_presolve = True  # This keeps the hint whole.
solver.solve(model)

print(f"start:   {start.solution.value:.4f}")
print(f"optimum: {part.solution(solver).value:.4f}")
