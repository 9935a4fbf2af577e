"""The host that lists every open triple has just the solutions of the host with sights."""

import numpy as np
import pytest

from foa_opt.embedding.pricing.lifting import Lifted
from foa_opt.embedding.pricing.open_triples import OpenTriples
from tests.embedding.pieces.small import holds, small
from tests.embedding.pieces.tiny import INF


def listed_points(case, lifted, listing):
    """The case's points that use only listed triples: which they are, and their new columns."""
    keys = case.keys(lifted)
    is_listed = np.isin(keys, listing.keys).all(axis=1)
    chosen = (keys[is_listed, :, None] == listing.keys).any(axis=1)
    plain = case.points[is_listed][:, listing.plain_sources]
    return is_listed, np.column_stack([chosen, plain, np.ones(len(plain))])


@pytest.mark.parametrize(("count", "tied"), [(45, False), (9, True)])
def test_a_listing_has_the_same_solutions_at_the_same_losses(count, tied):
    for seed in range(count):
        case = small(seed, tied=tied)
        lifted = case.lifted()
        # Without propagation, only the user's own bounds close a triple.
        listing = lifted.listing(OpenTriples(lifted, lifted.program, lambda: None).all())
        program = listing.host.program
        is_listed, points = listed_points(case, lifted, listing)
        assert set(listing.keys) <= set(case.keys(lifted).ravel()), seed
        assert (case.loss_at[~is_listed] == INF).all(), seed
        losses = np.where(holds(program, points), points @ program.objective, INF)
        assert np.allclose(losses, case.loss_at[is_listed]), seed
        assert np.allclose(points @ listing.to_host.T, case.points[is_listed]), seed
        assert program.integer[: len(listing.keys)].all(), seed
        assert (program.lower[-1], program.upper[-1]) == (1, 1), seed

        for original, point in zip(case.points[is_listed][:2], points, strict=False):
            assert set(lifted.keys_at(original)) == set(
                listing.keys[point[: len(listing.keys)] == 1]
            )
            assert (listing.point(lifted.keys_at(original), original) == point).all(), seed


def test_each_column_of_a_listing_is_the_triple_that_its_block_takes_it_for():
    """The engines bound a listing by what its blocks say of their columns."""
    for seed in range(18):
        case = small(seed)
        lifted = case.lifted()
        listing = lifted.listing(np.unique(case.keys(lifted)))
        _, points = listed_points(case, lifted, listing)
        listed_blocks = listing.host.blocks[-len(lifted.blocks) :]
        for block, listed in zip(lifted.blocks, listed_blocks, strict=True):
            assignment = listed.embedding.assignment(points[-1, listed.binaries] == 1)
            assert (assignment == case.pairs[-1, block.groups]).all(), seed
            assert (points[-1, listed.worst] == case.points[-1, block.value]).all(), seed
            assert len(listed.worst) == listed.embedding.problem.objective.bottleneck, seed
            misses = listed.embedding.triples.first < 0
            assert misses[listed.embedding.served :].all(), seed
        others = [each for each in case.host.blocks if each not in case.host.sight_blocks]
        for block, listed in zip(others, listing.host.blocks[: -len(lifted.blocks)], strict=True):
            assert (points[:, listed.columns] == case.points[:, block.columns]).all(), seed
        assert (listing.host.own_rows[: len(case.host.own_rows)] == case.host.own_rows).all()


def test_a_key_does_not_depend_on_the_order_of_its_cameras():
    lifted = small(1).lifted()
    cameras = np.array([0, 3])
    assert len(set(lifted.keys(1, cameras, cameras[::-1]))) == 1


def test_a_sight_is_a_binary_whatever_domain_the_user_gives_it():
    host = small(1).host
    program = host.program
    sights = host.blocks[0].binaries[:3]
    lower = program.lower.copy()
    upper = program.upper.copy()
    lower[sights] = -1, 0.3, -1
    upper[sights] = 0.7, 2, 2
    loose = host.changed(lower=lower, upper=upper, integer=np.zeros_like(program.integer))
    lifted = Lifted(loose, loose.varying_objective, 0).program
    assert lifted.lower[sights].tolist() == [0, 1, 0]
    assert lifted.upper[sights].tolist() == [0, 1, 1]
    assert lifted.integer[sights].all()
