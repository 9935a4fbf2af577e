"""Triples that are priced without a list get no higher bounds than they would in one."""

from dataclasses import replace

import numpy as np
import pytest

from foa_opt.embedding.pricing.duals import price
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.open_triples import OpenTriples
from tests.embedding.pieces.small import feasible
from tests.embedding.pieces.tiny import INF


def open_triples(case, cutoff=INF):
    return OpenTriples.of(case.lifted(), lambda: None, cutoff)


def random_multipliers(case, choices, seed):
    """Some are 0, and the others are worth about as much as a triple costs."""
    rng = np.random.default_rng(seed)
    count = len(choices.program.row_lower)
    return 0.1 * case.size * rng.normal(size=count) * (rng.random(count) < 0.6)


def bounds_in_a_list(choices, multipliers, *, aimless=False):
    """The keys of all open triples, and the bound that each has as a column of a master."""
    keys = choices.all()
    bounds = {"lower": choices.program.lower, "upper": choices.program.upper}
    host = choices.lifted.listing(keys, replace(choices.lifted.program, **bounds)).host
    master = Master.of(host)
    duals = price(master, multipliers, aimless=aimless)
    reduced = duals.reduced[master.choice_ids < len(keys)]
    fixed_by_rows = 0 if aimless else host.constant - choices.lifted.constant
    return keys, fixed_by_rows + duals.bound + reduced


def test_each_triple_of_a_solution_within_the_cutoff_stays_open():
    for seed, case in feasible(30):
        cutoff = case.cutoffs()[seed % len(case.cutoffs())]
        choices = open_triples(case, cutoff)
        assert case.needed(choices.lifted, cutoff) <= set(choices.all()), seed


@pytest.mark.parametrize("aimless", [False, True])
def test_a_scan_proves_what_the_list_of_all_triples_does(aimless):
    tight = 0
    for seed, case in feasible(15 if aimless else 45):
        choices = open_triples(case)
        duals = choices.scan(random_multipliers(case, choices, seed), 1, aimless=aimless).duals
        _, bounds = bounds_in_a_list(choices, duals.multipliers, aimless=aimless)
        assert duals.bound <= bounds.min() + case.tolerance / 10, seed
        assert duals.bound <= (0 if aimless else case.optimum - case.host.constant), seed
        tight += duals.bound > bounds.min() - case.tolerance
    assert tight > 8


def test_a_triple_that_a_shortlist_lacks_has_a_bound_of_at_least_outside():
    cut_short = 0
    for seed, case in feasible(30):
        choices = open_triples(case)
        duals = choices.scan(random_multipliers(case, choices, seed), 1).duals
        keys, bounds = bounds_in_a_list(choices, duals.multipliers)
        middle = np.median(bounds) + case.tolerance
        for cutoff, count in [
            (middle, 99),
            (bounds.max() + case.tolerance, 99),
            (INF, 1 + seed % 3),
        ]:
            shortlist = choices.shortlist(duals, cutoff, count)
            least_left_out = bounds[~np.isin(keys, shortlist.keys)].min(initial=cutoff)
            assert shortlist.outside <= least_left_out + case.tolerance / 10, seed
            assert shortlist.outside == cutoff or count < 99, seed
            cut_short += shortlist.outside < cutoff
    assert cut_short > 10
