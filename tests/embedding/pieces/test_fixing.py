"""A reduction keeps its start and each solution that beats it by eps, however high the bounds."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.embedding import reduction
from foa_opt.embedding.limits import Limits
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.pricing.unlisted import UnlistedSearch
from foa_opt.embedding.reduction import reduce, reduce_alone, reduction_limits
from foa_opt.schema.proof import Proof
from tests.embedding.pieces.omniscient import with_listing
from tests.embedding.pieces.small import feasible, holds, small
from tests.embedding.pieces.tiny import INF
from tests.truth import optimum

EPS = 1e-3


def reduced(case, monkeypatch, start, sign, left_out=0):
    """The reduction, fixed columns and ties, after a search that knows all but the best points."""

    def carry_out(search, *_, **__):
        if start is not None:
            search.keep(start)
        if case.optimum == INF:
            search.new_bound(INF, Proof.SEARCH)
            return UnlistedSearch(search)
        if case.host.sight_blocks:
            return with_listing(case, search, left_out)
        search.choice_bounds = case.least_with - case.host.constant
        search.new_bound(case.optimum - case.host.constant, Proof.SEARCH)
        return None

    monkeypatch.setattr(reduction, "carry_out", carry_out)
    edits = []
    unknown = np.full(len(case.least_with), np.nan)
    cut = reduce(case.host, unknown, Limits(EPS), sign, None, lambda *edit: edits.append(edit))
    return cut, *edits[0][1:]


def tied_points(case, tie, points):
    """These points as values of the block with its ties."""
    own = points[:, case.host.blocks[tie.place].columns]
    place = {sight: column for column, sight in enumerate(tie.embedding.indices())}
    triples = [
        own[:, place[i, k]] * own[:, place[j, k]] for i, j, k in tie.embedding.tied_indices()
    ]
    return np.column_stack([own, *triples])


@pytest.mark.parametrize(
    ("kind", "left_out"), [({"sights": False}, 0), ({}, 0), ({}, -1), ({"tied": True}, 0)], ids=str
)
def test_what_must_stay_is_a_solution_of_the_reduced_model(kind, left_out, monkeypatch):
    for seed, case in feasible(24, **kind):
        start = [None, case.ranked(0), case.ranked(1), case.ranked(3)][seed % 4]
        sign = [1, -1][seed % 2]
        cut, fixed, ties = reduced(case, monkeypatch, start, sign, left_out)
        assert sign * cut.bound == pytest.approx(case.optimum), seed

        staying = case.points[case.loss_at < INF]
        if start is None:
            assert cut.value is None, seed
        else:
            value = case.host.program.objective @ start
            assert sign * cut.value == pytest.approx(value), seed
            is_better = case.loss_at < value - EPS * abs(value)
            staying = np.vstack([start, case.points[is_better]])
        assert not staying[:, fixed].any(), seed
        assert (case.host.program.lower[fixed] == 0).all(), seed
        assert (case.host.program.upper[fixed] == 1).all(), seed
        assert len(ties) == len(case.host.sight_blocks) * ("tied" not in kind), seed
        for tie in ties:
            points = tied_points(case, tie, staying)
            assert holds(tie.embedding.program, points).all(), seed
            if start is not None:
                assert (tie.start == points[0, tie.embedding.value_column + 1 :]).all(), seed


def test_each_sight_that_a_reduction_leaves_free_is_tied(monkeypatch):
    """In a host with no solution, that includes those which the user has fixed at 1."""
    for seed in range(24):
        case = small(seed)
        start = case.ranked(1) if case.optimum < INF else None
        _, fixed, ties = reduced(case, monkeypatch, start, 1)
        assert (case.host.program.lower[fixed] == 0).all(), seed
        for tie in ties:
            count = tie.embedding.sight_count
            sights = case.host.blocks[tie.place].columns[:count]
            is_free = (case.host.program.upper[sights] > 0) & ~np.isin(sights, fixed)
            is_tied = (tie.embedding.program.matrix[:, :count].toarray() < 0).any(axis=0)
            assert (is_tied == is_free).all(), seed


@pytest.mark.parametrize("tied", [False, True])
def test_once_eps_is_proven_one_triple_is_kept_for_each_target(tied, monkeypatch):
    for seed, case in feasible(9, tied=tied):
        cut, *_ = reduced(case, monkeypatch, case.ranked(0), 1)
        targets = sum(block.embedding.problem.n for block in case.blocks)
        held = np.count_nonzero(case.host.program.lower[case.host.own_columns] == 1)
        assert targets - held <= cut.kept <= targets, seed


@pytest.mark.parametrize(("excess", "is_proven"), [(1e-9, True), (-INF, False)])
def test_the_bound_is_none_or_at_most_the_value(excess, is_proven, monkeypatch):
    case = small(1, sights=False)

    def carry_out(search, *_, **__):
        search.keep(case.ranked(0))
        search.new_bound(search.value + excess, Proof.MIP)

    monkeypatch.setattr(reduction, "carry_out", carry_out)
    cut = reduce(case.host, None, Limits(EPS), 1, None, lambda *edit: None)
    assert cut.bound <= cut.value if is_proven else cut.bound is None


def test_without_the_models_objective_every_solution_stays(monkeypatch):
    for seed, case in feasible(9, sights=False):
        cut, fixed, _ = reduced(case, monkeypatch, case.ranked(0), None)
        assert (cut.value, cut.bound) == (None, None), seed
        assert not case.points[case.loss_at < INF][:, fixed].any(), seed


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles"])
def test_a_bare_block_is_reduced_to_its_optimum(objective):
    instance = foa.generate("uniform", 3)
    embedding = Embedding(instance, objective)
    cut, start, kept = reduce_alone(embedding, None, reduction_limits(None, None))
    assert [cut.value, cut.bound] == pytest.approx([optimum(instance, objective)] * 2, rel=2e-6)
    assert kept.tolist() == np.flatnonzero(start).tolist()
    assert cut.kept == 3
