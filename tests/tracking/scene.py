"""A corridor in which every kind of event happens."""

import pandas as pd

import foa_opt as foa

CAMERAS = pd.DataFrame({"id": list("ABCD"), "x": [0, 10, 20, 40], "y": 0, "max_range": 12})
SITE = foa.Site(CAMERAS)
COSTS = {"miss_cost": 0.1, "switch_cost": 0.002}
TRACKS = pd.DataFrame(
    [
        (10, "ada", 4, 4),
        (20, "ada", 6, 4),
        (20, "bo", 41, 4),
        (30, "ada", 15, 4),
        (40, "ada", 30, 9),
        (40, "bo", 5, 5),
    ],
    columns=["frame", "id", "x", "y"],
)
EVENTS = ["acquired", "kept", "unserved", "handover", "lost", "acquired"]
