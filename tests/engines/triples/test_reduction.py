"""The exact search over a shortlist, from poor prices and a poor answer or none."""

import numpy as np
import pytest

from foa_opt.engines.triples import reduction
from foa_opt.engines.triples.reduction import Shortlist, branch_and_bound, search_exactly
from foa_opt.engines.triples.tree import search as tree_search
from foa_opt.mip.backends import highs
from foa_opt.run.settings import MipSettings
from tests.engines.tiny import assert_true_claims, listed, tinies

FEASIBLE = [case for case in tinies(16) if len(case.losses) > 2]


@pytest.fixture(autouse=True)
def small_steps(monkeypatch):
    monkeypatch.setattr(reduction, "FIRST_TREE_COLUMNS", 1)
    monkeypatch.setattr(reduction, "FIRST_MIP_COLUMNS", 2)
    monkeypatch.setattr(reduction, "NODES_AT_ONCE", 1)
    monkeypatch.setattr(tree_search, "SUBGRADIENT_STEPS", 1)


def started(case, start, eps=1e-6):
    search = case.search(eps, start)
    search.run.problem.whole = search.columns.whole
    search.seating = search.seating_of_incumbent()
    return search


def test_a_shortlist_holds_each_assignment_under_a_cutoff():
    # With no prices and no clash, the second best is just its one reduced cost over the bound.
    tight = listed([[(0, 1), (0, 2)], [(3, 4), (3, 5)]], [[1.5, 2.25, 7], [1, 9, 8]], [1] * 6)
    for case in [*FEASIBLE, tight]:
        search = case.search(start=-1)
        search.prices *= case is not tight
        shortlist = Shortlist(search)
        for rank in np.flatnonzero(case.losses < search.run.cutoff)[:6]:
            loss = case.losses[rank]
            held = shortlist.under(loss + 1e-9 * abs(loss))

            triples = set(zip(held.targets, *held.cameras.T, strict=True))
            for target, choice in enumerate(case.choices[rank]):
                assert (target, *case.pairs[target, choice]) in triples


@pytest.mark.parametrize(("start", "eps"), [(1, 1e-6), (-1, 1e-6), (-1, 0.2)])
def test_trees_alone_prove_eps_and_no_more(start, eps):
    for case in FEASIBLE:
        search = started(case, start, eps)

        branch_and_bound(Shortlist(search), 10_000)

        assert_true_claims(search.run, case.best)
        assert search.run.done


def test_trees_that_are_cut_short_prove_nothing_false():
    for case in FEASIBLE:
        search = started(case, -1)

        branch_and_bound(Shortlist(search), 3)

        assert_true_claims(search.run, case.best)


@pytest.mark.parametrize("start", [None, 1])
def test_mips_alone_prove_the_optimum_or_that_there_is_none(start):
    for case in tinies(7):
        search = started(case, start)

        assert search_exactly(search, MipSettings(nodes=0))

        assert_true_claims(search.run, case.best)
        assert search.run.done


@pytest.mark.parametrize(
    ("module", "limit", "size"),
    [
        (reduction, "BRIEF_MIP_COLUMNS", -99),
        (reduction, "MAX_COLUMNS", -1),
        (highs, "BRIEF_NODES", 0),
    ],
)
def test_mips_that_meet_a_limit_have_not_run_to_their_end(module, limit, size, monkeypatch):
    monkeypatch.setattr(module, limit, size)
    stopped = 0
    for case in FEASIBLE[:6]:
        search = started(case, -1)
        search.run.may_give_up = True

        finished = search_exactly(search, MipSettings("highs", nodes=0))

        assert_true_claims(search.run, case.best)
        assert finished == search.run.done
        stopped += not finished
    assert stopped


@pytest.mark.parametrize("nodes", [0, 10_000], ids=["mip", "tree"])
def test_a_search_that_lacks_the_optimum_proves_no_more_than_its_limit(nodes):
    for case in FEASIBLE[:6]:
        search = started(case, -1)
        lacking = np.setdiff1d(case.columns[0], [*case.columns[-1], *search.columns.misses])
        search.columns = search.columns.take(np.setdiff1d(range(24), lacking))
        search.outside = case.best

        search_exactly(search, MipSettings(nodes=nodes))

        assert_true_claims(search.run, case.best)


@pytest.mark.parametrize("dear", ["seating", "prices"])
def test_a_tree_claims_none_of_the_digits_that_large_terms_may_have_rounded_away(dear, monkeypatch):
    """The margin is then as wide as the gaps between assignments."""
    monkeypatch.setattr(reduction, "FIRST_TREE_COLUMNS", 99)
    for case in FEASIBLE:
        search = started(case, -1)
        large = 1e10 * np.abs(case.pair_losses[:, :-1]).max()
        if dear == "seating":
            search.seating.losses[0] = large
        else:
            search.prices[0] = large

        branch_and_bound(Shortlist(search), 200)

        assert_true_claims(search.run, case.best)
