"""Assign cameras frame by frame, from a table of tracked targets to a table of orders."""

import pandas as pd

import foa_opt as foa

cameras = pd.DataFrame({"id": list("ABCDEFG"), "x": [0, 6, 14, 20, 31, 38, 45], "y": 0})
tracks = pd.DataFrame(
    [
        (1, "van", 5, 60),
        (1, "bike", 30, 35),
        (1, "dog", 42, 90),
        (2, "van", 9, 48),
        (2, "bike", 26, 70),
        (2, "dog", 40, 55),
    ],
    columns=["frame", "id", "x", "y"],
)


def assign(targets):
    instance = foa.Instance(cameras, targets)
    return foa.solve(instance, "min-sum-ratios", "exact").to_frame(instance).set_index("target")


orders = tracks.groupby("frame")[["id", "x", "y"]].apply(assign)
print(orders[["camera_1", "camera_2", "baseline", "angle_deg", "cost"]].round(3))
print(orders.groupby("frame")["cost"].sum().round(3))
