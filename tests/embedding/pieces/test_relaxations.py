"""The assignment inside a master, and the master's LP, lose none of its solutions."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding.host import Block, Host
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.pricing import relaxation
from foa_opt.embedding.pricing.assignment import InnerAssignment
from foa_opt.embedding.pricing.heuristics import solve_without_side_rows
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.relaxation import ListedChoices, Relaxed, generate_columns
from foa_opt.embedding.pricing.state import HostSearch
from tests.embedding.enumerated import with_extras
from tests.embedding.pieces.small import alone, feasible
from tests.embedding.pieces.tiny import INF, master_of, program_of, tiny


def presolved(count, **kind):
    for seed, case in feasible(count, sights=False, **kind):
        master = presolve(Master.of(case.host), lambda: None)
        if master.choice_count:
            yield seed, case, master


@pytest.mark.parametrize("edited", [False, True])
def test_each_solution_holds_an_assignment_that_costs_no_more_than_its_choices(edited):
    for seed, case, master in presolved(30, edited=edited):
        inner = InnerAssignment(master)
        losses = np.random.default_rng(seed).random(master.choice_count)
        problem = inner.problem(losses, np.arange(master.choice_count))
        for solution in case.points[case.loss_at < INF][:20]:
            chosen = np.flatnonzero(solution[master.choice_ids])
            assignment = inner.assignment(chosen)
            loads = np.bincount(assignment[assignment >= 0], minlength=problem.m)
            assert (loads <= problem.capacity).all(), seed
            assert problem.value(assignment) == pytest.approx(losses[chosen].sum()), seed


@pytest.mark.parametrize("unit", [0.1, 3])
def test_a_cameras_row_gives_the_same_capacity_in_any_unit(unit):
    host = alone(Embedding(foa.generate("uniform", 3), None))
    program = host.program
    scaled = {name: unit * getattr(program, name) for name in ("matrix", "row_lower", "row_upper")}
    assert InnerAssignment(Master.of(host.changed(**scaled))).capacity.tolist() == [1] * 6


def test_no_two_blocks_share_a_camera_and_a_miss_has_none():
    embedding = Embedding(foa.Instance([0, 5], [(2, 3)], miss_cost=9), None)
    rows = np.kron(np.eye(2), embedding.program.matrix.toarray())
    ends = 2 * [*zip(embedding.program.row_lower, embedding.program.row_upper, strict=True)]
    blocks = [Block(embedding, np.array(columns)) for columns in ([0, 1], [2, 3])]
    host = Host.of(program_of(rows, ends, [(0, 1)] * 4, True), blocks, np.ones(len(ends), bool))
    cameras = InnerAssignment(Master.of(host)).cameras
    assert cameras.T.tolist() == [[0, 1], [-1, -1], [2, 3], [-1, -1]]


def test_the_engines_bound_counts_the_other_terms_at_their_least():
    tight = 0
    for seed, case, master in presolved(30):
        search = HostSearch(case.host, Limits(1e-6), lambda point: None)
        solve_without_side_rows(search, InnerAssignment(master), exact=True)
        bound = search.with_constant(search.bound)
        assert bound <= case.optimum + 1e-13 * case.size, seed
        tight += bound > case.optimum - 0.02 * case.size
    assert tight > 5


def test_a_term_with_no_price_adds_nothing_to_the_engines_bound():
    case = with_extras((-5, 3, 1), (-INF, INF, 0), (-2, 4, -3))
    search = HostSearch(case.host, Limits(1e-6), lambda point: None)
    solve_without_side_rows(search, InnerAssignment(Master.of(case.host)), exact=True)
    assert case.optimum - 1 < search.bound <= case.optimum


def rounds(master):
    search = HostSearch(master.host, Limits(1e-6))
    start = Relaxed.at(master, np.zeros(len(master.program.row_lower)), np.zeros(0, int))
    return [each.duals for each in generate_columns(search, ListedChoices(master), start)]


def test_a_pool_that_breaks_a_row_proves_no_more_than_holds_for_all_choices(monkeypatch):
    monkeypatch.setattr(relaxation, "SAMPLED", 1)
    monkeypatch.setattr(relaxation, "PRICED", 1)
    for seed in range(30):
        case = tiny(seed)
        uses = case.grid[:, case.master.choice_ids] == 1
        least = np.where(uses, case.losses[:, None], INF).min(axis=0)
        for duals in rounds(case.master):
            assert (duals.bound + duals.reduced <= least + 1e-9).all(), seed


@pytest.mark.parametrize(("limit", "is_infeasible"), [(1, False), (0.9, True)])
def test_an_lp_is_infeasible_only_if_no_price_mends_its_rows(limit, is_infeasible):
    """The dear choice is the only one that may fit, so the first penalties are too low."""
    rows = [[1, 1], [2, 1]]
    program = program_of(rows, [(1, 1), (-INF, limit)], [(0, 1)] * 2, True, [1, 1e4])
    assert (rounds(master_of(program, [0, 0]))[-1].bound == INF) == is_infeasible


def test_an_unbounded_lp_is_not_called_infeasible():
    program = program_of([[1, 1, 0]], [(1, 1)], [(0, 1), (0, 1), (0, INF)], False, [0, 0, -1])
    assert rounds(master_of(program, [0, 0]))[-1].bound == -INF
