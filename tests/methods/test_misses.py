"""Misses that no plan avoids leave the served targets within eps, by exact enumeration."""

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.methods.misses import sums
from tests.methods.plans import Truth, plan_of

SUMS = ["min-sum-error", "min-sum-error", "min-sum-cosecant", "max-sum-angles"]
BOTTLENECKS = ["min-max-error", "min-max-error", "min-max-cosecant", "max-min-angle"]


def short_site(seed, objective):
    """Two rooms with too few cameras, at times a target outside both, and misses of any size."""
    rng = np.random.default_rng(seed)
    n = 5
    m = 6
    rooms = np.array([[0, 0], [rng.choice([0, 8, 40]), 0]])
    cameras = rng.uniform(0, 10, (m, 2)) + rooms[np.arange(m) % 2]
    targets = rng.uniform(0, 10, (n, 2)) + rooms[rng.integers(2, size=n)]
    if rng.random() < 0.5:
        targets[-1] = 900
    site = foa.Site(cameras, max_range=12, capacity=rng.choice([1, 2], m, p=[0.8, 0.2]))

    pair_cost = 0.02 if "error" in objective else 1.5
    shares = [
        np.ones(n),
        rng.choice([2, 3], n),
        rng.uniform(0.3, 1, n),
        rng.choice([1, 1e-5], n),
        1 + rng.uniform(0, 1e-8, n),
    ]
    miss_cost = pair_cost * rng.choice([3, 1e2, 1e4, 1e9]) * shares[rng.integers(len(shares))]
    if objective.startswith("max"):
        miss_cost = rng.choice([0, 0.5]) * rng.uniform(size=n)
    extras = {}
    if rng.random() < 0.3 and objective != "max-min-angle":
        extras["priorities"] = rng.choice([1, 3], n)
    if rng.random() < 0.3:
        extras |= {"previous": rng.integers(-1, m, (n, 2)), "switch_cost": pair_cost / 10}
    return foa.Instance(site, targets, miss_cost=miss_cost, **extras)


METHODS = [
    pytest.param("auto", 0.01, range(24), id="auto"),
    pytest.param("brute-force", 1e-6, range(40, 44), id="brute-force"),
    pytest.param("exact", 1e-6, range(52, 56), id="exact"),
    pytest.param(foa.Exact(reduce=False), 1e-6, range(64, 66), id="highs"),
    pytest.param(foa.Exact("scip", reduce=False), 0.01, range(72, 74), id="scip"),
    pytest.param(foa.Exact("cpsat", reduce=False), 0.01, range(76, 77), id="cpsat"),
]


def check_site(seed, objective, method, eps):
    instance = short_site(seed, objective)
    solution = foa.solve(instance, objective, method, eps=eps)
    truth = Truth.of(instance, objective)
    check = truth.check_sum if "sum" in objective else truth.check_bottleneck
    optimum = check(plan_of(solution), eps)
    truth.check_claims(solution, optimum, eps)


@pytest.mark.filterwarnings("ignore:.*over 90 degrees", "ignore:.*cameras")
@pytest.mark.parametrize("objectives", [SUMS, BOTTLENECKS], ids=["sums", "bottlenecks"])
@pytest.mark.parametrize(("method", "eps", "seeds"), METHODS)
def test_the_served_targets_are_within_eps(objectives, method, eps, seeds):
    for seed in seeds:
        check_site(seed, objectives[seed % 4], method, eps)


