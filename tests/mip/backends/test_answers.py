"""Every back end finds the optimum, and proves no more than is true."""

from dataclasses import replace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.mip.backends.table import describe, load
from tests import truth
from tests.mip.backends.cases import OPTIONAL_BACKENDS, installed, layouts, request_for

EVERY = truth.BACKENDS + OPTIONAL_BACKENDS
pytestmark = pytest.mark.filterwarnings("ignore:.*over 90 degrees")


def cold(backend, **options):
    return foa.Exact(backend, warm_start=None, reduce=False, options=options)


def check(instance, objective, method, optimum):
    solution = foa.solve(instance, objective, method)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(optimum, rel=1e-6)
    sign = -1 if objective.startswith("max") else 1
    assert sign * solution.bound <= sign * optimum + 1e-9 * optimum


@pytest.mark.parametrize("backend", truth.BACKENDS)
@pytest.mark.parametrize("family", truth.LINE_FAMILIES)
def test_cold_and_reduced_solves_match_brute_force_on_every_line_family(backend, family):
    for objective in ("min-sum-ratios", "max-sum-angles"):
        for n in (1, 3, 5):
            instance = foa.generate(family, n, seed=n)
            optimum = truth.optimum(instance, objective)
            check(instance, objective, cold(backend), optimum)
            check(instance, objective, foa.Exact(backend), optimum)


@pytest.mark.parametrize("backend", EVERY)
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_every_objective_matches_brute_force_on_every_layout(backend, objective):
    installed(backend)
    for instance in layouts(objective):
        optimum = truth.optimum(instance, objective)
        check(instance, objective, cold(backend), optimum)
        check(instance, objective, foa.Exact(backend), optimum)


@pytest.mark.parametrize("backend", truth.BACKENDS)
def test_an_optimum_of_zero_is_proven(backend):
    instance = foa.Instance([-1, 1, -4, 4], [[0, 4], [0, 1]])
    solution = foa.solve(instance, "min-sum-deviation", cold(backend))
    assert (solution.value, solution.status) == (0, "optimal")


@pytest.mark.parametrize("backend", EVERY)
def test_an_instance_with_no_finite_assignment_is_infeasible(backend):
    installed(backend)
    instance = foa.Instance([0, 0, 0, 5], [[1, 9], [2, 9]])
    for objective in truth.RATIO_OBJECTIVES:
        assert foa.solve(instance, objective, cold(backend)).status == "infeasible"


@pytest.mark.parametrize("backend", EVERY)
def test_a_loose_gap_gives_a_true_bound(backend):
    instance = foa.generate("clustered", 9, seed=4)
    request = request_for(instance)
    optimum = request.program.objective @ load("highs")(request).point
    outcome = installed(backend)(replace(request, relative_gap=0.5))
    assert outcome.finished
    assert 0.4 * optimum < outcome.bound <= optimum + 1e-5


def test_cpsat_rounds_down_by_far_less_than_the_gap():
    request = request_for(foa.generate("multiscale", 5))
    outcome = load("cpsat")(replace(request, absolute_gap=0))
    assert 0 < request.program.objective @ outcome.point - outcome.bound < 1e-4


def test_cpsat_takes_costs_over_many_orders_of_magnitude():
    costs = 10.0 ** np.random.default_rng(0).uniform(-12, 12, (5, 5, 5))
    values = [foa.solve_costs(costs, backend).value for backend in ("cpsat", "highs")]
    assert values[0] == pytest.approx(values[1], rel=1e-6)


@pytest.mark.parametrize("backend", EVERY)
def test_an_unknown_option_is_named(backend):
    with pytest.raises(foa.InputError, match="nonsense"):
        installed(backend)(request_for(foa.generate("uniform", 2), options={"nonsense": 3}))


@pytest.mark.parametrize(
    ("backend", "option"),
    [
        ("highs", "mip_max_nodes"),
        ("pyomo:highs", "mip_max_nodes"),
        ("cpsat", "num_workers"),
        ("scip", "limits/nodes"),
    ],
)
@pytest.mark.parametrize("value", ["many", None, [1.5]])
def test_an_option_of_the_wrong_kind_is_named(backend, option, value):
    with pytest.raises(foa.InputError, match=option):
        load(backend)(request_for(foa.generate("uniform", 2), options={option: value}))


def test_cpsat_takes_an_enum_by_name():
    options = {"search_branching": "FIXED_SEARCH"}
    assert load("cpsat")(request_for(foa.generate("uniform", 2), options=options)).finished


@pytest.mark.parametrize("name", ["gurobi", "pyomo:", "pyomo", None])
def test_an_unknown_back_end_lists_the_choices(name):
    with pytest.raises(foa.InputError, match="highs, cpsat, scip, pyomo:NAME"):
        foa.Exact(name)


def test_a_name_that_pyomo_does_not_know_is_not_run_as_a_program():
    with pytest.raises(foa.InputError, match="unknown Pyomo solver 'python'"):
        load("pyomo:python")


def test_a_missing_solver_gets_its_install_command():
    try:
        load("pyomo:mosek")
    except foa.InputError:
        with pytest.raises(foa.InputError, match="pip install mosek"):
            foa.solve(foa.generate("uniform", 2), method=foa.Exact("pyomo:mosek"))
    else:
        pytest.skip("mosek is installed")


def test_the_description_says_what_is_installed():
    rows = {row.name: row for row in describe()}
    assert all(rows[name].available and rows[name].takes_start for name in truth.BACKENDS)
    assert not rows["pyomo:glpk"].takes_start
    assert all(row.install and row.available == bool(row.version) for row in rows.values())
