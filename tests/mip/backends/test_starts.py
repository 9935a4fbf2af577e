"""Starts are taken, by the solver's own account, and are never lost."""

import pytest

import foa_opt as foa
from tests import truth
from tests.mip.backends.cases import installed, poor_start, request_for

INSTANCE = foa.generate("uniform", 9, seed=0)
STOP_AT_ONCE = {
    "highs": {"mip_max_nodes": 0},
    "pyomo:highs": {"mip_max_nodes": 0},
    "pyomo:appsi_highs": {"mip_max_nodes": 0},
    "cpsat": {"stop_after_first_solution": True},
    "scip": {"limits/solutions": 1},
    "pyomo:scip_direct": {"limits/solutions": 1},
    "pyomo:cbc": {"maxSolutions": 1},
    "pyomo:gurobi": {"SolutionLimit": 1},
}


@pytest.mark.parametrize("backend", STOP_AT_ONCE)
def test_a_poor_start_is_taken_and_a_cold_run_lacks_it(backend):
    solve, poor = installed(backend), pytest.approx(1000 * poor_start(INSTANCE).value, rel=1e-5)
    request = request_for(INSTANCE, options=STOP_AT_ONCE[backend])
    warm = solve(request)
    assert warm.start_value == poor
    if backend != "pyomo:cbc":  # CBC cannot be stopped before its LP, but it logs the start.
        assert request.program.objective @ warm.point == poor
    cold = solve(request_for(INSTANCE, warm=False, options=STOP_AT_ONCE[backend]))
    assert cold.start_value is None
    assert cold.point is None or request.program.objective @ cold.point != poor


@pytest.mark.parametrize("backend", truth.BACKENDS)
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles"])
def test_a_full_solve_reports_its_start_in_true_units_and_beats_it(backend, objective):
    start = poor_start(INSTANCE, objective)
    solution = foa.solve(INSTANCE, objective, foa.Exact(backend, start, reduce=False))
    assert solution.stats["start_value"] == pytest.approx(start.value, rel=1e-6)
    assert (solution.value < start.value) == objective.startswith("min")


@pytest.mark.parametrize("backend", [*truth.BACKENDS, "pyomo:cbc", "pyomo:gurobi"])
@pytest.mark.parametrize("limit", [0.001, 0.03])
@pytest.mark.parametrize("reduce", [False, True])
def test_a_tiny_limit_returns_the_start_or_better(backend, limit, reduce):
    installed(backend)
    instance = foa.generate("clustered", 12)
    start = poor_start(instance)
    solution = foa.solve(instance, method=foa.Exact(backend, start, reduce), time_limit=limit)
    assert solution.value <= start.value
    assert solution.bound is None or solution.bound <= foa.solve(instance, method="exact").value


def test_a_solver_that_takes_no_start_says_so():
    installed("pyomo:glpk")
    method = foa.Exact("pyomo:glpk", poor_start(INSTANCE), reduce=False)
    stats = foa.solve(INSTANCE, method=method).stats
    assert "takes no warm start" in stats["note"]
    assert "start_value" not in stats
