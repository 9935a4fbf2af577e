"""The main job: an approximate answer, the optimum that it warm-starts, and a verdict."""

from pathlib import Path

import foa_opt as foa

EPS = 0.1

instance = foa.read_instance(Path(__file__).with_name("site.csv"))
print(f"{instance.n} targets, {instance.m} cameras, eps = {EPS}")

for objective in ("min-sum-ratios", "max-sum-angles"):
    quick = foa.solve(instance, objective, method="qptas", eps=EPS)
    # Without the reduction, the MIP solver runs even where a bound would have been enough.
    best = foa.solve(instance, objective, method=foa.Exact(warm_start=quick, reduce=False))
    start = best.stats["start_value"]
    verdict = foa.verify(instance, quick, eps=EPS)

    print(f"\n{objective}")
    print(f"  QPTAS value  {quick.value:.6f}")
    print(f"  optimum      {best.value:.6f}  (HiGHS, warm-started at {start:.6f})")
    print(f"  factor       {quick.value / best.value:.6f}  (value / optimum)")
    print(f"  verdict      {verdict.result}")