@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("eps", [None, 0.01])
def test_the_served_rows_of_a_cube_are_within_eps(maximise, eps):
    sign = -1 if maximise else 1
    for seed in range(5):
        rng = np.random.default_rng(seed)
        costs = np.where(rng.random((6, 4, 4)) < 0.6, rng.uniform(1, 2, (6, 4, 4)), np.inf)
        costs[0] = np.inf
        miss_cost = sign * 1e9 * rng.choice([1, 2], 6)
        solution = foa.solve_costs(costs, maximise=maximise, miss_cost=miss_cost, eps=eps)

        choices = [
            {(): miss} | {(j, 4 + k): row[j, k] for j, k in np.argwhere(row < np.inf).tolist()}
            for row, miss in zip(costs, miss_cost, strict=True)
        ]
        plan = [pair and (pair[0], 4 + pair[1]) for pair in plan_of(solution)]
        truth = Truth(choices, [1] * 8, sign)
        optimum = truth.check_sum(plan, eps or 1e-6)
        truth.check_claims(solution, optimum, eps or 1e-6)


@pytest.mark.parametrize("objective", ["min-sum-error", "min-max-error"])
@pytest.mark.parametrize("has_start", [False, True])
def test_a_bare_block_serves_its_targets_within_eps(objective, has_start):
    pyo = pytest.importorskip("pyomo.environ")
    from foa_opt.pyomo import FocusOfAttention

    for seed in range(3):
        drawn = short_site(seed, objective)
        instance = foa.Instance(drawn.site, drawn.targets, miss_cost=1e4)
        model = pyo.ConcreteModel()
        model.foa = FocusOfAttention(instance=instance, objective=objective)
        model.goal = pyo.Objective(expr=3 * model.foa.value)
        if has_start:
            # In a bottleneck it ties with the best plan, as a miss fixes both values.
            model.foa.set_start(foa.solve(instance, objective, "greedy"))
        solver = pyo.SolverFactory("foa")
        results = solver.solve(model, warmstart=has_start, options={"eps": 0.01})
        assert results.solver.termination_condition == "optimal"
        truth = Truth.of(instance, objective)
        check = truth.check_sum if "sum" in objective else truth.check_bottleneck
        check(plan_of(model.foa.solution()), 0.01)


def test_a_miss_that_dwarfs_the_others_does_not_make_them_free_in_a_bottleneck():
    short = foa.generate("site-short", 12)
    # Only two more cameras see two more targets, so one of those is missed.
    cameras = [*short.cameras, (900, 900), (901, 900)]
    targets = [*short.targets, (900.5, 900.5), (900.5, 899.5)]
    results = []
    for dear in (2, 1e9):
        site = foa.Site(cameras, max_range=10)
        instance = foa.Instance(site, targets, miss_cost=[1] * 12 + [dear] * 2)
        solution = foa.solve(instance, "min-max-error", eps=0.01)
        results.append(served_costs(instance, solution).max())
    assert results[1] == pytest.approx(results[0], rel=0.01)


def served_costs(instance, solution):
    costs = solution.to_frame(instance).cost.to_numpy()
    return costs[solution.assignment[:, 0] >= 0]


@pytest.mark.parametrize("objective", ["min-sum-error", "min-max-error"])
def test_a_trackers_served_targets_do_not_depend_on_the_miss_cost(objective):
    short = foa.generate("site-short", 20)
    targets = [*short.targets, (900, 900)]
    combine = np.sum if "sum" in objective else np.max
    results = []
    for miss_cost in (1, 1e7):
        tracker = foa.Tracker(short.site, objective, miss_cost=miss_cost, time_limit=60)
        solution = tracker.update(targets)
        costs = served_costs(tracker.instance, solution)
        assert len(costs) == short.m // 2
        assert foa.verify(tracker.instance, solution, 0.01).grounds == "certificate"
        results.append(combine(costs))
    assert results[1] == pytest.approx(results[0], rel=0.01)


def test_a_proven_gap_with_the_served_targets_still_open_does_not_count_as_finished(monkeypatch):
    def run_out_of_time(run, search):
        run.cancel()
        run.check()

    monkeypatch.setattr(sums, "_solve_with_cheaper_misses", run_out_of_time)
    even = foa.generate("site-even", 10)
    solution = foa.solve(foa.Instance(even.site, [*even.targets, (900, 900)], miss_cost=1e9))
    assert (solution.status, solution.stats["stop"]) == ("optimal", "time-limit")
