import numpy as np
import pytest

from foa_opt import Instance
from foa_opt.qptas.angles.algorithm import Algorithm1, AngleGuess
from foa_opt.qptas.angles.loops import candidates, greatest_pi, greatest_sigma
from foa_opt.qptas.angles.reference import read_guess
from foa_opt.qptas.enumeration import Enumeration
from foa_opt.run import Run
from foa_opt.schema.problem import Problem
from tests.qptas.layouts import hugging, references
from tests.truth import moved


def scheme_for(instance, e):
    problem = Problem(instance, "max-sum-angles")
    assert not problem.inside_thales_circle()
    return Algorithm1(problem, e)


def pairing(pairs):
    return frozenset(map(tuple, pairs.tolist()))


@pytest.mark.parametrize("mirror", [1, -1])
@pytest.mark.parametrize("far", [False, True])
@pytest.mark.parametrize("e", [0.24, 0.125, 0.025])
def test_inequality_1_holds_for_each_target_of_any_reference(e, far, mirror):
    n, used = 300, np.zeros(4)
    for seed in range(5):
        scheme = scheme_for(moved(hugging(n, e, seed, far), scale=mirror), e)
        problem, sides = scheme.problem, scheme.problem.sides
        assert scheme.mirrored == (mirror < 0)
        assert scheme.left.largest > 30
        widest = problem.angles(sides.left[-1], sides.right[-1], np.arange(n))
        for reference in references(n, seed):
            guess, owners = read_guess(scheme, reference)
            pairs = scheme.cameras(scheme.candidate(guess))
            alpha = problem.target_costs(sides.assignment(*reference.T))
            beta = problem.target_costs(problem.checked(pairs[np.argsort(owners)]))
            assert (beta >= alpha - 4 * np.maximum(e * alpha, e / n**2 * alpha.sum())).all()
            # The sharper form, on which the stated bound rests.
            assert (beta >= (1 - e) ** 3 * alpha - e / (24 * n**2) * widest).all()
            used += guess.sigma.sum(), guess.pi.sum(), len(guess.mu), guess.lambda_
    assert (used > 0).tolist() == [True, not far, True, far]


@pytest.mark.parametrize("far", [False, True])
@pytest.mark.parametrize("e", [0.24, 0.025])
def test_the_proofs_sigma_and_pi_are_within_the_limits_of_the_loops(e, far):
    for seed in range(30):
        scheme = scheme_for(hugging(12, e, seed, far), e)
        most_sigma, most_pi = greatest_sigma(scheme), greatest_pi(scheme)
        for reference in references(12, seed):
            guess, _ = read_guess(scheme, reference)
            assert (guess.sigma <= most_sigma).all()
            assert (guess.pi <= most_pi).all()


@pytest.mark.parametrize("far", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_the_loops_reach_the_proofs_candidate_and_repeat_no_pairing(seed, far):
    scheme = scheme_for(hugging(6, 0.2, seed, far), 0.2)
    found = [pairing(pairs) for pairs in candidates(scheme, Enumeration(Run(scheme.problem)))]
    assert len(set(found)) == len(found)
    for draw in range(10):
        for reference in references(6, draw):
            assert pairing(scheme.candidate(read_guess(scheme, reference)[0])) in found


def test_a_target_that_hugs_the_line_is_sensitive_though_its_angle_is_narrow():
    instance = Instance([-0.9, -0.8999, -1e-9, 1e-9, 1, 2], [(-0.9001, 1e-6), (0, 9), (0, 9)])
    scheme = scheme_for(instance, 0.2)
    guess, _ = read_guess(scheme, np.array([(2, 0), (1, 1), (0, 2)]))
    assert guess.sigma.tolist() == [0, 1, 0]
    assert (guess.sigma <= greatest_sigma(scheme)).all()


@pytest.mark.parametrize("unit", [1e-6, -1e-6, 1e6])
def test_the_shorter_side_is_the_left_and_sets_the_end_of_the_first_bucket(unit):
    e = 0.2
    end = e * 50 / (100 * 4**2)
    short = np.array([1e-9, 0.99 * end, 1.01 * end, 50])
    long = np.array([1e-9, 1, 2, 100])
    instance = Instance(unit * np.append(-short, long), [(0, 900 * unit)] * 4)
    scheme = scheme_for(instance, e)
    assert scheme.mirrored == (unit < 0)
    assert scheme.left.of.tolist() == [0, 0, 1, 2]


def test_each_step_pairs_the_cameras_that_its_line_names():
    left, right = [0.5, 0.6, 0.7, 0.9998, 0.9999, 1], [0.5, 0.6, 2, 2.0001, 100, 200]
    scheme = scheme_for(Instance(np.append(np.negative(left), right), [(0, 900)] * 6), 0.2)
    assert scheme.left.of.tolist() == [0, 1, 2, 3, 3, 3]
    assert (scheme.right.of.tolist(), scheme.right.count) == ([0, 1, 2, 2, 3, 3], 3)
    sigma, pi, mu = np.array([0, 0, 0, 1, 0]), np.array([0, 0, 1, 0]), np.array([[1, 2], [3, 1]])
    by_sigma, by_pi, by_mu, by_lambda, by_line_11 = [5, 0], [0, 3], [[1, 2], [3, 1]], [4, 4], [2, 5]
    pairs = scheme.candidate(AngleGuess(sigma, pi, mu, 1)).tolist()
    assert pairs == [by_sigma, by_pi, *by_mu, by_lambda, by_line_11]
