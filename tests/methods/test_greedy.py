import itertools
import math

import pytest

import foa_opt as foa
from tests.sites import measure, sees


def test_greedy_takes_the_cheapest_triple_that_fits_and_claims_no_bound():
    instance = foa.generate("site-walls", 12)
    triples = sorted(
        (instance.priorities[k] * error, i, j, k)
        for k in range(instance.n)
        for i, j in itertools.combinations(
            [c for c in range(instance.m) if sees(instance, c, k)], 2
        )
        if (error := measure(instance, "min-sum-error", i, j, k)) < 0.1
    )
    expected, room = [[-1, -1]] * instance.n, instance.site.capacity.copy()
    for _, i, j, k in triples:
        if expected[k][0] < 0 and room[i] and room[j]:
            expected[k], room[[i, j]] = [i, j], room[[i, j]] - 1
    solution = foa.solve(instance, method="greedy")
    assert (solution.assignment.tolist(), solution.bound) == (expected, None)


def test_greedy_may_strand_a_target_and_does_not_call_that_infeasible():
    costs = {(0, 1, 0): 1, (2, 3, 0): 2, (0, 1, 1): 5}
    own = foa.Objective(
        "own", lambda *triples: [costs.get(t, math.inf) for t in zip(*triples, strict=True)]
    )
    instance = foa.Instance([0, 1, 2, 3], [(1, 1), (2, 1)])
    solution = foa.solve(instance, own, "greedy")
    assert solution.status == "unknown"
    assert "target 1" in solution.stats["note"]
    assert foa.solve(instance, own).value == 7


@pytest.mark.parametrize("method", ["qptas", "shift", "ptas"])
def test_a_method_without_a_guarantee_on_a_site_says_so(method):
    instance = foa.Instance(foa.Site([0, 1, 2, 3], max_range=9), [(1, 5), (2, 6)])
    with pytest.raises(foa.InputError, match=f"{method} has no guarantee on .* max_range.*greedy"):
        foa.solve(instance, "min-sum-ratios", method)


def test_the_qptas_takes_priorities_on_a_line():
    drawn, priorities = foa.generate("uniform", 6), [9, 1, 1, 30, 1, 4]
    instance = foa.Instance(drawn.cameras, drawn.targets, priorities=priorities)
    deeper = foa.Instance(drawn.cameras, drawn.targets * [[1, each] for each in priorities])
    solution, best = foa.solve(instance, method="qptas"), foa.solve(deeper, method="brute-force")
    assert solution.bound <= best.value <= solution.value * (1 + 1e-12) <= 1.1 * best.value
    assert foa.verify(instance, solution).result == "certified"
