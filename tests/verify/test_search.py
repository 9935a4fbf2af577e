"""The verifier takes from each of its sources what that has proven, and no more."""

from dataclasses import replace

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods import auto, brute_force
from foa_opt.run import Stopped
from foa_opt.schema.proof import Proof
from foa_opt.verify import search
from tests.methods.plans import grudging_search

SENSES = pytest.mark.parametrize("sign", [1, -1], ids=["minimise", "maximise"])
LOSSES = np.array([[[50, 61], [70, 90]], [[80, 90], [62, 50]]]) + 0.25
BEST = [(0, 0), (1, 1)]
POOR = [(0, 1), (1, 0)]
LEAST_LOSS = 100.5
POOR_LOSS = 123.5


@pytest.fixture
def searching_by(monkeypatch):
    """Call it with the search that the verifier is to use, in place of brute force too."""

    def use(method):
        monkeypatch.setattr(search, "SMALL", -1)
        monkeypatch.setattr(auto, "solve", lambda run, settings: method(run))

    return use


def cube_and_answer(sign, plan):
    cube = foa.Cube(sign * LOSSES, maximise=sign < 0)
    return cube, foa.Solution.from_assignment(cube, None, plan)


def claim_of_infeasibility(answer):
    return replace(answer, assignment=None, value=None, status="infeasible")


@SENSES
@pytest.mark.parametrize("proof", [Proof.SEARCH, Proof.MIP])
def test_an_exact_searchs_bound_is_taken_as_it_is(sign, proof, searching_by):
    searching_by(lambda run: run.new_bound(sign * LEAST_LOSS, proof=proof))
    cube, poor = cube_and_answer(sign, POOR)
    verdict = foa.verify(cube, poor, 0.25)
    assert (verdict.result, verdict.bound) == ("certified", sign * LEAST_LOSS)
    verdict = foa.verify(cube, poor, 0.2)
    assert (verdict.result, verdict.bound) == ("undecided", sign * LEAST_LOSS)


@SENSES
def test_the_search_goes_on_until_a_false_stated_bound_is_refuted(sign, searching_by):
    searching_by(grudging_search)
    cube, poor = cube_and_answer(sign, POOR)
    verdict = foa.verify(cube, replace(poor, bound=sign * (LEAST_LOSS + 1)), 0.5)
    assert (verdict.result, verdict.better.value) == ("refuted", sign * LEAST_LOSS)


@SENSES
def test_a_bound_that_rounding_put_past_the_best_value_is_not_reported(sign, searching_by):
    searching_by(lambda run: run.new_bound(sign * LEAST_LOSS * (1 + 1e-12), proof=Proof.MIP))
    verdict = foa.verify(*cube_and_answer(sign, BEST))
    assert (verdict.result, verdict.bound) == ("certified", sign * LEAST_LOSS)


@SENSES
@pytest.mark.parametrize("proof", list(Proof))
def test_infeasibility_is_certified_on_a_searchs_proof_and_not_on_its_bound(
    sign, proof, searching_by
):
    # Every count is met, since the LP takes half of each of these four.
    costs = np.where(np.indices((2, 2, 2)).sum(axis=0) % 2, np.inf, 1.0)
    cube = foa.Cube(costs, maximise=sign < 0)
    claim = foa.solve(cube, method="brute-force")
    searching_by(lambda run: run.new_bound(sign * 1e9, proof=proof))
    assert foa.verify(cube, claim).result == "undecided"
    searching_by(lambda run: run.prove_infeasible(proof=proof))
    verdict = foa.verify(cube, claim)
    assert (verdict.result, verdict.grounds) == ("certified", "search")
    assert "at its word" in verdict.reason


@SENSES
def test_with_no_search_a_count_proves_no_false_claim(sign, searching_by):
    searching_by(lambda run: None)
    cube, poor = cube_and_answer(sign, POOR)
    assert foa.verify(cube, claim_of_infeasibility(poor)).result == "undecided"
    zero = foa.Cube(sign * (LOSSES - POOR_LOSS / 2), maximise=sign < 0)
    verdict = foa.verify(zero, foa.Solution.from_assignment(zero, None, POOR))
    assert (verdict.result, verdict.value) == ("undecided", 0)
    assert sign * verdict.bound <= LEAST_LOSS - POOR_LOSS


@SENSES
def test_a_count_proves_a_shortage_along_either_axis(sign, searching_by):
    searching_by(lambda run: None)
    costs = np.ones((3, 3, 3))
    costs[:2, 1:] = np.inf
    for short in costs, costs.swapaxes(1, 2):
        cube = foa.Cube(short, maximise=sign < 0)
        verdict = foa.verify(cube, foa.solve(cube, method="brute-force"))
        assert (verdict.result, verdict.grounds) == ("certified", "certificate")


@SENSES
def test_a_certificate_gives_the_bound_that_it_proves(sign, searching_by):
    searching_by(lambda run: None)
    cube, poor = cube_and_answer(sign, POOR)
    free_cameras = foa.Certificate("potentials", {"potentials": np.zeros(4)})
    verdict = foa.verify(cube, replace(poor, certificate=free_cameras), 0.2)
    assert verdict.result == "undecided"
    assert LEAST_LOSS - 1e-9 < sign * verdict.bound <= LEAST_LOSS


@SENSES
def test_brute_force_that_is_cut_short_proves_nothing(sign, monkeypatch):
    def stop_at_a_poor_plan(run, settings):
        run.new_incumbent(run.problem.inward(POOR))
        raise Stopped

    cube, poor = cube_and_answer(sign, POOR)
    assert foa.verify(cube, poor).bound == sign * LEAST_LOSS
    monkeypatch.setattr(brute_force, "solve", stop_at_a_poor_plan)
    verdict = foa.verify(cube, poor)
    assert (verdict.result, verdict.bound) == ("undecided", None)


def test_an_error_of_the_search_is_no_verdict(searching_by):
    def refuse(run):
        raise foa.InputError("the cost function failed")

    searching_by(refuse)
    with pytest.raises(foa.InputError, match="the cost function failed"):
        foa.verify(*cube_and_answer(1, POOR))
