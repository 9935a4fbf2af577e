"""Put the problem in a MathOpt model, and start SCIP from the QPTAS's answer."""

from ortools.math_opt.python import mathopt

import foa_opt as foa
from foa_opt.ortools import add_focus_of_attention

instance = foa.generate("uniform", n=8, seed=1)

model = mathopt.Model()
part = add_focus_of_attention(model, instance, "min-sum-ratios")
model.minimize(part.value)

start = part.set_start()
result = mathopt.solve(model, mathopt.SolverType.GSCIP, model_params=part.model_params)

print(f"start:   {start.solution.value:.4f}")
print(f"optimum: {part.solution(result).value:.4f}")
