"""A model that only minimises a block with misses is known as such, in any unit."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.pricing.bare import _is_bare_with_misses
from tests.embedding.pieces.small import alone


@pytest.mark.parametrize("unit", [1e-9, 3])
def test_the_objective_must_be_a_positive_multiple_of_the_blocks_loss(unit):
    host = alone(Embedding(foa.Instance([0, 2, 5], [(2, 3)], miss_cost=90), None))
    losses = unit * host.program.objective
    assert _is_bare_with_misses(host.changed(objective=losses))
    for other in (-losses, 0 * losses, losses + unit * np.eye(len(losses))[0]):
        assert not _is_bare_with_misses(host.changed(objective=other))
