"""A fit calls a start feasible, or a model infeasible, only where that is so."""

import numpy as np
import pyomo.environ as pyo
import pytest

import foa_opt as foa
from foa_opt.embedding.fit import fit
from foa_opt.pyomo.reading import Reading
from tests.embedding.layers import pyomo_model

INSTANCE = foa.Instance([0, 2, 7, 10], [(3, 20), (8, 45)])
START = np.array([[0, 1], [2, 3]])
RULES = {
    "met": (lambda m: [m.y >= m.foa.watches(0, 0)], True, True),
    "broken": (lambda m: [m.foa.watches(0, 0) == 0], False, True),
    "broken together": (
        lambda m: [m.y >= m.foa.watches(0, 0), 2 * m.y + m.z <= 1],
        False,
        True,
    ),
    "hopeless": (lambda m: [m.foa.watches(0, 0) + m.foa.watches(0, 1) == 0], False, False),
}
"""Constraints, whether the start can meet them, and whether any assignment can."""


def fitted(rule, *, y=0, banned=False, **keywords):
    model = pyomo_model(INSTANCE)
    model.y = pyo.Var(bounds=(0, 5))
    model.y.set_value(y, skip_validation=True)
    model.z = pyo.Var(bounds=(0, 5), initialize=0)
    model.rules = pyo.ConstraintList()
    for relation in rule(model):
        model.rules.add(relation)
    if banned:
        model.foa.x[0, 1, 0].setub(0)
    reading = Reading(model, [model.foa])
    host = reading.host
    (block,) = host.blocks
    wanted = reading.values()
    wanted[block.columns] = block.embedding.point(START)
    found = fit(host, wanted, [block], **keywords)
    assert not found.feasible or host.is_feasible(found.point)
    return found


@pytest.mark.parametrize("name", RULES)
def test_a_fit_knows_whether_the_start_and_the_model_are_feasible(name):
    rule, start_fits, has_point = RULES[name]
    checked = fitted(rule, repair=False)
    assert checked.feasible is start_fits
    assert not checked.proven_infeasible
    repaired = fitted(rule, repair=True, is_ours=True)
    assert repaired.feasible is has_point
    assert repaired.proven_infeasible is not has_point
    assert repaired.repaired is (has_point and not start_fits)


@pytest.mark.parametrize("name", ["met", "broken", "broken together"])
def test_a_fit_that_has_no_time_rules_nothing_out(name):
    rule, start_fits, _ = RULES[name]
    found = fitted(rule, repair=True, is_ours=True, deadline=0)
    assert not found.proven_infeasible
    assert found.feasible is not False or not start_fits


@pytest.mark.parametrize("y", [None, 9])
def test_a_value_that_is_missing_or_out_of_bounds_is_replaced(y):
    assert fitted(lambda m: [m.y >= m.foa.watches(0, 0)], y=y, repair=False).feasible


def test_a_start_is_not_blamed_for_a_value_that_can_change():
    assert fitted(lambda m: [m.y >= m.foa.watches(0, 0), m.y <= m.z], y=None, repair=False).feasible


def test_a_start_outside_a_bound_is_not_feasible():
    assert fitted(lambda model: [], banned=True, repair=False).feasible is False
