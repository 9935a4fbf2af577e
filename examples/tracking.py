"""Follow people across a hall, live and from a recording, and see what a switch cost buys."""

from pathlib import Path

import pandas as pd

import foa_opt as foa

here = Path(__file__).parent
site = foa.read_site(here / "hall-cameras.csv", obstacles=here / "hall-walls.csv")
tracks = pd.read_csv(here / "hall-tracks.csv")

# Live: give the tracker each frame as it comes, and turn only the cameras that change target.
tracker = foa.Tracker(site, miss_cost=0.1, switch_cost=0.002)
for frame, people in tracks[tracks.frame < 8].groupby("frame"):
    solution = tracker.update(people[["x", "y"]], target_ids=people.id)
    for row in solution.to_frame(tracker.instance).dropna().itertuples():
        if frame == 0 or row.switches:
            print(f"frame {frame}: {row.camera_1} and {row.camera_2} take {row.target}")
print(foa.verify(tracker.instance, solution))

# Recorded: one call for the whole table.
summaries = {
    cost: foa.track(site, tracks, miss_cost=0.1, switch_cost=cost).attrs["summary"]
    for cost in (0, 0.002, 0.01)
}
table = pd.DataFrame(summaries).T.rename_axis("switch_cost")
print(table[["served", "mean_error", "switches", "handovers"]])

foa.track(site, tracks, miss_cost=0.1, switch_cost=0.002, replay="replay.html")
print("Open replay.html in a browser.")
