"""Pyomo's private attributes are used in one module, which says so where one is gone."""

import pyomo.environ as pyo
import pytest
from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolverResults

import foa_opt as foa
from foa_opt.mip.backends.pyomo import private


def test_results_load_by_the_map_that_they_were_given():
    model, results, solution = pyo.ConcreteModel(), SolverResults(), Solution()
    model.x, symbols = pyo.Var(), SymbolMap()
    symbols.addSymbol(model.x, "column")
    solution.variable["column"] = {"Value": 7.0}
    results.solution.insert(solution)
    private.set_symbol_map(results, symbols)
    assert private.symbol_map(results) is symbols
    model.solutions.load_from(results)
    assert (model.x.value, private.symbol_map(results)) == (7, None)


def test_a_pyomo_that_ignores_the_map_is_named(monkeypatch):
    monkeypatch.setattr(ModelSolutions, "load_from", lambda *arguments, **keywords: None)
    private._check_symbol_maps.cache_clear()
    with pytest.raises(foa.InputError, match=r"Pyomo \S+ lacks SolverResults._smap.*pip install"):
        private.set_symbol_map(SolverResults(), None)


@pytest.mark.parametrize(
    ("use", "name"),
    [
        (private.native_model, "_solver_model"),
        (lambda solver: private.native_columns(solver, []), "_pyomo_var_to_solver_var_map"),
        (lambda solver: private.wrap_native_model(solver, print), "_create_solver_model"),
        (lambda solver: private.set_executor(solver, print), "_execute_command"),
    ],
)
def test_an_interface_that_lacks_an_attribute_is_named(use, name):
    with pytest.raises(foa.InputError, match=f"lacks object.{name}.*pip install"):
        use(object())


def test_variables_other_than_free_binaries_are_found():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(5), domain=pyo.Binary)
    model.x[1].fix(0)
    model.x[2].lb, model.x[3].ub, model.x[4].domain = 1, 0, pyo.UnitInterval
    assert private.other_than_free_binaries(list(model.x.values())) == [1, 2, 3, 4]
    with pytest.raises(foa.InputError, match=r"lacks VarData\._fixed"):
        private.other_than_free_binaries([object()])
