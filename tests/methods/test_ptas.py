import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods import ptas
from tests import truth


@pytest.mark.parametrize(("n", "eps"), [(8, 0.9), (30, 0.1), (300, 0.1), (300, 0.01)])
def test_ptas_meets_eps_where_it_is_not_optimal(n, eps):
    # With depths that are the squares of some pairing's baselines, that pairing is optimal.
    baselines = n + np.random.default_rng(0).permutation(n) - np.arange(n)
    instance = foa.Instance(np.arange(2 * n), [(0, each**2) for each in baselines])
    solution = foa.solve(instance, method="ptas", eps=eps)
    assert solution.gap <= eps
    assert solution.bound <= baselines.sum()
    assert 1 + 1e-9 < solution.value / baselines.sum() <= 1 + eps


def test_after_the_last_guess_the_theorem_is_the_bound(monkeypatch):
    monkeypatch.setattr("foa_opt.engines.ratios.majorization.safely_below", lambda terms: 0.0)
    instance = foa.generate("equidistant", 6)
    solution = foa.solve(instance, method="ptas", eps=0.95)
    assert solution.stats["largest_block"] > 1
    assert solution.bound <= truth.optimum(instance, "min-sum-ratios") < solution.value * (1 - 1e-6)
    assert solution.status == "within-eps"


@pytest.mark.parametrize("depths", [[3], [0, 0], [0, 2, -7], [5, 1, 900, 40, 41]])
@pytest.mark.parametrize("spare", [0, 3])
def test_a_tiny_eps_finds_the_optimum_on_a_tilted_line_in_any_order(depths, spare):
    cameras = np.random.default_rng(0).permutation(2 * len(depths) + spare)
    level = foa.Instance(cameras, [(0.5, depth) for depth in depths])
    solution = foa.solve(truth.moved(level, turn=1, shift=(4, 7)), method="ptas", eps=1e-17)
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(truth.optimum(level, "min-sum-ratios"))


def test_a_large_instance_is_certified_from_shared_blocks():
    instance = foa.generate("equidistant", 5000)
    solution = foa.solve(instance, method="ptas", eps=0.01)
    assert solution.stats["largest_block"] > 10
    assert foa.verify(instance, solution, eps=0.01).result == "certified"


@pytest.mark.parametrize(("stop", "seconds"), [("size-limit", None), ("time-limit", 0.3)])
def test_a_search_cut_short_does_not_claim_eps(stop, seconds, monkeypatch):
    instance = foa.generate("equidistant", 14)
    foa.solve(instance, method="ptas")  # Loading scipy is no part of the time limit here.
    monkeypatch.setattr(ptas, "MAX_GUESSES", 10**9 if seconds else 100)
    solution = foa.solve(instance, method="ptas", eps=1e-5, time_limit=seconds)
    assert (solution.status, solution.stats["stop"]) == ("feasible", stop)


@pytest.mark.parametrize(
    ("cameras", "objective", "words"),
    [
        ([0, 1, 2.5, 3], "min-sum-ratios", "camera 2 is 0.5 from its place"),
        ([1, 1], "min-sum-ratios", "share one position"),
        ([0, 1], "max-sum-angles", "solves only min-sum-ratios"),
    ],
)
def test_ptas_refuses_what_it_cannot_do(cameras, objective, words):
    with pytest.raises(foa.InputError, match=words):
        foa.solve(foa.Instance(cameras, [(0, 9)]), objective, "ptas")
