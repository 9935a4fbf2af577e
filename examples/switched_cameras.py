"""Each mast has a running cost. Switch on those that pay, and solve the reduced model in CP-SAT."""

from ortools.sat.python import cp_model

import foa_opt as foa
from foa_opt.ortools import add_focus_of_attention

MASTS = {0: 2.0, 20: 0.5, 35: 0.3, 60: 0.3, 80: 0.6, 100: 2.5}  # position: price
cameras = [position + offset for position in MASTS for offset in (-1, 0, 1)]
instance = foa.Instance(cameras, [[10, 70], [30, 95], [45, 60], [70, 120], [95, 80]])

model = cp_model.CpModel()
part = add_focus_of_attention(model, instance, "min-sum-ratios")
on = [model.new_bool_var(f"mast at {position}") for position in MASTS]
for camera in range(instance.m):
    model.add(sum(part.watches(camera, k) for k in range(instance.n)) <= on[camera // 3])
model.minimize(part.value + cp_model.LinearExpr.weighted_sum(on, list(MASTS.values())))

cut = part.reduce(eps=1e-4)
print(f"{cut.kept} of {len(part.x)} triples are left, and the start costs {cut.value:.4f}")

solver = cp_model.CpSolver()
solver.parameters.catch_sigint_signal = False
solver.solve(model)
print(f"cost {solver.objective_value:.4f} with", [mast.name for mast in on if solver.value(mast)])
print(part.solution(solver).to_frame(instance))
