"""Real places: the public pedestrian data, with real cameras or with cameras that we place."""

from pathlib import Path

import numpy as np
import pandas as pd

import foa_opt as foa

DATA = Path(__file__).parent.parent.parent / "shared" / "data"


def around(left, bottom, right, top, count):
    """Points evenly spaced round a rectangle."""
    x, y = [left, right, right, left, left], [bottom, bottom, top, top, bottom]
    lengths = np.append(0, np.cumsum(np.hypot(np.diff(x), np.diff(y))))
    at = (np.arange(count) + 0.5) * lengths[-1] / count
    return np.column_stack([np.interp(at, lengths, x), np.interp(at, lengths, y)])


def ucy(folder=DATA):
    """The site and the tracks: 112 cameras a metre outside the square, with a range of 12 m."""
    tracks = pd.read_csv(folder / "ucy-students003.txt", sep="\t", names=["frame", "id", "x", "y"])
    low, high = tracks[["x", "y"]].min() - 1, tracks[["x", "y"]].max() + 1
    return foa.Site(around(*low, *high, 112), max_range=12), tracks.astype(
        {"frame": int, "id": int}
    )


def eth(folder=DATA):
    """48 cameras on 3 m poles round the forecourt, some of them behind its walls."""
    walls = pd.read_csv(folder / "eth-walls.csv").to_numpy().reshape(-1, 2, 2)
    site = foa.Site(around(-7, -0.5, 15.5, 12.5, 48), max_range=15, height=3, obstacles=walls)
    return site, pd.read_csv(folder / "eth-tracks.csv")


def wildtrack(folder=DATA):
    """The 7 real cameras, each with a capacity of 6. The tracks say which has whom in view."""
    cameras = pd.read_csv(folder / "wildtrack-cameras.csv")
    site = foa.Site(cameras[["id", "x", "y"]], height=cameras.z, capacity=6)
    return site, pd.read_csv(folder / "wildtrack-tracks.csv")


def frames(site, tracks, miss_cost=0.1, every=1):
    """Every so many frames as instances of their own."""
    masked = site.camera_ids and set(site.camera_ids) <= set(tracks)
    for _, people in list(tracks.groupby("frame"))[::every]:
        visible = people[list(site.camera_ids)].to_numpy().T if masked else None
        yield foa.Instance(site, people[["id", "x", "y"]], visible=visible, miss_cost=miss_cost)
