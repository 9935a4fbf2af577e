"""A station concourse, built in code: cameras on its walls, two kiosks, pillars and a crowd."""

import numpy as np
from shapely import Point, box

import foa_opt as foa

# Each camera's position in metres, and the heading that turns it into the hall.
mounts = {f"S{k}": (8 * k - 4, 0, 90) for k in range(1, 6)}
mounts |= {f"N{k}": (8 * k - 4, 24, 270) for k in range(1, 6)}
mounts |= {f"W{k}": (0, 7 * k - 2, 0) for k in range(1, 4)}
mounts |= {f"E{k}": (40, 7 * k - 2, 180) for k in range(1, 4)}
x, y, heading = np.transpose(list(mounts.values()))
site = foa.Site(
    np.column_stack([x, y]),
    camera_ids=list(mounts),
    max_range=16,
    heading_deg=heading,
    fov_deg=130,
    height=3,
    capacity=3,
    obstacles=[
        [(0, 0), (40, 0), (40, 24), (0, 24), (0, 0)],
        box(9, 10, 15, 14),
        box(26, 14, 31, 18),
        *(Point(centre, 7).buffer(0.6) for centre in (8, 16, 24, 32)),
    ],
)

groups = [(5, 18), (19, 17), (20, 9), (35, 11), (11, 3.5)]
people = np.random.default_rng(3).uniform(-2.5, 2.5, (20, 2)) + np.repeat(groups, 4, axis=0)
instance = foa.Instance(site, people, miss_cost=0.1)

for method in ("greedy", "auto"):
    solution = foa.solve(instance, "min-sum-error", method)
    served = (solution.assignment[:, 0] >= 0).sum()
    print(f"{method:6} serves {served} of {instance.n} people, at a cost of {solution.value:.3f}")
print(foa.verify(instance, solution))

ax = foa.plot.plot_assignment(instance, solution)
ax.figure.savefig("concourse.png")
print("Saved concourse.png.")
