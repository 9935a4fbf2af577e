"""The verifier on sites, and under objectives of a user's own."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import linprog

import foa_opt as foa
from foa_opt.schema.problem import Problem
from foa_opt.verify import search
from foa_opt.verify.certificates import Rejected, proven_bound
from tests.sites import SITE_OBJECTIVES, random_site, site_optimum
from tests.verify.cases import good_certificate

TABLE = np.random.default_rng(0).normal(0, 1, (6, 6, 4))
OWN = [
    foa.Objective(f"own-{name}", lambda i, j, k: TABLE[i, j, k], maximise, bottleneck)
    for name, maximise, bottleneck in [("min", 0, 0), ("max", 1, 0), ("worst", 0, 1)]
]
EVERY_OBJECTIVE = pytest.mark.parametrize(
    "objective", SITE_OBJECTIVES + OWN, ids=lambda each: getattr(each, "name", each)
)


def sites(objective, count):
    for seed in range(count):
        instance = random_site(seed, objective if isinstance(objective, str) else "own")
        yield Problem(instance, objective), site_optimum(instance, objective)


def relaxation(problem, charge):
    """The LP's value and its prices, where a column costs `charge` of its loss."""
    triples = problem.triples()
    cameras = np.arange(problem.m)[:, None]
    uses = (triples.first == cameras) | (triples.second == cameras)
    serves = triples.target == np.arange(problem.n)[:, None]
    costs = charge(problem.objective.sign * triples.cost)
    result = linprog(costs, uses, problem.capacity, serves, np.ones(problem.n))
    return result.fun, np.maximum(0, -result.ineqlin.marginals)


def dual_bound(problem, kind, **numbers):
    try:
        return problem.objective.sign * proven_bound(problem, foa.Certificate(kind, numbers))
    except Rejected:
        return -math.inf


def claim(objective, assignment, status="feasible"):
    return foa.Solution(assignment, getattr(objective, "name", objective), "", None, None, status)


@EVERY_OBJECTIVE
def test_a_certificate_proves_what_the_lp_does_and_never_passes_the_optimum(objective):
    rng, tight = np.random.default_rng(0), 0
    for problem, best in sites(objective, 12):
        if best is None:
            continue
        sign = problem.objective.sign
        if problem.objective.bottleneck:
            limit = sign * best - 1e-9
            excess, weights = relaxation(problem, lambda losses, limit=limit: losses >= limit)
            # An allowed pair that is not good costs 1 in the LP, and no less in the proof.
            proven = dual_bound(problem, "threshold", threshold=sign * limit, weights=weights)
            assert excess < 1e-6 or proven == pytest.approx(limit)
            for tried in weights, rng.random(6), weights - 1, -rng.random(6):
                false = best + sign * 1e-6
                assert dual_bound(problem, "threshold", threshold=false, weights=tried) == -math.inf
        else:
            value, prices = relaxation(problem, lambda losses: losses)
            proven = dual_bound(problem, "prices", prices=prices)
            assert proven == pytest.approx(value, abs=1e-7)
            for tried in prices, prices * rng.random(6), prices - 1, prices + 1e15:
                assert dual_bound(problem, "prices", prices=tried) <= sign * best + 1e-12
        tight += proven > sign * best - 1e-6
    assert tight >= 5


@EVERY_OBJECTIVE
@pytest.mark.parametrize("small", [search.SMALL, -1], ids=["brute force", "search"])
def test_verdicts_agree_with_an_independent_optimum(objective, small, monkeypatch):
    monkeypatch.setattr(search, "SMALL", small)
    for problem, best in sites(objective, 6):
        instance, infeasible = problem.instance, claim(objective, None, "infeasible")
        verdict = foa.verify(instance, infeasible, objective=objective)
        assert verdict.result == ("certified" if best is None else "refuted")
        answer = verdict.better
        while answer:  # Each refutation brings a better answer, until one is certified.
            verdict = foa.verify(instance, answer, 0.01, objective=objective)
            gap = abs(answer.value - best) / abs(best)
            assert verdict.result == ("certified" if gap <= 0.01 else "refuted")
            assert verdict.gap <= gap + 1e-9 if verdict.better else verdict.gap >= gap - 1e-9
            answer = verdict.better


