"""A branch that leaves no choice open proves its own optimum, and no more than the cutoff."""

import numpy as np
import pytest

from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing.branching import branch
from foa_opt.embedding.pricing.cutting import CutPool
from foa_opt.embedding.pricing.duals import RowDuals
from foa_opt.embedding.pricing.relaxation import Relaxed
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.schema.proof import Proof
from tests.embedding.pieces.tiny import INF, master_of, program_of


def switched():
    """The first choice needs the switch off, and the second needs it on. The third is the best."""
    rows = [[1, 1, 1, 0], [1, 0, 0, 1], [0, 1, 0, -1]]
    ends = [(1, 1), (-INF, 1), (-INF, 0)]
    return master_of(program_of(rows, ends, [(0, 1)] * 4, True, [10, 10, 9.5, 1]), [0, 0, 0])


def split_the_switch(search, master):
    duals = RowDuals(np.zeros(3), 0.0, np.zeros(master.choice_count))
    branch(search, CutPool(master), Relaxed(duals, np.array([0.5]), master.choice_ids), exact=True)


def test_such_a_branch_proves_its_optimum_though_its_point_is_refused():
    master = switched().keeping(np.arange(2))
    search = HostSearch(master.host, Limits(1e-6), lambda point: None)
    split_the_switch(search, master)
    assert search.bound == pytest.approx(10)
    assert search.proof == Proof.MIP


def test_such_a_branch_proves_nothing_of_a_choice_that_was_dropped_at_the_cutoff():
    master = switched()
    search = HostSearch(master.host, Limits(0.1))
    search.new_incumbent(np.array([1.0, 0, 0, 0]))
    search.new_choice_bounds(np.array([2]), 9.5)
    split_the_switch(search, master)
    assert search.bound == search.cutoff < 9.5
