"""What a block costs under no side rows bounds the host only where it has to pay that."""

from types import SimpleNamespace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing import bare_answers
from foa_opt.embedding.pricing.bare_answers import BareAnswers
from foa_opt.embedding.pricing.lifting import Lifted
from foa_opt.embedding.pricing.open_triples import OpenTriples
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.sights import SightsEmbedding
from foa_opt.schema.proof import Proof
from tests.embedding.pieces.small import alone, small
from tests.embedding.pieces.tiny import INF


def least_losses(case, lifted):
    """The optimum of each block of sights alone, which is the most that an engine may claim."""
    truths = [case.blocks[block.place].truth for block in lifted.blocks]
    return [(truth.sign * truth.values).min(initial=INF) for truth in truths]


@pytest.mark.parametrize("edited", [False, True])
def test_the_blocks_own_optima_give_no_bound_above_the_hosts(edited):
    tight = 0
    for seed in range(60):
        case = small(seed, edited=edited)
        lifted = case.lifted()
        choices = OpenTriples.of(lifted, lambda: None)
        if choices is None:
            continue
        bare = BareAnswers(None, True, least_losses(case, lifted), [])
        bound = bare.bound_on(choices) + case.host.constant
        assert bound <= case.optimum + 1e-13 * case.size, seed
        tight += bound > case.optimum - case.tolerance
    assert edited or tight > 8


def test_the_engines_claim_no_more_than_those_optima():
    for case in map(small, range(6)):
        lifted = case.lifted()
        bare = BareAnswers.of(HostSearch(case.host, Limits(0.01)), lifted)
        assert (np.array(bare.least_losses) <= np.array(least_losses(case, lifted)) + 1e-12).all()


def test_an_engines_bound_keeps_what_it_rests_on(monkeypatch):
    engine = SimpleNamespace(relax=lambda run: run.new_bound(-9, proof=Proof.SEARCH))
    monkeypatch.setattr(bare_answers, "engine_for", lambda problem: engine)
    case = small(1)
    bare = BareAnswers.of(HostSearch(case.host, Limits(0.01)), case.lifted())
    assert bare.proofs == [Proof.SEARCH]


TWINS = foa.Instance([0, 1, 10, 11], [(3, 14.9), (8, 14.9)])
"""At best, each target has a ratio of 1.49."""


def bound_at_three_times(embedding, least_loss):
    """The bound on a host whose objective is three times the block's value."""
    lifted = Lifted(alone(embedding), 3 * embedding.program.objective, 0)
    choices = OpenTriples(lifted, lifted.program, lambda: None)
    return BareAnswers(None, True, [least_loss], []).bound_on(choices)


@pytest.mark.parametrize(("objective", "count"), [("min-sum-ratios", 2), ("min-max-ratio", 1)])
def test_each_cost_may_be_rounded_down_by_half_a_unit(objective, count):
    embedding = SightsEmbedding(TWINS, objective).in_whole_units(1)
    assert bound_at_three_times(embedding, 1.49 * count) == pytest.approx(3 * 0.99 * count)


@pytest.mark.parametrize(("floor", "worst"), [(-INF, -INF), (-0.5, 1.49), (0.5, 1.49), (2, 2)])
def test_a_bottleneck_is_paid_for_once(floor, worst):
    embedding = SightsEmbedding(TWINS, "min-max-ratio")
    embedding.program.lower[-1] = floor
    assert bound_at_three_times(embedding, 1.49) == pytest.approx(3 * worst)
