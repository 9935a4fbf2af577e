"""The part of a MathOpt model."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from ortools.math_opt.python import mathopt

from foa_opt.embedding.fit import fit
from foa_opt.embedding.host import Host, is_feasible
from foa_opt.embedding.model import Embedding
from foa_opt.embedding.search import is_infeasible
from foa_opt.embedding.size import warn_if_small
from foa_opt.embedding.start import Start, start_point
from foa_opt.ortools.reading import nonlinear_verdicts, read
from foa_opt.schema.errors import InputError
from foa_opt.schema.solution import Solution

LAG = 1e-4
"""A solver's usual gap: the share by which a bottleneck's variable may miss its true value."""


class MathOptPart:
    """What `add_focus_of_attention` added to a MathOpt model.

    Attributes
    ----------
    x
        Binaries. ``x[i, j, k]`` is 1 where cameras i < j watch target k. A site has one only where
        that is allowed.
    miss
        Binaries. ``miss[k]`` is 1 where target k goes unserved, for the targets that may.
    value, is_maximize
        The objective's expression in true units, and whether more is better. For a bottleneck it
        is no better than any target's cost, and equals the worst once it is optimised.
    model_params
        Pass these to ``mathopt.solve``. They hold the start, since a MathOpt model cannot.
    """

    def __init__(self, model: Any, embedding: Embedding) -> None:
        self._model, self._embedding = model, embedding
        warn_if_small(embedding.problem)
        program, objective = embedding.program, embedding.problem.objective
        self.is_maximize = objective.maximise
        self.model_params = mathopt.ModelSolveParameters()
        # MathOpt wants distinct names, also where a model has several parts.
        prefix = f"foa{model.get_next_variable_id() or ''}"
        self.x = {
            key: model.add_binary_variable(name=f"{prefix}.x{list(key)}")
            for key in embedding.indices()
        }
        self.miss = {
            target: model.add_binary_variable(name=f"{prefix}.miss[{target}]")
            for target in embedding.missable()
        }
        self._variables = variables = [*self.x.values(), *self.miss.values()]
        if objective.bottleneck:
            lower, upper = program.lower[-1], program.upper[-1]
            self.value = model.add_variable(lb=lower, ub=upper, name=f"{prefix}.worst")
            variables.append(self.value)
        else:
            terms = map(mathopt.LinearTerm, variables, program.objective.tolist())
            self.value = mathopt.LinearExpression(mathopt.fast_sum(terms))
        self._rows = []
        for (group, key), row in zip(embedding.labels, program.rows(), strict=True):
            name = f"{prefix}.{group}[{key}]"
            constraint = model.add_linear_constraint(lb=row.lower, ub=row.upper, name=name)
            for column, entry in zip(row.columns, row.entries, strict=True):
                constraint.set_coefficient(variables[column], entry)
            self._rows.append(constraint.id)

    def watches(self, camera: int, target: int) -> Any:
        """An expression that is 1 where the camera watches the target, and otherwise 0."""
        return self._sum(self._embedding.watching(camera, target))

    def missed(self, target: int) -> Any:
        """An expression that is 1 where the target goes unserved, and otherwise 0."""
        return self._sum(self._embedding.missing(target))

    def _sum(self, columns: list[int]) -> Any:
        return mathopt.fast_sum(self._variables[column] for column in columns)

    def set_start(self, solution: Solution | None = None, *, model_params: Any = None) -> Start:
        """Hint the part's variables, and those that constraints tie to them, in `model_params`.

        Call it once the model is complete. It warns of the constraints and bounds that the start
        breaks.

        Parameters
        ----------
        solution
            The start. By default the QPTAS computes one, or a heuristic where it does not apply.
        model_params
            Parameters to use as the part's own, such as another part's. Their first hint gains
            the start, and keeps its other values where it can.
        """
        point = start_point(self._embedding, solution)
        if model_params is not None:
            self.model_params = model_params
        hints, proto = self.model_params.solution_hints, self._model.export_model()
        host = self._host(proto)
        variables = [self._model.get_variable(each) for each in proto.variables.ids]
        earlier = hints[0].variable_values if hints else {}
        wanted = np.array([earlier.get(variable, np.nan) for variable in variables])
        wanted[host.blocks[0].columns] = point
        found = fit(host, wanted, repair=False)
        values = zip(variables, found.point.tolist(), strict=True)
        hint = {variable: value for variable, value in values if not math.isnan(value)}
        hints[:1] = [mathopt.SolutionHint(variable_values=hint)]
        start = Start(self._embedding.solution(point), found.broken, feasible=found.feasible)
        by_id = {variable.id: value for variable, value in hint.items()}
        return start.checked(nonlinear_verdicts(proto, by_id)).warn()

    def solution(self, result: Any) -> Solution:
        """The assignment in the result of ``mathopt.solve``, with its true value and no bound.

        Without one, the status is ``infeasible`` where we can confirm that, and else ``unknown``.
        It warns where CP-SAT has rounded a bottleneck's value, and so optimised something else.
        """
        if not isinstance(result, mathopt.SolveResult):
            raise InputError(f"expected the result of mathopt.solve; got {type(result).__name__}")
        if not result.has_primal_feasible_solution():
            if "INFEASIBLE" not in result.termination.reason.name:
                return self._embedding.no_solution(infeasible=False)
            host = self._host(self._model.export_model())
            unknown = np.full(len(host.program.objective), np.nan)
            return self._embedding.no_solution(infeasible=is_infeasible(host, unknown))
        values = result.variable_values()  # A filter may have left out the zeros.
        solution = self._embedding.solution(np.array([values.get(x, 0.0) for x in self._variables]))
        optimal = result.termination.reason == mathopt.TerminationReason.OPTIMAL
        if (
            optimal
            and self._embedding.problem.objective.bottleneck
            and self._lags(values, solution)
        ):
            warnings.warn(
                f"the result is not optimal: it holds {values[self.value]:g} for a bottleneck of "
                f"{solution.value:g}. SolverType.CP_SAT does this, since it takes variables for "
                "whole numbers; use another solver, or a cp_model.CpModel",
                stacklevel=2,
            )
        return solution

    def _host(self, proto: Any) -> Host:
        return read(proto, self._embedding, [each.id for each in self._variables], self._rows)

    def _lags(self, values: Mapping[Any, float], solution: Solution) -> bool:
        """Whether the bottleneck's variable could be moved to its true value, and gain by it."""
        assert solution.value is not None
        goal, slack = self._model.objective, values.get(self.value, solution.value) - solution.value
        gain = slack * goal.get_linear_coefficient(self.value) * (-1 if goal.is_maximize else 1)
        if gain <= 0 or abs(slack) <= LAG * abs(solution.value):
            return False
        host = self._host(proto := self._model.export_model())
        point = np.array(
            [values.get(self._model.get_variable(i), 0) for i in proto.variables.ids], float
        )
        point[host.blocks[0].worst] = solution.value
        return is_feasible(host, point)
