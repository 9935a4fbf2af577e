"""A shortage of cameras is named just where there is one."""

import itertools

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.engines.triples import infeasibility
from foa_opt.schema.posing import pose


def fits(options, capacity):
    """Whether each target can take one of its options, which are tuples of cameras."""
    for taken in itertools.product(*options):
        cameras = list(itertools.chain(*taken))
        if all(cameras.count(camera) <= room for camera, room in enumerate(capacity)):
            return True
    return False


def masked_site(rng):
    visible = rng.random((5, 3)) < 0.65
    capacity = rng.permutation([1, 1, 1, 1, 2])
    miss_cost = rng.choice([1, np.inf, np.inf, np.inf], 3)
    site = foa.Site(rng.random((5, 2)), capacity=capacity)
    instance = foa.Instance(site, rng.random((3, 2)), visible=visible, miss_cost=miss_cost)
    forced = visible.T[miss_cost == np.inf]
    options = [itertools.combinations(np.flatnonzero(sights), 2) for sights in forced]
    return instance, fits(options, capacity)


def sparse_cube(rng):
    """A count looks at one axis at a time."""
    allowed = rng.random((3, 2, 4)) < 0.3
    capacity = {"j": [1, 2], "k": [1, 1, 1, 1]}
    miss_cost = rng.choice([1, np.inf, np.inf, np.inf], 3)
    cube = foa.Cube(np.where(allowed, 1, np.inf), miss_cost=miss_cost, capacity=capacity)
    forced = allowed[miss_cost == np.inf]
    j_fit = fits([np.argwhere(each.any(axis=1)) for each in forced], capacity["j"])
    k_fit = fits([np.argwhere(each.any(axis=0)) for each in forced], capacity["k"])
    return cube, j_fit and k_fit


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("draw", [masked_site, sparse_cube])
def test_a_shortage_is_found_if_and_only_if_the_cameras_do_not_go_round(draw):
    rng = np.random.default_rng(0)
    verdicts = []
    for _ in range(30):
        instance, enough = draw(rng)
        assert (infeasibility.shortage(pose(instance)) is None) == enough
        verdicts.append(enough)
    assert 5 <= sum(verdicts) <= 25


@pytest.mark.parametrize("miss_cost", [None, [np.inf, 1, 1]], ids=["enough", "optional"])
def test_a_wrong_flow_proves_nothing(miss_cost, monkeypatch):
    network = infeasibility._network

    def with_one_place(market, forced, *ends):
        one_place = (np.arange(len(market.capacity)) == 0).astype(int)
        return network(market._replace(capacity=one_place), np.ones_like(forced), *ends)

    monkeypatch.setattr(infeasibility, "_network", with_one_place)
    cube = foa.Cube(np.ones((3, 1, 1)), miss_cost=miss_cost, capacity=1 if miss_cost else 3)
    assert infeasibility.shortage(pose(cube)) is None
