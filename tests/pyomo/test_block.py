"""The block behaves as any block does, and its starts are repaired."""

import pickle

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

import foa_opt as foa
from foa_opt.pyomo import FocusOfAttention
from tests import truth
from tests.embedding.layers import Pyomo, pyomo_model
from tests.mip.backends.cases import installed, poor_start

SMALL, LARGE = foa.generate("uniform", 4), foa.generate("uniform", 12)
OPTIMUM = pytest.approx(truth.optimum(SMALL, "min-sum-ratios"), rel=1e-6)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def meets_every_constraint(model):
    rows = model.component_data_objects(pyo.Constraint, active=True)
    return all(row.slack() > -1e-7 for row in rows)


def solve(model):
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
@pytest.mark.parametrize("objective", ["min-sum-ratios", "min-max-ratio"])
def test_a_copy_is_started_and_solved_apart_from_its_original(copy, objective):
    model = pyomo_model(SMALL, objective)
    twin = copy(model)
    twin.foa.set_start()
    solve(twin)
    assert twin.foa.solution().value == pytest.approx(truth.optimum(SMALL, objective))
    with pytest.raises(foa.InputError, match="no values yet"):
        model.foa.solution()


def test_a_written_model_has_the_optimum(tmp_path):
    path = str(tmp_path / "model.lp")
    pyomo_model(SMALL).write(path, io_options={"symbolic_solver_labels": True})
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(path)
    highs.run()
    assert highs.getObjectiveValue() == OPTIMUM


def test_an_indexed_block_in_an_abstract_model_takes_an_instance_for_each_index():
    frames = {"now": SMALL, "next": foa.generate("masts", 3)}
    abstract = pyo.AbstractModel()
    abstract.foa = FocusOfAttention(list(frames), instance=frames)
    abstract.goal = pyo.Objective(rule=lambda m: sum(m.foa[name].value for name in frames))
    model = abstract.create_instance()
    model.foa["now"].set_start()
    assert all(x.value is None for x in model.foa["next"].x.values())
    solve(model)
    for name, instance in frames.items():
        optimum = truth.optimum(instance, "min-sum-ratios")
        assert model.foa[name].solution().value == pytest.approx(optimum)


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_a_repair_changes_a_few_targets_and_the_solver_takes_it(objective):
    layer, poor = Pyomo(LARGE, objective), poor_start(LARGE, objective)
    layer.require(layer.part.watches(poor.assignment[5, 0], 5) == 0, "wall")
    layer.fix((0, 1, 7), 1)
    with pytest.warns(UserWarning, match=r"foa.x\[0,1,7\] \(fixed at 1\), wall; it has been rep"):
        start = layer.part.set_start(poor)
    assert start.repaired
    assert start.feasible
    assert meets_every_constraint(layer.model)
    assert start.solution.assignment[7].tolist() == [0, 1]
    assert (start.solution.assignment == poor.assignment).all(axis=1).sum() >= 5
    assert np.array_equal(layer.solve(at_once=True)[0].assignment, start.solution.assignment)
    assert sum(x.fixed for x in layer.part.x.values()) == 1


def test_the_neighbourhood_grows_until_the_constraint_can_be_met():
    model, poor = pyomo_model(LARGE), poor_start(LARGE)
    moved = sum(1 - model.foa.x[i, j, k] for k, (i, j) in enumerate(poor.assignment.tolist()))
    model.moves = pyo.Var(bounds=(9, None))
    model.count = pyo.Constraint(expr=sum(model.foa.watches(0, k) for k in range(12)) == 1)
    idle = [x for (i, j, k), x in model.foa.x.items() if [i, j] != poor.assignment[k].tolist()]
    model.change = pyo.Constraint(expr=sum(idle) >= model.moves)
    with pytest.warns(UserWarning, match="change"):
        assert model.foa.set_start(poor).repaired
    assert meets_every_constraint(model)
    assert pyo.value(moved) >= 9


