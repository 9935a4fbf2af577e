"""A bound or a verdict is passed on only where it is a proof, at any scale and under any option."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.mip.backends.options import doubtful
from tests import truth
from tests.mip.backends.cases import OPTIONAL_BACKENDS, installed, poor_start, request_for

EVERY = truth.BACKENDS + OPTIONAL_BACKENDS
SCALES = [(1e-12, 0, 0), (1e9, 0, 0), (1, 0, 1e5), (1, 10, 0), (1e-6, 5, 0), (-1, 4, 0)]
"""The unit of the costs, the orders of magnitude that they span either way, and an offset."""


@cache
def scaled_cases():
    """Instances with objectives, and their optima by brute force."""
    rng, instance = np.random.default_rng(0), foa.generate("scattered", 4)
    cases = []
    for unit, orders, offset in SCALES:
        draws = rng.random((8, 8, 4)) * 10 ** rng.uniform(-orders, orders, (8, 8, 4))
        costs = offset + unit * np.maximum(draws, draws.transpose(1, 0, 2))
        cases.append((instance, foa.Objective("drawn", lambda i, j, k, c=costs: c[i, j, k])))
    # GLPK's bounds were false on these while it saw costs up to 2^30.
    for n, seed in [(7, 129), (7, 209), (4, 861)]:
        cases.append((foa.generate("multiscale", n, seed), "min-sum-cosecant"))
    return [(*case, foa.solve(*case, "brute-force").value) for case in cases]


@pytest.mark.parametrize("backend", EVERY)
def test_costs_of_many_scales_match_brute_force(backend):
    installed(backend)
    for instance, objective, optimum in scaled_cases():
        solution = foa.solve(instance, objective, foa.Exact(backend, None, reduce=False))
        assert solution.status == "optimal"
        assert solution.value == pytest.approx(optimum, rel=1e-6, abs=0)
        assert solution.bound <= optimum + 1e-12 * abs(optimum)


INSTANCE = foa.generate("uniform", 6, seed=1)
MISLEADING = [
    ("highs", {"objective_bound": 1.0}),
    ("highs", {"solve_relaxation": True}),
    ("pyomo:highs", {"objective_bound": 1.0}),
    ("cpsat", {"fix_variables_to_their_hinted_value": True}),
    ("scip", {"numerics/dualfeastol": 1e-3}),
    ("pyomo:scip_direct", {"numerics/dualfeastol": 1e-3}),
    ("pyomo:cbc", {"cuto": 1}),
    ("pyomo:cbc", {"increment": 1e9}),
    ("pyomo:glpk", {"max": ""}),
    ("pyomo:gurobi", {"cutoff": 1}),
]
LOOSE = [
    ("highs", {"mip_rel_gap": 0.9, "presolve": "off"}),
    ("cpsat", {"relative_gap_limit": 0.9}),
    ("scip", {"limits/gap": 0.9}),
    ("pyomo:cbc", {"ratio": 0.9}),
    ("pyomo:cbc", {"ALLOW": 1e9}),
    ("pyomo:glpk", {"mipgap": 0.9}),
    ("pyomo:gurobi", {"MIPGap": 0.9, "OptimalityTol": 1e-9}),
]


@pytest.mark.parametrize(("backend", "options"), MISLEADING + LOOSE, ids=str)
def test_no_option_leads_to_a_false_claim(backend, options):
    installed(backend)
    optimum = foa.solve(INSTANCE, method="brute-force").value
    for start in (None, poor_start(INSTANCE)):
        solution = foa.solve(INSTANCE, method=foa.Exact(backend, start, False, options))
        assert solution.status != "infeasible"
        assert solution.bound <= optimum * (1 + 1e-12)
        is_named = f"under the option {next(iter(options))}" in solution.stats.get("note", "")
        assert is_named == ((backend, options) in MISLEADING)


def test_cbc_out_of_time_calls_nothing_infeasible():
    solve, request = installed("pyomo:cbc"), request_for(foa.generate("uniform", 10), warm=False)
    for seconds in 0.001 * 1.5 ** np.arange(10):  # One of these tends to end in preprocessing.
        assert solve(replace(request, options={"sec": seconds})).bound < np.inf


def test_a_cutoff_in_gurobis_environment_does_not_apply():
    solve, gurobipy = installed("pyomo:gurobi"), pytest.importorskip("gurobipy")
    gurobipy.setParam("Cutoff", 1)
    try:
        assert solve(request_for(INSTANCE, warm=False)).point is not None
    finally:
        gurobipy.resetParams()


def test_a_solver_that_we_do_not_know_is_trusted_under_few_options():
    assert doubtful("cplex", {"threads": 2, "mipgap": 0.1, "uppercutoff": 3}) == ["uppercutoff"]
