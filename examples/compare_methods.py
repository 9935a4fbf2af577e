"""How good is each method, and at what cost? Writes the folder `study`, and resumes from it."""

import foa_opt as foa

table = foa.compare(
    families=["masts", "multiscale"],
    sizes=[4, 6],
    methods=["shift", "qptas", "exact-cold"],
    eps=[0.5, 0.1],
    output="study",
)

methods = table.groupby(["method", "eps"], dropna=False, sort=False)
print(methods.agg(worst_factor=("ratio", "max"), median_seconds=("runtime", "median")).round(4))
print("\nOpen study/report.html for the figures.")
