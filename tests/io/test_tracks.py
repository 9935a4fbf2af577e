"""Frames from a file, a DataFrame and a pipe."""

import gc
import io
import re
import tracemalloc
from datetime import datetime
from itertools import count, islice

import numpy as np
import pandas as pd
import pytest

from foa_opt import InputError, Site, read_site
from foa_opt.io.tracks import read_tracks
from tests.truth import public_data

SITE = Site([(0, 0), (9, 0), (9, 9)], ["gate", "dome", "mast"])
CLEAN = "frame,id,x,y\n2,7,1.5,2\n2,8,3,4\n10,8,3.5,4\n11,9,5,6\n"
FRAMES = [(2, ("7", "8"), [[1.5, 2], [3, 4]]), (10, ("8",), [[3.5, 4]]), (11, ("9",), [[5, 6]])]


class Pipe:
    """Gives one piece at a time, and counts them."""

    def __init__(self, pieces):
        self.pieces, self.given = iter(pieces), 0

    def read(self, size):
        self.given += 1
        return next(self.pieces, b"")


def read_frames(source, site, **options):
    return read_tracks(site, source, **options)[1]


def trickled(content, **options):
    data = content if isinstance(content, bytes) else content.encode()
    return read_frames(
        Pipe(data[i : i + 3] for i in range(0, len(data), 3)), SITE, piped=True, **options
    )


def summary(frames):
    return [(frame.label, frame.ids, frame.points.tolist()) for frame in frames]


SAME = {
    "clean": CLEAN,
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "title and units": "Tracks, day 1\n\n" + CLEAN.replace("y\n", "y\n-,-,m,m\n# calm\n"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "other names": CLEAN.replace("frame,id,x,y", "Frame,target_id,E,N"),
    "quotes": re.sub(r"(?m)(.)$", '\\1,"a\nb"', CLEAN),
    "header again": CLEAN.replace("10,", "frame,id,x,y\n10,"),
    "no header": "2.0\t7.0\t1.5\t2\n2.0\t8.0\t3\t4\n1e1\t8.0\t3.5\t4\n11.0\t9.0\t5\t6",
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_file_and_pipe_read_as_the_clean_table(write, content):
    assert summary(read_frames(write("tracks.csv", content), SITE)) == FRAMES
    assert summary(trickled(content)) == FRAMES


def test_dataframe_may_be_in_any_order_under_any_names():
    frame = pd.read_csv(io.StringIO(CLEAN)).iloc[[3, 0, 2, 1]].rename(columns={"frame": "t"})
    assert summary(read_frames(frame.set_index("t"), SITE, columns={"frame": "t"})) == FRAMES


def test_frames_may_be_times():
    times = ["2024-05-01 10:00:00.5", "2024-05-01T09:00:00"]
    frame = pd.DataFrame({"frame": times, "id": "a", "x": 1, "y": 2})
    assert [each.label for each in read_frames(frame, SITE)] == sorted(
        map(datetime.fromisoformat, times)
    )
    nanoseconds = [1_700_000_000_000_000_001, 1_700_000_000_000_000_002]
    assert [
        each.label for each in read_frames(frame.assign(frame=nanoseconds), SITE)
    ] == nanoseconds


def test_costs_and_sights_follow_their_rows(write):
    table = "frame,id,x,y,MAST,priority,miss_cost\n1,a,1,1,0,2,\n0,a,1,1,1,3,7\n1,b,2,2,TRUE,,5\n"
    _, frame = read_frames(write("tracks.csv", table), SITE, miss_cost=9)
    assert (frame.priorities.tolist(), frame.miss_cost.tolist()) == ([2, 1], [9, 5])
    assert frame.visible.tolist() == [[True, True], [True, True], [False, True]]


REFUSED = {
    'row 3: id is "7", as in row 2; give each target one row in frame 2': CLEAN.replace(
        "2,8", "2,7"
    ),
    "row 5: id is empty": CLEAN.replace("11,9", "11,"),
    'row 4: frame is "ten"': CLEAN.replace("10", "ten"),
    'row 4: frame is "2024-05-01", which cannot be compared': CLEAN.replace("10", "2024-05-01"),
    'row 5: y is "far"': CLEAN.replace("5,6", "5,far"),
    "row 1: there is no frame column": CLEAN.replace("frame", "step"),
    "row 1: there is no id column": CLEAN.replace("id", "who"),
    "must hold frame, id, x and y only": "1,2,3\n",
    "there are no rows below the header": "frame,id,x,y\n",
    "the file is empty": "",
}


@pytest.mark.parametrize(("message", "content"), REFUSED.items(), ids=list(REFUSED))
def test_bad_tracks_are_refused_with_their_row(write, message, content):
    with pytest.raises(InputError, match=f"tracks.csv.*{re.escape(message)}"):
        read_frames(write("tracks.csv", content), SITE)
    with pytest.raises(InputError, match=f"standard input.*{re.escape(message)}"):
        list(trickled(content))


def test_the_site_and_its_tracks_share_a_unit_and_a_sheet(tmp_path):
    cameras = pd.DataFrame({"x_m": [0, 9], "y_m": 0})
    tracks = pd.DataFrame({"frame": [1], "id": "ada", "x_cm": 400, "y_cm": 300})
    with pytest.raises(InputError, match="for the cameras and cm for the targets"):
        read_tracks(cameras, tracks)
    tracks.rename(columns={"x_cm": "x", "y_cm": "y"}).to_excel(
        tmp_path / "t.xlsx", sheet_name="a", index=False
    )
    assert len(read_tracks(cameras, tmp_path / "t.xlsx", sheet="a")[1]) == 1


def test_pipe_gives_the_finished_frames_before_one_that_is_out_of_order():
    frames = read_frames(io.BytesIO((CLEAN + "10,7,1,1\n").encode()), SITE, piped=True)
    assert summary(islice(frames, 3)) == FRAMES
    with pytest.raises(InputError, match="row 6: frame 10 comes after frame 11"):
        next(frames)


def test_pipe_gives_each_frame_at_once_and_keeps_nothing():
    def memory_after(frames_read):
        for frame in islice(frames, frames_read):
            assert pipe.given == frame.label + 2
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    pipe = Pipe(f"{label} {label} 1.5 2\n".encode() for label in count())
    frames = read_frames(pipe, SITE, piped=True)
    tracemalloc.start()
    try:
        assert -memory_after(100) + memory_after(1000) < 8000
    finally:
        tracemalloc.stop()


def test_public_tracks():
    site = read_site(public_data("wildtrack-cameras.csv"), public_data("eth-walls.csv"))
    assert (site.m, len(site.obstacles), site.fov_deg[0]) == (7, 4, 57.7)
    table = pd.read_csv(path := public_data("wildtrack-tracks.csv"))
    frames = read_frames(path, site)
    assert len(frames) == 400
    assert np.array_equal(np.hstack([f.visible for f in frames]).T, table[list(site.camera_ids)])
    frames = {frame.label: frame for frame in read_frames(public_data("ucy-students003.txt"), site)}
    assert (len(frames[2520].ids), frames[0].ids[:2]) == (52, ("1", "2"))
