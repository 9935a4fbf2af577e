"""Taking constants off a cube changes no plan's rank, and what is proven then holds of the cube."""

from fractions import Fraction

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods import constants
from foa_opt.run import Run
from foa_opt.schema.cube_problem import CubeProblem
from foa_opt.verify.certificates import proven_bound
from tests.methods.plans import Truth, choices_of, grudging_search, rows_of

KINDS = {
    "square": {},
    "spare": {"capacity": {"j": [1, 2, 1]}},
    "shared": {"capacity": {"j": [2, 1, 0], "k": [1, 0, 2]}},
    "missable": {"miss_cost": [np.inf, 0.0, 7.0]},
}
EVERY_CUBE = pytest.mark.parametrize("kind", KINDS)
SENSES = pytest.mark.parametrize("maximise", [False, True])


def cube_with_constants(kind, maximise, seed):
    """Costs that are whole at even seeds, with a large constant on each slice of each axis."""
    rng = np.random.default_rng(seed)
    a, b, c = 1e4 * rng.normal(size=(3, 3))
    costs = 10 * rng.random((3, 3, 3)) + a[:, None, None] + b[:, None] + c
    if seed % 2 == 0:
        costs = costs.round()
    costs[rng.random(costs.shape) < 0.15] = np.inf
    return CubeProblem(foa.Cube(costs, maximise, **KINDS[kind]))


def exact_losses(problem):
    truth = Truth(choices_of(problem), problem.capacity, problem.objective.sign)
    return {
        plan: sum(map(Fraction, truth.served(plan) + truth.missed(plan))) for plan in truth.plans
    }


@EVERY_CUBE
@SENSES
def test_every_plan_loses_the_same_constants_whatever_the_potentials(kind, maximise):
    for seed in range(4):
        problem = cube_with_constants(kind, maximise, seed)
        shift = constants.shifted(problem, np.random.default_rng(seed).normal(0, 100, problem.m))
        paid = shift.from_targets.sum() + shift.from_cameras @ problem.capacity
        rest = exact_losses(shift.rest)
        for plan, loss in exact_losses(problem).items():
            assert float(loss - rest[plan]) == pytest.approx(paid, rel=0, abs=1e-9)
        costs = shift.rest.triples().cost
        assert costs.min() >= 0 >= shift.from_cameras.max()
        assert shift.rest.whole == (costs == costs.round()).all() == (seed % 2 == 0)


@EVERY_CUBE
@SENSES
def test_the_gap_is_proven_on_the_rest_and_the_bound_holds_to_the_last_digit(kind, maximise):
    for seed in range(8):
        problem = cube_with_constants(kind, maximise, seed)
        losses = exact_losses(problem)
        optimum = min(losses.values())
        rest = constants.shifted(problem, np.zeros(problem.m)).rest
        run = Run(problem, eps=0.3)
        run.new_incumbent(rows_of(max(losses, key=losses.get)))
        constants.solve_without_constants(run, grudging_search)
        assert optimum - Fraction(1, 10**8) < run.dual_bound <= optimum
        assert run.loss - optimum <= 0.3 * min(exact_losses(rest).values()) + 1e-8
        assert problem.objective.sign * proven_bound(problem, run.certificate) <= optimum


@pytest.mark.parametrize("unit", [1, 2.0**-40])
def test_constants_that_forbidden_triples_hide_from_the_minima_do_not_swallow_the_gap(unit):
    for seed in range(12):
        rng = np.random.default_rng(seed)
        plain = np.where(rng.random((4, 4, 4)) < 0.7, np.inf, rng.random((4, 4, 4)))
        plain[np.diag_indices(4, ndim=3)] = 1  # So that there is a plan.
        b, c = 1e9 * rng.random((2, 4))
        problem = CubeProblem(foa.Cube(unit * (plain + b[:, None] + c)))
        run = Run(problem)
        constants.solve_without_constants(run, grudging_search)
        assert run.loss - min(exact_losses(problem).values()) < 1e-4 * unit


@SENSES
def test_with_no_search_the_constants_alone_are_the_bound_and_the_certificate_proves_it(maximise):
    for kind in KINDS:
        problem = cube_with_constants(kind, maximise, seed=1)
        run = Run(problem)
        constants.solve_without_constants(run, lambda inner: None)
        certified = problem.objective.sign * proven_bound(problem, run.certificate)
        assert run.dual_bound - 1e-8 <= certified <= min(exact_losses(problem).values())
        assert run.solution("test", "finished").status == "unknown"


def test_whole_costs_that_are_too_large_to_shift_exactly_get_an_allowance():
    for seed in range(10):
        rng = np.random.default_rng(seed)
        # A small cost less a large constant has no digits for the cost.
        costs = rng.integers(-99, 99, (2, 2, 2)) + 2.0**57 * rng.integers(-1, 2, (2, 2, 2))
        problem = CubeProblem(foa.Cube(costs))
        run = Run(problem)
        constants.solve_without_constants(run, grudging_search)
        assert run.dual_bound <= min(exact_losses(problem).values())


def test_a_cube_is_infeasible_where_its_rest_is():
    costs = np.where(np.indices((2, 2, 2)).sum(axis=0) % 2, np.inf, 1e9)
    run = Run(CubeProblem(foa.Cube(costs)))
    constants.solve_without_constants(run, grudging_search)
    assert (run.infeasible, run.proof) == (True, "search")
