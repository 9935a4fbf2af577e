"""The rows of a block of sights, with and without ties, allow just its assignments."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.sights import SightsEmbedding
from tests.embedding.pieces.small import MISS, SmallBlock, holds

SEEDS = range(24)


def block_of(seed, *, tied=False):
    """A block, and which of its ways keep to the capacities."""
    block = SmallBlock(np.random.default_rng(seed), 2, tied=tied)
    instance = block.truth.instance
    capacity = instance.site.capacity if instance.site else 1
    loads = (block.pairs[..., None] == np.arange(instance.m)).sum(axis=(1, 2))
    return block, (loads <= capacity).all(axis=1)


@pytest.mark.parametrize("tied", [False, True])
def test_the_rows_and_bounds_allow_each_assignment_that_keeps_to_the_capacities(tied):
    for seed in SEEDS:
        block, fits = block_of(seed, tied=tied)
        embedding = block.embedding
        program = embedding.program
        assert (holds(program, block.points) == fits).all(), seed
        assert (block.points @ program.objective == block.values).all(), seed
        is_value = np.arange(len(program.lower)) == embedding.value_column
        assert (program.integer == (~is_value | bool(block.unit))).all(), seed
        assert (program.lower[~is_value] == 0).all(), seed
        assert (program.upper[~is_value] == 1).all(), seed
        for pairs, point in zip(block.pairs[fits][::5], block.points[fits][::5], strict=True):
            assert np.allclose(embedding.point(pairs), point), seed
            assert embedding.is_true_point(point), seed
            chosen = point[: embedding.binary_count] == 1
            assert (embedding.assignment(chosen) == pairs).all(), seed


def test_the_ties_allow_no_change_to_one_column_but_a_worse_bottleneck():
    for seed in SEEDS:
        block, fits = block_of(seed, tied=True)
        column = block.embedding.value_column
        program = block.embedding.program
        program.lower[column] = -np.inf
        program.upper[column] = np.inf
        for point in block.points[fits][:2]:
            flipped = abs(point - np.eye(len(point)))
            assert not holds(program, np.delete(flipped, column, axis=0)).any(), seed
            assert not holds(program, np.zeros((1, len(point)))).any(), seed
            step = block.truth.sign * np.eye(len(point))[column]
            better, worse = holds(program, np.array([point - step, point + step]))
            assert not better, seed
            assert worse == block.truth.is_bottleneck, seed


def test_a_point_is_true_only_with_a_pair_for_each_target_and_the_value_of_those():
    for seed in SEEDS:
        block, fits = block_of(seed)
        embedding = block.embedding
        for point in block.points[fits][:2]:
            for flipped in abs(point - np.eye(len(point)))[:-1]:
                assert not embedding.is_true_point(flipped), seed
            step = 1e-7 * (abs(point[-1]) or 1) * block.truth.sign * np.eye(len(point))[-1]
            assert not embedding.is_true_point(point - step), seed
            assert embedding.is_true_point(point + step) == block.truth.is_bottleneck, seed


def test_each_sight_and_miss_is_found_at_its_column():
    for seed in SEEDS:
        block, _ = block_of(seed)
        embedding = block.embedding
        for camera, target in np.ndindex(embedding.problem.m, 2):
            watches = block.points[:, embedding.watching(camera, target)].sum(axis=1)
            assert (watches == (block.pairs[:, target] == camera).any(axis=1)).all(), seed
            assert len(embedding.watching(camera, target)) == (
                (camera, target) in embedding.indices()
            )
        missed = block.points[:, embedding.missing(1)].sum(axis=1)
        assert (missed == (block.pairs[:, 1] == MISS).all(axis=1)).all(), seed


def test_two_cameras_of_one_half_are_no_true_point_of_a_split_block():
    instance = foa.generate("uniform", 2)
    halves = np.argsort(instance.cameras[:, 0]).reshape(2, 2)
    point = SightsEmbedding(instance, "min-max-ratio").point(halves)
    assert not SightsEmbedding(instance, "min-max-ratio", "split").is_true_point(point)
