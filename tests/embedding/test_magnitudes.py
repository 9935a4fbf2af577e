"""Big Ms, wide bounds and far-apart prices, against the same model at a tame magnitude."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import foa_opt as foa
from tests.embedding.hosts import holds, host_of, least_loss
from tests.embedding.layers import Pyomo

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
SITE = foa.generate("site-even", 6, seed=1)
SIGHT = int(foa.solve(SITE, eps=1e-6).assignment[0, 0]), 0


def start_breaks_a_switch(model, big):
    model.foa.set_start(foa.solve(SITE, eps=1e-6))
    model.on = pyo.Var(domain=pyo.Binary, initialize=1)
    model.rows.add(model.foa.watches(*SIGHT) <= big * (1 - model.on))
    return -model.on


def switch_is_forced(model, big):
    model.on = pyo.Var([0, 1], domain=pyo.Binary)
    model.rows.add(model.on[0] + model.on[1] >= 2)
    model.rows.add(model.foa.value <= 0.06 + big * (1 - model.on[0]))
    return 0


def wide_bounds(model, big):
    model.gain = pyo.Var(bounds=(-1e5 * big, 1e5 * big))
    model.rows.add(model.gain <= 0.0103 + 0.001 * model.foa.watches(*SIGHT))
    return -model.gain


def constants_cancel(model, big):
    more = 0.2 if big > 1 else 0.3 - 0.1
    model.rows.add(model.foa.watches(*SIGHT) + 0.1 + more <= 0.3)
    return 0


def dear_purchase_holds_back_a_sale(model, big):
    model.buy, model.sell = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    model.rows.add(model.sell <= model.buy)
    sights = product(range(SITE.m), range(SITE.n))
    model.rows.add(sum((7 * i + 3 * k) % 10 * model.foa.watches(i, k) for i, k in sights) <= 36)
    return math.sqrt(big) * (model.buy - 0.9 * model.sell)


def small_entry_bounds_a_gain(model, big):
    model.gain, model.other = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    model.rows.add(model.gain + big * model.other + model.foa.watches(*SIGHT) <= 5)
    return -model.gain


def small_price_is_unbounded(model, big):
    model.gain, model.other = (pyo.Var(domain=pyo.NonNegativeReals) for _ in range(2))
    model.rows.add(model.foa.watches(*SIGHT) <= model.other + model.gain)
    return big * model.other - 0.01 * model.gain


def bounds_cross(model, big):
    model.none = pyo.Var(bounds=(2, 1))
    return model.none


def built(case, big):
    layer = Pyomo(SITE)
    layer.model.rows = pyo.ConstraintList()
    layer.model.goal.expr = layer.part.value + case(layer.model, big)
    return layer


@pytest.mark.parametrize(
    "case",
    [
        start_breaks_a_switch,
        switch_is_forced,
        wide_bounds,
        constants_cancel,
        dear_purchase_holds_back_a_sale,
        small_entry_bounds_a_gain,
        small_price_is_unbounded,
        bounds_cross,
    ],
)
def test_a_magnitude_changes_neither_the_answer_nor_its_proof(case):
    best, model = least_loss(host_of(built(case, 1).model)), built(case, 1e10).model
    results = pyo.SolverFactory("foa").solve(model, warmstart=True, options={"eps": 1e-6})
    ending = {math.inf: "infeasible", -math.inf: "unbounded"}.get(best, "optimal")
    assert results.solver.termination_condition.name == ending
    if math.isfinite(best):
        assert holds(model)
        assert [results.problem.lower_bound, model.goal()] == pytest.approx([best] * 2, rel=2e-6)


def test_a_start_that_breaks_a_big_m_row_is_not_called_feasible():
    layer = built(start_breaks_a_switch, 1e10)
    layer.model.on.setlb(1)
    assert not layer.set_start(foa.solve(SITE, eps=1e-6)).feasible


def test_a_whole_number_beside_a_bottleneck_is_proven():
    instance = foa.generate("uniform", 7, seed=1)
    model, least = Pyomo(instance, "min-max-ratio").model, foa.solve(instance, "min-max-ratio")
    model.steps = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.level = pyo.Constraint(expr=model.foa.value <= 0.97 * least.value * (1 + model.steps))
    model.goal.expr = model.steps
    assert pyo.check_optimal_termination(pyo.SolverFactory("foa").solve(model))
    assert model.steps.value == 1


def test_branching_fixes_no_triple_of_a_target_whose_row_was_edited():
    instance, rng = foa.generate("uniform", 6, seed=1), np.random.default_rng(1)
    layer, sights = Pyomo(instance), list(product(range(12), range(6)))
    model, watches = layer.model, layer.part.watches
    model.foa.target[0].set_value(model.foa.target[0].body >= 1)
    model.hub, model.rows = pyo.Var([0, 1], domain=pyo.Binary), pyo.ConstraintList()
    for side, hub in model.hub.items():
        model.rows.add(sum(watches(*each) for each in sights if rng.random() < 0.4) <= 12 * hub)
        traffic = (int(rng.integers(1, 100)) * watches(i, k) for i, k in sights if i % 2 == side)
        model.rows.add(sum(traffic) <= 210)
    prices = rng.uniform(0.1, 0.4, 2) * foa.solve(instance).value
    model.goal.expr += sum(price * model.hub[side] for side, price in enumerate(prices.tolist()))
    best = least_loss(host_of(model))
    model.free = pyo.Var()  # It has no value, so no start is known to meet its constraint.
    model.curve = pyo.Constraint(expr=model.free**2 <= 1)
    assert layer.reduce().value is None
    assert least_loss(host_of(model)) == pytest.approx(best)
