"""Triples that are priced without a list get no higher bounds than they would in one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse import csr_array

import foa_opt as foa
from foa_opt.embedding.host import Host
from foa_opt.embedding.pricing.duals import price
from foa_opt.embedding.pricing.lifting import Lifted
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.open_triples import OpenTriples
from foa_opt.embedding.sights import SightsEmbedding
from tests.embedding.pieces.small import alone, feasible, small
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


def test_a_tied_block_has_no_other_triples():
    for seed, case in feasible(9, tied=True):
        choices = open_triples(case)
        lifted = choices.lifted
        first, second = np.triu_indices(case.blocks[0].truth.instance.m, 1)
        some = choices.among(lifted.keys(0, first, second))
        assert set(some) <= set(case.keys(lifted).ravel()), seed


def lifted_alone(instance):
    embedding = SightsEmbedding(instance, "min-sum-ratios")
    return Lifted(alone(embedding), embedding.program.objective, 0)


@pytest.mark.parametrize("towards", [-INF, INF])
@pytest.mark.parametrize("miss_cost", [None, [0, 5e6]], ids=str)
def test_a_triple_is_open_at_a_range_that_misses_its_cost_by_rounding(miss_cost, towards):
    """The first target is on the cameras' line, where each pair costs 0."""
    lifted = lifted_alone(foa.Instance([0, 3, 10, 11], [(5, 0), (8, 1e7)], miss_cost=miss_cost))
    program = lifted.program
    keys = OpenTriples(lifted, program, lambda: None).all()
    triples = lifted.triples(lifted.blocks[0], keys)
    for cost in triples.cost[triples.target == 1]:
        program.lower[-2:] = program.upper[-2:] = 0, np.nextafter(cost, towards)
        choices = OpenTriples(lifted, program, lambda: None)
        expected = keys[(triples.target == 0) | (triples.cost == cost)].tolist()
        assert choices.all().tolist() == expected
        duals = choices.scan(np.zeros(len(program.row_lower)), 1).duals
        assert duals.bound == pytest.approx(cost)
        assert choices.shortlist(duals, INF, 99).keys.tolist() == expected


def test_a_triple_needs_each_sight_that_is_fixed_at_one_whatever_it_costs():
    lifted = lifted_alone(foa.Instance([0, 3, 10, 11], [(5, 90), (8, 20)]))
    lifted.program.lower[[0, lifted.first_cost]] = 1
    keys = OpenTriples(lifted, lifted.program, lambda: None).all()
    triples = lifted.triples(lifted.blocks[0], keys)
    assert triples.first[triples.target == 0].tolist() == [0, 0, 0]


def test_large_multipliers_that_cancel_do_not_raise_the_bound():
    """Two rows say the same of the outer cameras. The one target's best pair costs 1."""
    embedding = SightsEmbedding(foa.Instance([0, 10], [(5, 10)]), "min-sum-ratios")
    program = replace(
        embedding.program,
        matrix=csr_array([[0.1, -0.1, 0], [0.3, -0.3, 0]]),
        row_lower=np.zeros(2),
        row_upper=np.zeros(2),
    )
    host = Host.of(program, alone(embedding).blocks, np.zeros(2, bool))
    lifted = Lifted(host, program.objective, 0)
    choices = OpenTriples(lifted, lifted.program, lambda: None)
    assert 0.999 < choices.scan(np.array([3e6, -1e6, 0]), 1).duals.bound <= 1


def test_no_triple_is_open_under_rows_that_cannot_hold():
    assert open_triples(small(0)) is None
