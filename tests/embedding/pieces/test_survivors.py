"""Whatever a search has left known, each triple of a solution below the cutoff survives."""

from contextlib import suppress

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.pricing import survivors
from foa_opt.embedding.pricing.open_triples import OpenTriples
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.survivors import surviving_keys
from foa_opt.embedding.pricing.unlisted import UnlistedSearch
from tests.embedding.pieces.omniscient import with_listing
from tests.embedding.pieces.small import feasible, small
from tests.embedding.pieces.tiny import INF


def with_duals(search):
    steps = UnlistedSearch(search)
    choices = OpenTriples.of(steps.lifted, lambda: None)
    steps.duals = choices.scan(np.zeros(len(choices.program.row_lower)), 1).duals
    return steps


@pytest.mark.parametrize("known", ["nothing", "duals", 0, 2, -1])
def test_the_best_point_and_each_solution_below_the_cutoff_survive(known):
    """A number stands for a listing that leaves out so many triples."""
    for seed, case in feasible(10):
        search = HostSearch(case.host, Limits(1e-6))
        search.keep(case.ranked(seed % 4))
        if known == "nothing":
            steps = UnlistedSearch(search)
        elif known == "duals":
            steps = with_duals(search)
        else:
            steps = with_listing(case, search, known)
        for cutoff in (search.cutoff, case.cutoffs()[-2]):
            kept = set(surviving_keys(steps, search.best, cutoff))
            assert case.needed(steps.lifted, cutoff) <= kept, seed
            assert set(steps.lifted.keys_at(search.point)) <= kept, seed


def test_survivors_that_do_not_fit_are_refused_and_never_cut_short(monkeypatch):
    case = small(7)
    search = HostSearch(case.host, Limits(1e-6))
    steps = with_duals(search)
    whole = surviving_keys(steps, search.best, INF).tolist()
    found = []
    for room in range(len(whole) - 2, len(whole) + 4):
        monkeypatch.setattr(survivors, "most_binaries", lambda room=room: room)
        with suppress(foa.InputError):
            found.append(surviving_keys(steps, search.best, INF).tolist())
    assert 0 < len(found) < 6
    assert found == [whole] * len(found)
