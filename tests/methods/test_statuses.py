"""`solve` says "optimal", "within eps", "infeasible" or "proven" only as far as its method got."""

from dataclasses import replace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods.fallback import GreedyFallback
from foa_opt.methods.table import METHODS
from foa_opt.run import Run
from foa_opt.schema.cube_problem import CubeProblem
from foa_opt.schema.proof import Proof
from tests.methods.plans import grudging_search

LINE = foa.Instance([0, 2, 7, 10], [(3, 20), (8, 45)])
COSTS = np.array([[[50, 61], [70, 90]], [[80, 90], [62, 50]]]) + 0.25
UNSTARTED = foa.Exact(warm_start=None)


@pytest.fixture
def searching_by(monkeypatch):
    """Call it with the search that `auto` and `exact` are to use."""

    def use(search):
        for name in ("auto", "exact"):
            row = replace(METHODS[name], solve=lambda run, settings: search(run))
            monkeypatch.setitem(METHODS, name, row)

    return use


@pytest.mark.parametrize(
    ("method", "eps", "gap", "status", "stop"),
    [
        ("auto", None, 0.009, "within-eps", "proven"),
        ("auto", None, 0.011, "feasible", "finished"),
        ("auto", 0.001, 0.002, "feasible", "finished"),
        ("auto", 0.1, 0.09, "within-eps", "proven"),
        (UNSTARTED, None, 9e-7, "optimal", "proven"),
        (UNSTARTED, None, 2e-6, "feasible", "finished"),
    ],
)
def test_the_status_is_judged_by_the_eps_asked_or_else_the_methods_own(
    method, eps, gap, status, stop, searching_by
):
    def leave_a_gap(run):
        run.new_incumbent(np.array([(0, 2), (1, 3)]))
        run.new_bound(run.value / (1 + gap), proof=Proof.SEARCH)

    searching_by(leave_a_gap)
    found = foa.solve(LINE, method=method, eps=eps)
    assert (found.status, found.stats["stop"]) == (status, stop)
    assert found.gap == pytest.approx(gap)


def test_a_method_that_aims_at_no_gap_is_within_eps_only_of_one_that_was_asked_for():
    assert foa.solve(LINE, "max-sum-angles", "shift").status == "feasible"
    assert foa.solve(LINE, "max-sum-angles", "shift", eps=0.6).status == "within-eps"


@pytest.mark.parametrize("maximise", [False, True])
def test_by_default_a_constant_in_a_cube_hides_no_better_plan(maximise, searching_by):
    searching_by(grudging_search)
    sign = -1 if maximise else 1
    costs = sign * (COSTS + 1e9)
    for found in (
        foa.solve_costs(costs, maximise=maximise),
        foa.solve(foa.Cube(costs, maximise)),
        foa.solve(foa.Cube(costs, maximise), method=UNSTARTED),
    ):
        assert (found.status, found.assignment.tolist()) == ("optimal", [[0, 0], [1, 1]])


def test_a_miss_that_no_plan_avoids_hides_no_better_plan(searching_by):
    searching_by(grudging_search)
    costs = np.concatenate([COSTS, np.full((1, 2, 2), np.inf)])
    found = foa.solve_costs(costs, miss_cost=1e4, eps=0.1)
    assert (found.value, found.stats["stop"]) == (1e4 + 100.5, "proven")


def test_a_search_whose_time_ran_out_has_not_finished(searching_by):
    searching_by(Run.cancel)
    found = foa.solve(LINE)
    assert (found.status, found.stats["stop"]) == ("unknown", "time-limit")


def test_costs_are_minimised_by_default_and_a_start_brings_no_bound(searching_by):
    searching_by(lambda run: None)
    poor = foa.Solution([(0, 1), (1, 0)], "min-sum-costs", "external", 123.5, 123.5, "optimal")
    found = foa.solve_costs(COSTS, warm_start=poor)
    assert (found.objective, found.value, found.status) == ("min-sum-costs", 123.5, "feasible")
    assert found.bound <= 100.5


@pytest.mark.parametrize(
    ("miss_cost", "seen", "status"),
    [(None, 3, "infeasible"), (None, 4, "unknown"), ([np.inf, 1], 3, "unknown")],
)
def test_a_count_says_infeasible_only_where_cameras_are_short(
    miss_cost, seen, status, searching_by
):
    searching_by(lambda run: None)
    visible = np.tile(np.arange(4)[:, None] < seen, 2)
    instance = foa.Instance(LINE.cameras, LINE.targets, visible=visible, miss_cost=miss_cost)
    assert foa.solve(instance).status == status


@pytest.mark.parametrize("has_work_left", [False, True])
def test_the_fallback_leaves_a_finished_proofs_plan_alone(has_work_left):
    run = Run(CubeProblem(foa.Cube(COSTS)), eps=0.3)
    run.new_incumbent(run.problem.inward([(0, 1), (1, 0)]))
    run.new_bound(100.0, proof=Proof.SEARCH)
    run.has_work_left = has_work_left
    fallback = GreedyFallback(run)
    fallback.find(Run(run.problem))
    fallback.hand_in()
    assert (run.value, run.bound) == (100.5 if has_work_left else 123.5, 100)
