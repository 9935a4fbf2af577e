"""Sites in each modelling layer and in a file, against an independent brute force."""

import numpy as np
import pyomo.environ as pyo
import pytest

import foa_opt as foa
from foa_opt.io.export import export_model
from tests.embedding.layers import LAYERS, Pyomo, pyomo_model
from tests.io.model_readers import READERS
from tests.sites import SITE_OBJECTIVES, random_site, site_optimum

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:.*over 90 degrees", "ignore:the value is only"
)
every_layer = pytest.mark.parametrize("layer", LAYERS)
CAMERAS, TARGETS = [(0, 0), (10, 0), (10, 10), (0, 10)], [(3, 4), (6, 5), (5, 8)]
VISIBLE = np.array([[0, 1, 1], [1, 1, 1], [1, 1, 0], [1, 1, 1]], bool)


def short_site(visible=VISIBLE, miss_cost=(1, 2, np.inf)):
    return foa.Instance(foa.Site(CAMERAS), TARGETS, visible=visible, miss_cost=miss_cost)


def cases(objective):
    for seed in range(4):
        instance = random_site(seed, objective)
        optimum = site_optimum(instance, objective)
        yield instance, optimum if optimum is not None and np.isfinite(optimum) else None


@every_layer
@pytest.mark.parametrize("objective", SITE_OBJECTIVES)
def test_a_started_model_has_the_optimum_of_a_random_site(layer, objective):
    for instance, optimum in cases(objective):
        model = layer(instance, objective)
        if optimum is None:
            assert model.solve()[0].status == "infeasible"
            continue
        assert model.set_start().feasible
        solution, reported = model.solve()
        assert [solution.value, reported] == pytest.approx([optimum] * 2, abs=1e-5)


@pytest.mark.parametrize("objective", SITE_OBJECTIVES)
def test_the_foa_solver_and_a_file_have_the_optimum_of_a_random_site(objective, tmp_path):
    for instance, optimum in cases(objective):
        model = pyomo_model(instance, objective)
        for bare in (True, False):
            results = pyo.SolverFactory("foa").solve(model)
            assert ("foa_opt.solve" in results.solver.message) == bare
            assert model.foa.solution(results).value == pytest.approx(optimum)
            model.goal.expr += 1
        if optimum is not None:
            export_model(instance, objective, tmp_path / "site.lp")
            assert READERS["highs"](tmp_path / "site.lp") == pytest.approx(optimum, abs=1e-5)


@every_layer
def test_only_what_is_allowed_has_a_variable_and_the_rest_is_zero(layer):
    model = layer(short_site())
    part = model.part
    pairs = zip(*np.triu_indices(4, 1), strict=True)
    allowed = {(i, j, k) for i, j in pairs for k in range(3) if VISIBLE[[i, j], k].all()}
    assert (set(part.x), set(part.miss)) == (allowed, {0, 1})
    model.require(part.watches(0, 0) == 0, "hidden")
    model.require(1 - 2 * part.watches(2, 2) + part.missed(2) >= 1, "sum")
    solution, _ = model.solve()
    assert (solution.objective, solution.assignment[0].tolist()) == ("min-sum-error", [-1, -1])
    model.require(part.missed(0) == 0, "served")
    assert model.solve()[0].assignment[1].tolist() == [-1, -1]
    model.require(part.watches(0, 0) == 1, "impossible")
    assert model.solve()[0].status == "infeasible"


@pytest.mark.parametrize("name", ["foa", "highs", "glpk", "cbc"])
def test_a_hidden_sight_in_a_constraint_suits_every_pyomo_solver(name):
    solver = pyo.SolverFactory(name)
    if not solver.available(exception_flag=False):
        pytest.skip(f"{name} is not installed")
    model = pyomo_model(short_site())
    model.hidden = pyo.Constraint(expr=model.foa.watches(0, 0) == 0)
    best = pytest.approx(site_optimum(short_site(), "min-sum-error"), abs=1e-5)
    assert model.foa.solution(solver.solve(model)).value == best


def test_a_start_is_repaired_by_missing_another_target():
    model = Pyomo(short_site())
    model.require(model.part.missed(0) == 0, "served")
    with pytest.warns(UserWarning, match="served; it has been repaired"):
        start = model.part.set_start()
    assert (start.solution.assignment[:, 0] == -1).tolist() == [False, True, False]


@every_layer
@pytest.mark.parametrize("maximise", [False, True])
@pytest.mark.parametrize("bottleneck", [False, True])
def test_a_users_objective_may_be_negative_and_forbid_triples(layer, maximise, bottleneck):
    costs = np.random.default_rng(0).normal(-1, 2, (4, 4, 2))
    costs[0, 1, 0] = np.inf
    mine = foa.Objective("mine", lambda i, j, k: costs[i, j, k], maximise, bottleneck)
    splits = [((0, 2), (1, 3)), ((0, 3), (1, 2))]
    answers = [*splits, *(split[::-1] for split in splits), ((2, 3), (0, 1))]
    combine = (min if maximise else max) if bottleneck else sum
    values = [combine([costs[*first, 0], costs[*second, 1]]) for first, second in answers]
    model = layer(foa.Instance(CAMERAS, TARGETS[:2]), mine)
    assert (0, 1, 0) not in model.part.x
    assert model.set_start().feasible
    solution, reported = model.solve()
    best = (max if maximise else min)(values)
    assert [solution.value, reported] == pytest.approx([best] * 2, abs=1e-5)


@every_layer
def test_a_site_with_no_targets_has_no_variables(layer):
    instance = foa.Instance(foa.Site(CAMERAS), np.zeros((0, 2)), miss_cost=1)
    model = layer(instance)
    assert model.set_start(foa.Solution.from_assignment(instance, "min-sum-error", [])).feasible
    assert len(model.part.x) == 0
