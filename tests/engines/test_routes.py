"""A problem goes only to an engine, and to steps, whose proofs hold for it."""

import pytest

import foa_opt as foa
from foa_opt.engines import angles, bottleneck, engine_for, ratios, triples
from foa_opt.engines.triples import dense, simplex, steps
from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.problem import Problem
from tests.engines.tiny import assert_true_claims, tinies, tiny

LINE = foa.generate("uniform", 3)
PLANE = foa.generate("scattered", 3)
SITE = foa.Instance(foa.Site(LINE.cameras, capacity=2), LINE.targets)


@pytest.fixture
def simplex_on_anything(monkeypatch):
    monkeypatch.setattr(simplex, "MANY_TARGETS", 0)
    monkeypatch.setattr(simplex, "MAX_CLASHES", 2)
    monkeypatch.setattr(simplex, "_has_sides", lambda columns: True)
    monkeypatch.setattr(simplex, "HOPS", 0)


@pytest.mark.parametrize(
    ("instance", "objective", "engine"),
    [
        (LINE, "min-sum-ratios", ratios),
        (LINE, "max-sum-angles", angles),
        (LINE, "min-max-ratio", bottleneck),
        (LINE, "min-sum-deviation", triples),
        (PLANE, "max-min-angle", bottleneck),
        (PLANE, "max-sum-angles", triples),
        (SITE, "max-min-angle", triples),
        (SITE, "max-sum-angles", triples),
    ],
)
def test_each_problem_has_its_engine(instance, objective, engine):
    assert engine_for(Problem(instance, objective)) is engine


def test_triples_are_scanned_only_where_each_camera_serves_one_target(monkeypatch):
    monkeypatch.setattr(triples, "DENSE_FROM", 0)
    monkeypatch.setattr(triples, "TEXTBOOK_DENSE_FROM", 0)
    monkeypatch.delattr(dense, "solve_and_round")
    run = Run(Problem(SITE, "max-sum-angles"), eps=0.5)
    triples.relax(run)
    assert run.done


def test_the_simplex_method_gives_prices_of_zero_or_more(simplex_on_anything, monkeypatch):
    pivot = simplex._pivot

    def with_a_dual_of_the_wrong_sign(*arguments):
        solution = pivot(*arguments)
        solution.row_dual = [*solution.row_dual[:-1], 1e-7]
        return solution

    monkeypatch.setattr(simplex, "_pivot", with_a_dual_of_the_wrong_sign)
    for seed in 2, 5, 11:
        search = tiny(seed).search()

        prices = simplex.solve_sparse_lp(search.columns, search.capacity, search.run).prices

        assert prices.min() == prices[-1] == 0


@pytest.mark.parametrize("worst", [False, True], ids=["sum", "bottleneck"])
def test_both_steps_together_end_at_the_optimum(worst, simplex_on_anything, monkeypatch):
    monkeypatch.setattr(steps.SumSearch, "improve", lambda *arguments: None)
    monkeypatch.setattr(steps, "MAX_STAGES", 0)
    monkeypatch.setattr(triples.thresholds, "SCANS", (1,))
    for case in tinies(6, bottleneck=worst):
        run = case.run()

        duals = triples.relax(run)
        if not run.done:
            triples.close_gap(run, duals, MipSettings(nodes=100))

        assert run.done
        assert_true_claims(run, case.best)