def test_an_odd_set_closes_the_gap_that_half_a_pair_leaves():
    # Three cameras serve one target, where the LP serves one and a half. The fourth is far away.
    site = foa.Site([(0, 0), (1, 0), (0, 1), (99, 0)], max_range=9)
    instance = foa.Instance(site, [(2, 2), (3, 3)], miss_cost=1)
    problem = Problem(instance, foa.Objective("misses", lambda i, j, k: 0))

    def bound(sets, set_prices, prices=(0, 0, 0, 0)):
        return dual_bound(problem, "prices", prices=prices, sets=sets, set_prices=set_prices)

    assert bound([4] * 4, [9] * 4, prices=[0.5, 0.5, 0.5, 0]) == pytest.approx(0.5)
    assert bound([2, 2, 2, 4], [0, 0, 1, 0]) == pytest.approx(1)
    assert bound([2, 2, 2, 2], [0, 0, 1, 0]) == pytest.approx(0)
    assert bound([2, 2, 3, 3], [0, 0, 1, 1]) == pytest.approx(-2)
    assert bound([2, 2, 2, 2], [0, 0, -1, 0]) == bound([2, 2, 2, 5], [0] * 4) == -math.inf


def test_a_target_in_a_set_makes_an_even_capacity_odd():
    # Target 0 may add the far camera to one of the two near ones, which leaves target 1 just one.
    visible = [[True, True], [True, True], [True, False]]
    instance = foa.Instance(
        [(0, 0), (1, 0), (0, 9)], [(2, 2), (3, 3)], visible=visible, miss_cost=1
    )
    problem = Problem(instance, foa.Objective("misses", lambda i, j, k: 0))

    def bound(sets, target_sets):
        numbers = {"prices": [0] * 3, "sets": sets, "set_prices": [1, 0, 0]}
        return round(dual_bound(problem, "prices", target_sets=target_sets, **numbers), 9)

    assert bound([0, 0, 3], [0, 3]) == bound([0, 0, 0], [3, 3]) == 1
    assert bound([0, 0, 3], [3, 3]) == bound([0, 0, 3], [0, 0]) == bound([3, 0, 0], [3, 0]) == 0
    assert bound([0, 0, 3], [0, 4]) == bound([0, 0, 3], [0]) == -math.inf


@pytest.mark.parametrize("objective", ["min-sum-error", "min-max-error", "max-sum-angles"])
@pytest.mark.parametrize("family", ["site-short", "site-walls"])
@pytest.mark.filterwarnings("ignore:.*over 90 degrees")
def test_the_engines_own_certificate_certifies_a_site(family, objective):
    instance = foa.generate(family, 52)
    verdict = foa.verify(instance, foa.solve(instance, objective, eps=0.05))
    assert verdict.reason.endswith("by the solution's certificate.")


def test_a_hidden_sight_an_overload_and_a_forbidden_miss_are_refuted_in_words():
    cameras, wall = [(0, 0), (9, 0), (9, 9), (0, 9)], [(6, 7), (8, 5)]
    site = foa.Site(cameras, list("ABCD"), capacity=[2, 1, 1, 1], obstacles=[wall])
    instance = foa.Instance(site, [(4, 3), (2, 5)], target_ids=["x", "y"], miss_cost=[np.inf, 1])
    for rows, fault in [
        ([(0, 2), (0, 1)], "camera C cannot see target x"),
        ([(0, 1), (0, 1)], "camera B is over capacity"),
        ([(-1, -1), (0, 1)], "target x is unserved"),
        ([(0, 1), (-1, 3)], "has -1"),
        ([(0, 0), (1, 3)], "used twice"),
    ]:
        verdict = foa.verify(instance, claim("min-sum-error", rows))
        assert (verdict.result, verdict.grounds) == ("refuted", None)
        assert fault in verdict.reason


