"""The three modelling layers behind one face, so that one suite tests them all."""

import pyomo.environ as pyo
from ortools.math_opt.python import mathopt
from ortools.sat.python import cp_model

from foa_opt.ortools import add_focus_of_attention
from foa_opt.pyomo import FocusOfAttention


def pyomo_model(instance, objective=None, **keywords):
    model = pyo.ConcreteModel()
    model.foa = FocusOfAttention(instance=instance, objective=objective, **keywords)
    model.goal = pyo.Objective(expr=model.foa.value, sense=model.foa.sense)
    return model


class Pyomo:
    def __init__(self, *arguments, **keywords):
        self.model = pyomo_model(*arguments, **keywords)
        self.part = self.model.foa

    def require(self, relation, name):
        self.model.add_component(name, pyo.Constraint(expr=relation))

    def fix(self, triple, value):
        self.part.x[triple].fix(value)

    def flag(self, name):
        self.model.add_component(name, pyo.Var(domain=pyo.Binary))
        return self.model.component(name)

    def set_start(self, solution=None):
        return self.part.set_start(solution, repair=False)

    def reduce(self, **limits):
        return pyo.TransformationFactory("foa.reduce").apply_to(self.model, **limits)

    def state(self):
        variables = self.model.component_data_objects(pyo.Var)
        return [(each.fixed, each.value, each.bounds) for each in variables]

    def solve(self, *, at_once=False):
        options = {"mip_rel_gap": 0} | ({"mip_max_nodes": 0} if at_once else {})
        solver = pyo.SolverFactory("appsi_highs")
        results = solver.solve(self.model, warmstart=True, load_solutions=False, options=options)
        solution = self.part.solution(results)
        return solution, solution.value and pyo.value(self.part.value)


class CpSat:
    def __init__(self, *arguments, **keywords):
        self.model = cp_model.CpModel()
        self.part = add_focus_of_attention(self.model, *arguments, **keywords)
        (self.model.maximize if self.part.is_maximize else self.model.minimize)(self.part.value)
        self.set_start, self.reduce = self.part.set_start, self.part.reduce

    def state(self):
        return str(self.model.proto)

    def require(self, relation, name):
        self.model.add(relation).with_name(name)

    def fix(self, triple, value):
        self.part.x[triple].with_domain(cp_model.Domain(value, value))

    def flag(self, name):
        return self.model.new_bool_var(name)

    def solve(self, *, at_once=False):
        solver = cp_model.CpSolver()
        parameters = solver.parameters
        parameters.num_workers, parameters.absolute_gap_limit = 1, 0
        parameters.catch_sigint_signal, parameters.stop_after_first_solution = False, at_once
        parameters.keep_all_feasible_solutions_in_presolve = True
        solver.solve(self.model)
        return self.part.solution(solver), solver.objective_value


class MathOpt:
    def __init__(self, *arguments, **keywords):
        self.model = mathopt.Model()
        self.part = add_focus_of_attention(self.model, *arguments, **keywords)
        self.model.set_objective(self.part.value, is_maximize=self.part.is_maximize)
        self.set_start, self.reduce = self.part.set_start, self.part.reduce

    def state(self):
        return self.model.export_model(), self.part.model_params.to_proto()

    def require(self, relation, name):
        self.model.add_linear_constraint(relation, name=name)

    def fix(self, triple, value):
        self.part.x[triple].lower_bound = self.part.x[triple].upper_bound = value

    def flag(self, name):
        return self.model.add_binary_variable(name=name)

    def solve(self, *, at_once=False):
        params = mathopt.SolveParameters(solution_limit=1 if at_once else None)
        result = mathopt.solve(
            self.model, mathopt.SolverType.GSCIP, params=params, model_params=self.part.model_params
        )
        solution = self.part.solution(result)
        return solution, solution.value and result.objective_value()


LAYERS = [Pyomo, CpSat, MathOpt]