def test_a_start_for_a_model_without_an_answer_is_not_left_to_pass_for_one():
    model = pyomo_model(SMALL)
    model.cheap = pyo.Constraint(expr=model.foa.value <= 1)
    with pytest.warns(UserWarning, match="cheap; no assignment meets"):
        assert model.foa.set_start().feasible is False
    assert model.foa.solution().status == "infeasible"


def test_the_users_variables_keep_their_values_where_they_can():
    model = pyomo_model(SMALL)
    model.kept, model.empty, model.apart = pyo.Var(initialize=500), pyo.Var(), pyo.Var()
    model.above = pyo.Constraint(expr=model.kept >= model.foa.value)
    model.twice = pyo.Constraint(expr=model.empty == 2 * model.foa.value)
    start = model.foa.set_start()
    assert (model.kept.value, model.apart.value) == (500, None)
    assert model.empty.value == pytest.approx(2 * start.solution.value)


def test_constraints_that_are_not_linear_are_checked_or_left_in_doubt():
    model = pyomo_model(SMALL)
    model.square = pyo.Constraint(expr=model.foa.value**2 <= 1)
    with pytest.warns(UserWarning, match="square; a solver may drop it"):
        assert model.foa.set_start().feasible is False
    model.square.deactivate()
    model.sos = pyo.SOSConstraint(var=model.foa.x, sos=1)
    assert model.foa.set_start().feasible is None


def test_the_transformation_starts_linked_blocks_together():
    model = pyo.ConcreteModel()
    model.day = FocusOfAttention(instance=SMALL)
    model.inner = pyo.Block()
    model.inner.night = FocusOfAttention(instance=SMALL)
    model.rest = pyo.Constraint(
        range(8), rule=lambda m, i: m.day.watches(i, 0) + m.inner.night.watches(i, 0) <= 1
    )
    with pytest.warns(UserWarning, match="rest.*repaired"):
        starts = pyo.TransformationFactory("foa.warm_start").apply_to(model)
    assert list(starts) == ["day", "inner.night"]
    assert meets_every_constraint(model)
    assert starts["day"].solution == model.day.solution()


def test_a_relaxation_is_not_taken_for_a_solution():
    model = pyomo_model(SMALL)
    model.foa.set_start()
    model.foa.x[0, 1, 0].set_value(0.5, skip_validation=True)
    with pytest.raises(foa.InputError, match=r"x\[0, 1, 0\] is 0.5"):
        model.foa.solution()


@pytest.mark.parametrize("name", ["highs", "cbc", "glpk", "gurobi"])
@pytest.mark.parametrize("load", [False, True])
def test_the_results_of_each_solver_are_understood(name, load):
    installed(f"pyomo:{name}")
    model = pyomo_model(SMALL)
    model.foa.set_start(poor_start(SMALL))
    results = pyo.SolverFactory(name).solve(model, load_solutions=load)
    assert model.foa.solution(results).value == OPTIMUM
    model.cheap = pyo.Constraint(expr=model.foa.value <= 1)
    results = pyo.SolverFactory(name).solve(model, load_solutions=False)
    assert model.foa.solution(results).status == "infeasible"


def test_the_results_of_the_newer_interfaces_are_understood():
    model, solver = pyomo_model(SMALL), SolverFactory("highs")
    model.foa.set_start(poor_start(SMALL))
    lenient = {"load_solutions": False, "raise_exception_on_nonoptimal_result": False}
    assert model.foa.solution(solver.solve(model, **lenient)).value == OPTIMUM
    model.cheap = pyo.Constraint(expr=model.foa.value <= 1)
    assert model.foa.solution(solver.solve(model, **lenient)).status == "infeasible"


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [
        ((SMALL, "min-sum-ratios"), {}),
        ((SMALL,), {"objective": "max-min-angle"}),
        (([1], {1: SMALL}), {}),
        (("max-min-angle",), {"instance": SMALL}),
        ((), {}),
    ],
)
def test_arguments_without_their_names_are_refused(arguments, keywords):
    with pytest.raises(foa.InputError, match="instance="):
        FocusOfAttention(*arguments, **keywords)
