import itertools

import numpy as np
import pytest

from foa_opt.qptas.buckets import Buckets, at_scale, conforming

DISTANCES = np.sort(10 ** np.random.default_rng(0).uniform(-4, 3, 20_000))


def widths(buckets):
    inside = buckets.of < buckets.count
    return (DISTANCES[buckets.outer] - DISTANCES[buckets.inner])[inside], inside


@pytest.mark.parametrize("e", [0.24, 0.125, 0.07])
def test_a_conforming_bucket_is_short_beside_its_distance_and_not_needlessly_so(e):
    buckets = conforming(DISTANCES, 1e-3, DISTANCES < 100, e)
    width, inside = widths(buckets)
    assert (inside == (DISTANCES < 100)).all()
    assert ((buckets.of == 0) == (DISTANCES <= 1e-3)).all()
    shares = (width / DISTANCES[buckets.inner][inside])[buckets.of[inside] > 0]
    assert e**2 / 2 < shares.max() <= e**2


@pytest.mark.parametrize("e", [0.09, 0.018])
def test_buckets_at_a_scale_cover_its_whole_reach_and_widen_with_distance(e):
    buckets = at_scale(DISTANCES, 0.01, 400.0, e)
    width, inside = widths(buckets)
    assert (inside == (DISTANCES <= 400)).all()
    assert e / 4 < (width / (DISTANCES[buckets.inner][inside] + 0.01)).max() <= e / 2


def test_two_cameras_far_apart_share_no_bucket_though_none_stands_between_them():
    for pair in itertools.combinations(2.0 ** np.arange(-3, 4, 0.19), 2):
        near, far = pair
        buckets = conforming(np.array(pair), 0.125, np.ones(2, bool), e=0.5)
        assert buckets.count == 2 or far - near <= near / 4
        buckets = at_scale(np.array(pair), 1.0, 16.0, e=0.5)
        assert buckets.count == 2 or far - near <= (1 + near) / 4


def test_a_camera_just_at_the_reach_has_a_bucket():
    assert at_scale(np.array([9.0]), 1.0, 9.0, 0.1).count == 1


def test_a_tiny_e_gives_each_position_its_own_bucket():
    distances = np.array([1, 1, np.nextafter(1, 2), 3])
    assert at_scale(distances, 1.0, 9.0, 1e-200).of.tolist() == [0, 0, 1, 2]


def test_buckets_hand_out_their_nearest_and_their_farthest_cameras():
    buckets = Buckets(np.array([0, 0, 0, 1, 1, 2]), 2)
    assert buckets.nearest(np.array([1, 0, 1, 0])).tolist() == [3, 0, 4, 1]
    assert np.flatnonzero(buckets.farthest(np.array([2, 1, 0]))).tolist() == [1, 2, 4]
    assert buckets.largest == 3