@pytest.mark.parametrize("objective", ["min-sum-error", "max-min-angle"])
def test_with_no_targets_the_empty_answer_is_optimal(objective):
    instance = foa.Instance(foa.Site([(0, 0), (1, 0)]), [], miss_cost=1)
    verdict = foa.verify(instance, claim(objective, []))
    assert (verdict.result, verdict.value, verdict.gap) == ("certified", 0, 0)
    assert foa.verify(instance, claim(objective, None, "infeasible")).result == "refuted"


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("bottleneck", [False, True])
def test_an_own_optimum_of_zero_is_certified_with_no_search(maximise, bottleneck):
    def cost(first, second, target):
        return (-1 if maximise else 1) * (abs(first - 2 * target) + abs(second - first - 1))

    instance, own = foa.generate("scattered", 12), foa.Objective("own", cost, maximise, bottleneck)
    answer = claim(own, np.arange(24).reshape(12, 2))
    verdict = foa.verify(instance, answer, objective=own)
    assert (verdict.result, verdict.bound, verdict.grounds) == ("certified", 0, "certificate")
    with pytest.raises(foa.InputError, match="objective="):
        foa.verify(instance, answer)


@pytest.mark.parametrize("kind", ["majorization", "knots", "potentials"])
def test_the_textbook_kinds_hold_with_priorities_and_with_nothing_else(kind):
    line, every_knot = foa.generate("uniform", 4), SimpleNamespace(random=np.zeros)
    weighted = foa.Instance(foa.Site(line.cameras), line.targets, priorities=[0.1, 0.2, 0.1, 0.3])
    x, depths = line.cameras[:, 0], line.targets[:, 1]
    ratios = foa.Objective("ratios", lambda i, j, k: depths[k] / abs(x[i] - x[j]))
    problem, best = Problem(weighted, "min-sum-ratios"), site_optimum(weighted, ratios)
    certificate = good_certificate(problem, kind, best, every_knot)
    assert best / 2 < proven_bound(problem, certificate) <= best
    for other, cause in [
        (foa.Instance(foa.Site(line.cameras, capacity=2), line.targets), "capacity"),
        (foa.Instance(line.cameras, line.targets, miss_cost=0.01), "miss_cost"),
    ]:
        with pytest.raises(Rejected, match=f"does not apply with {cause}"):
            proven_bound(Problem(other, "min-sum-ratios"), certificate)


def test_a_threshold_on_a_line_is_not_split_where_priorities_scale_the_cosecant():
    instance = foa.Instance([-1, 1], [(0, 4)], priorities=[0.5])
    problem = Problem(instance, "min-max-cosecant")
    best = foa.evaluate(instance, "min-max-cosecant", [(0, 1)])
    assert dual_bound(problem, "threshold", threshold=0.999 * best, weights=[0, 0]) > 1
    assert dual_bound(problem, "threshold", threshold=1.001 * best, weights=[0, 0]) == -math.inf


def test_a_site_that_is_too_large_to_search_is_undecided():
    points = np.random.default_rng(0).uniform(0, 99, (1100, 2))
    instance = foa.Instance(foa.Site(points[100:]), points[:100], miss_cost=1)
    verdict = foa.verify(instance, claim("min-sum-error", np.arange(200).reshape(-1, 2)))
    assert (verdict.result, verdict.grounds) == ("undecided", None)
    assert "max_range" in verdict.reason


def test_a_verdict_displays_as_a_table():
    instance = foa.generate("uniform", 2)
    verdict = foa.verify(instance, foa.solve(instance))
    page = replace(verdict, reason="<b>")._repr_html_()
    assert all(text in page for text in ("<table>", "certified", "brute-force", "&lt;b&gt;"))
