"""Each round of the search by parts, held to the argument that lets their bounds add up."""

import numpy as np
import pytest

from foa_opt.engines.triples import parts
from foa_opt.engines.triples.tree import search as tree_search
from foa_opt.run.settings import MipSettings
from tests.engines.tiny import assert_true_claims, listed, tinies

CASES = tinies(14, n=5, m=13, width=3)


class AuditedParts(parts.Parts):
    """Parts that know every assignment."""

    def __init__(self, case, search):
        self.case = case
        self.prices = search.prices
        priced = case.pair_losses + self.prices[case.pairs].sum(axis=2)
        reduced_costs = priced - priced.min(axis=1, keepdims=True)
        self.reduced_costs = reduced_costs.ravel()
        self.rounding = 1e-12 * np.abs(priced[:, :-1]).sum()
        # Half a flow leaves each target's part open.
        super().__init__(search, 0.5 * (self.reduced_costs == 0))

    def _solve_open_parts(self, settings):
        n, width = self.case.pair_losses.shape
        cameras = self.case.pairs.reshape(-1, 2)
        uses = (cameras[:, :, None] == np.arange(len(self.case.capacity))).any(axis=1)
        holds = self._labels[:-1, None] == np.arange(len(self._reach))
        touches = holds[:n].repeat(width, axis=0) | (uses @ holds[n:])
        is_shared = (touches & (self._reach > 0)).sum(axis=1) > 1
        assert (self.reduced_costs >= touches @ self._reach)[is_shared].all()
        assert (self._proven <= self._reach + self.rounding).all()
        reach = self._reach.copy()

        finished = super()._solve_open_parts(settings)

        taken = self.case.columns
        idle = self.case.capacity - uses[taken].sum(axis=1)
        excess = (self.reduced_costs[taken, None] * touches[taken]).sum(axis=1)
        excess += (idle * self.prices[:-1]) @ holds[n:]
        assert (self._proven <= excess + self.rounding).all()
        assert (self._proven <= np.minimum(reach, self._reach) + self.rounding).all()
        return finished


@pytest.fixture(autouse=True)
def few_rounds(monkeypatch):
    monkeypatch.setattr(parts, "FIRST_REACH", 0.1)
    monkeypatch.setattr(parts, "MAX_ROUNDS", 8)
    monkeypatch.setattr(parts, "LARGE_SHARE", 1)
    monkeypatch.setattr(tree_search, "SUBGRADIENT_STEPS", 2)


@pytest.mark.parametrize("price_share", [0, 1])
def test_trees_prove_no_more_of_a_part_than_any_assignment_pays_there(price_share):
    raised = 0
    for case in CASES:
        search = case.search()
        search.prices *= price_share

        AuditedParts(case, search).solve(MipSettings())

        assert_true_claims(search.run, case.best)
        raised += search.run.dual_bound > search.tightest().bound()
    assert raised >= 5


@pytest.mark.parametrize(
    ("budget", "options"),
    [("TREE_TARGETS", {}), ("PART_NODES", {"presolve": "off", "mip_max_nodes": 0})],
    ids=["finished", "cut short"],
)
def test_nor_do_mips(budget, options, monkeypatch):
    monkeypatch.setattr(parts, budget, 1)
    monkeypatch.setattr(parts, "FIRST_REACH", 0.3)
    for case in CASES[:6]:
        search = case.search()

        AuditedParts(case, search).solve(MipSettings("highs", options))

        assert_true_claims(search.run, case.best)


def test_a_bound_that_meets_a_whole_optimum_is_not_rounded_up_past_it():
    """Two targets want one camera, and the first reach is just what it costs one to yield."""
    case = listed([[(0, 1), (2, 3)], [(0, 4), (5, 6)]], [[0, 1, np.inf]] * 2, [1] * 7)
    search = case.search()
    search.prices[:] = 0
    search.run.problem.whole = True

    AuditedParts(case, search).solve(MipSettings())

    assert search.run.dual_bound == case.best == 1
