"""An outcome claims no more than its solver has shown, on models that are small enough to list."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from pyomo.opt import SolverResults, TerminationCondition

import foa_opt as foa
from foa_opt.mip.backends.pyomo import interfaces
from foa_opt.mip.backends.pyomo.commands import CbcDriver, CommandDriver, GlpkDriver
from tests.embedding.pieces.tiny import INF, program_of
from tests.mip.backends.cases import installed, request_for

SOLVERS = ["highs", "scip", "cpsat", "pyomo:highs", "pyomo:cbc", "pyomo:glpk"]
AT_ONCE = {
    "highs": {"mip_max_nodes": 0, "presolve": "off"},
    "scip": {"limits/solutions": 1},
    "cpsat": {"stop_after_first_solution": True},
    "pyomo:highs": {"mip_max_nodes": 0, "presolve": "off"},
}
ROWS = np.array(
    [
        [1, 1, 1, 0, 0, 0, 0],
        [0, 0, 0, 1, 1, 0, 0],
        [3, 0, 5, 4, 0, 2, 3],
        [0, 0, 1, 0, 0, 1, 1],
        [1, 0, 0, 0, 0, 0, 1],
        [0, 2, 0, -1, 0, 0, -1],
    ]
)
ENDS = np.array([(1, 1), (-INF, 1), (6, 11), (1, 2), (-INF, 1), (-INF, 1)])
POINTS = np.array(list(product([0.0, 1.0], repeat=ROWS.shape[1])))
TOTALS = POINTS @ ROWS.T
FEASIBLE = POINTS[((ENDS[:, 0] <= TOTALS) & (ENDS[:, 1] >= TOTALS)).all(axis=1)]
COSTS = np.array([310.7, 120.9, 540.3, 260.6, 70.1, 430.9, 350.7])
OPTIMUM = (FEASIBLE @ COSTS).min()


def request_of(costs=COSTS, ends=ENDS, run=None, **fields):
    program = program_of(ROWS, ends, [(0, 1)] * len(costs), True, costs)
    bare = request_for(foa.generate("uniform", 1), warm=False, run=run)
    return replace(bare, program=program, **fields)


@pytest.mark.parametrize("backend", SOLVERS)
@pytest.mark.parametrize(
    "costs", [COSTS, COSTS[::-1].round(), 1 / COSTS], ids=["real", "whole", "small"]
)
def test_a_finished_solve_has_the_optimum_and_every_bound_holds(backend, costs):
    bounds = []
    outcome = installed(backend)(request_of(costs, absolute_gap=0, on_bound=bounds.append))
    optimum = (FEASIBLE @ costs).min()
    assert outcome.finished
    assert outcome.point.round().tolist() in FEASIBLE.tolist()
    assert costs @ outcome.point == pytest.approx(optimum)
    assert outcome.bound == pytest.approx(optimum, abs=1e-3)
    assert max([outcome.bound, *bounds]) <= optimum + 1e-8  # CBC prints eight decimals.


@pytest.mark.parametrize("backend", SOLVERS)
def test_a_model_without_a_point_is_infeasible(backend):
    ends = ENDS.copy()
    ends[2] = (15, 16)
    outcome = installed(backend)(request_of(ends=ends))
    assert outcome.bound == math.inf
    assert outcome.point is None


@pytest.mark.parametrize("backend", AT_ONCE)
def test_a_solve_that_ends_at_a_poor_start_is_not_finished(backend):
    request = request_for(foa.generate("uniform", 3), options=AT_ONCE[backend])
    optimum = 1000 * foa.solve(foa.generate("uniform", 3), method="brute-force").value
    outcome = installed(backend)(request)
    assert request.program.objective @ outcome.point > 1.01 * optimum
    assert not outcome.finished
    assert outcome.bound <= optimum + 1e-6
    assert "not used" not in (outcome.note or "")


@pytest.mark.parametrize(
    ("backend", "options"),
    [
        ("highs", {"time_limit": 0.0}),
        ("scip", {"limits/time": 0}),
        ("cpsat", {"max_time_in_seconds": 0}),
        ("pyomo:cbc", {"sec": 1e-9}),
    ],
)
def test_a_solve_that_has_no_time_is_not_finished(backend, options):
    outcome = installed(backend)(request_of(options=options))
    assert not outcome.finished
    assert outcome.bound <= OPTIMUM
    if backend != "pyomo:cbc":  # It hands back its relaxation.
        assert outcome.point is None


@pytest.mark.parametrize("backend", SOLVERS)
def test_a_poor_start_that_meets_a_wide_gap_is_no_bound(backend):
    instance = foa.generate("uniform", 3)
    outcome = installed(backend)(replace(request_for(instance), absolute_gap=1e9))
    assert outcome.bound <= 1000 * foa.solve(instance, method="brute-force").value + 1e-6


@pytest.mark.parametrize("backend", SOLVERS)
def test_the_upper_end_of_a_row_holds(backend):
    program = program_of([[2, 3], [1, 1]], [(-INF, 2), (1, 1)], [(0, 1)] * 2, True, [5, 1])
    outcome = installed(backend)(replace(request_of(), program=program))
    assert outcome.point.round().tolist() == [1, 0]


def test_cpsat_lowers_a_cost_that_its_integers_cannot_hold():
    costs = np.append(COSTS[:-1], 1e30)
    outcome = installed("cpsat")(request_of(costs))
    assert outcome.bound == pytest.approx((FEASIBLE @ costs).min(), abs=0.02)


def test_the_bound_of_a_model_without_integers_holds_only_once_it_is_solved():
    program = program_of([[1, 2], [3, 1]], [(-INF, 4), (-INF, 7)], [(0, 9)] * 2, False, [-1, -1])
    request = replace(request_of(), program=program)
    assert installed("highs")(request).bound == pytest.approx(-3)
    assert installed("highs")(replace(request, options={"time_limit": 0.0})).bound <= -3


def driver_of(kind, request):
    name = "glpk" if kind is GlpkDriver else "cbc"
    installed(f"pyomo:{name}")
    return kind(name, interfaces.create(name), request)


def results_of(condition, bound=-math.inf, value=math.inf):
    results = SolverResults()
    results.solver.termination_condition = TerminationCondition[condition]
    results.problem.lower_bound = bound
    results.problem.upper_bound = value
    return results


@pytest.mark.parametrize(
    ("kind", "options", "value", "least"),
    [
        (CommandDriver, {}, 1000, 999.9),
        (CbcDriver, {"ALLOW": 30}, 1000, 970),
        (CbcDriver, {"ratio": 0.2}, 1000, 800),
        (CbcDriver, {"ratio": 0.2}, 0.5, 0.4),
        (CbcDriver, {"ratio": 0.2}, -1000, -1250),
        (CbcDriver, {"ratio": 1}, 1000, -INF),
        (GlpkDriver, {"mipgap": 0.2}, 1000, 800),
    ],
)
def test_a_value_that_is_repeated_as_the_bound_loses_the_gap(kind, options, value, least):
    driver = driver_of(kind, request_of(options=options, absolute_gap=0))
    assert driver.bound(results_of("optimal", value, value)) == pytest.approx(least)


@pytest.mark.parametrize("bound", [-123456.7, 123456.7])
def test_a_bound_from_a_log_may_have_been_rounded_up(bound):
    logged = float(f"{bound + 0.4:.6g}")
    driver = driver_of(CbcDriver, request_of(options={"sec": 0}))
    assert bound - 2 < driver.bound(results_of("maxTimeLimit", logged, 2e5)) <= bound
    driver.log = f"Problem read\nContinuous objective value is {logged} - 0.00 seconds"
    assert bound - 2 < driver.outcome(results_of("infeasible")).bound <= bound


@pytest.mark.parametrize("bound", [None, 1e20, 1e50, math.inf])
def test_a_figure_that_stands_for_no_bound_is_none(bound):
    outcome = driver_of(CommandDriver, request_of()).outcome(results_of("maxTimeLimit", bound))
    assert outcome.bound == -math.inf
    assert not outcome.finished


@pytest.mark.parametrize("kind", [CommandDriver, CbcDriver])
def test_infeasible_is_no_proof_once_the_time_is_up(kind):
    driver = driver_of(kind, request_of(run={"time_limit": 0}))
    assert driver.outcome(results_of("infeasible")).bound == -math.inf


def test_glpk_pays_for_its_tolerance_on_a_cost_that_cannot_be_lowered():
    costs = np.append(COSTS[:-1], -1e9)
    outcome = driver_of(GlpkDriver, request_of(costs)).outcome(results_of("optimal", 0, 0))
    assert outcome.bound == pytest.approx(-GlpkDriver.TOLERANCE * 1e9 * len(ROWS))
    assert not outcome.finished
    assert not driver_of(GlpkDriver, request_of()).outcome(results_of("feasible", 0, 0)).finished


@pytest.mark.parametrize(
    ("costs", "least", "is_lowered"),
    [([0, 1e9], 0, True), ([-0.5, 1e9], 0, False), ([0.5, 1e9], -1, False)],
)
def test_glpk_gets_a_lower_cost_only_where_no_column_can_gain(costs, least, is_lowered):
    program = program_of([[1, 1]], [(1, 1)], [(least, 1), (0, 1)], True, costs)
    given = driver_of(GlpkDriver, replace(request_of(), program=program)).request.program
    assert given.objective.tolist() == [costs[0], GlpkDriver.CEILING if is_lowered else 1e9]
