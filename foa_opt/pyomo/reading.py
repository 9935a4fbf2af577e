"""Read a user's Pyomo model into arrays, without changing it."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.repn import generate_standard_repn
from scipy.sparse import csr_array

from foa_opt.embedding.host import Block, Host
from foa_opt.mip.program import Program
from foa_opt.schema.arrays import Floats

READ = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def values_of(variables: Sequence[Any]) -> Floats:
    """The variables' values; NaN where there is none."""
    return np.array([variable.value for variable in variables], dtype=float)


class Reading:
    """The linear part of a model.

    Attributes
    ----------
    host
        The arrays. A last column, fixed at 1, carries the objective's constant.
    variables
        The variable behind each of the other columns. The blocks' variables come first.
    objectives
        The active objectives. The host has an objective only where there is just one.
    unread
        Whatever is active and not in the arrays, such as a nonlinear constraint.
    """

    def __init__(self, model: Any, blocks: Sequence[Any]) -> None:
        self.model = model.model()
        self.variables: list[Any] = []
        self.constraints: list[Any] = []
        self.unread: list[Any] = list(_foreign_components(model))
        self.objectives = list(model.component_data_objects(pyo.Objective, active=True))
        self._column_of: dict[int, int] = {}
        parts = [
            Block(block._embedding, np.array(self._columns(block._variables))) for block in blocks
        ]
        program = self._program(model)
        ours = {id(block) for block in blocks}
        own_rows = np.array([id(row.parent_block()) in ours for row in self.constraints], bool)
        self.host = Host(program, parts, own_rows, self._row_name, self._column_name)

    def values(self) -> Floats:
        """The value in each of the host's columns."""
        return np.append(values_of(self.variables), 1.0)

    def write(self, point: Floats) -> None:
        """Set each variable that is not fixed. NaN clears it."""
        for variable, value in zip(self.variables, point[:-1].tolist(), strict=True):
            if not variable.fixed:
                variable.set_value(None if value != value else value, skip_validation=True)

    def _columns(self, variables: Sequence[Any]) -> list[int]:
        for variable in variables:
            if id(variable) not in self._column_of:
                self._column_of[id(variable)] = len(self.variables)
                self.variables.append(variable)
        return [self._column_of[id(variable)] for variable in variables]

    def _linear(self, component: Any, expression: Any) -> tuple[list[int], Any, float] | None:
        """Columns, entries and constant. Fixed variables are part of the constant."""
        terms = generate_standard_repn(expression, quadratic=False)
        if not terms.is_linear():
            self.unread.append(component)
            return None
        return self._columns(terms.linear_vars), terms.linear_coefs, terms.constant

    def _program(self, model: Any) -> Program:
        starts, indices, entries, ends = [0], [], [], []
        for row in model.component_data_objects(pyo.Constraint, active=True):
            lower, body, upper = row.to_bounded_expression(evaluate_bounds=True)
            if terms := self._linear(row, body):
                self.constraints.append(row)
                indices += terms[0]
                entries += terms[1]
                starts.append(len(indices))
                ends.append([end - terms[2] for end in _interval(lower, upper)])
        objective = self._objective()
        shape = len(ends), len(objective)
        matrix = csr_array((np.array(entries, float), np.array(indices, int), starts), shape)
        columns = np.array([*map(self._domain, self.variables), (1, 1, False)], float)
        row_lower, row_upper = np.array(ends, float).reshape(-1, 2).T.copy()
        lower, upper, integer = columns.T.copy()
        return Program(objective, matrix, row_lower, row_upper, lower, upper, integer > 0)

    def _objective(self) -> Floats:
        goal = self.objectives[0] if len(self.objectives) == 1 else None
        terms = None if goal is None else self._linear(goal, int(goal.sense) * goal.expr)
        objective = np.zeros(len(self.variables) + 1)
        if terms:
            objective[terms[0]], objective[-1] = terms[1:]
        return objective

    def _domain(self, variable: Any) -> tuple[float, float, bool]:
        if variable.fixed:
            return pyo.value(variable), pyo.value(variable), False
        integer = variable.is_integer()
        if not integer and not variable.is_continuous():
            self.unread.append(variable)
        return *_interval(*variable.bounds), integer

    def _row_name(self, row: int) -> str:
        return str(self.constraints[row].name)

    def _column_name(self, column: int) -> str:
        variable = self.variables[column]
        rule = f"fixed at {variable.value:g}" if variable.fixed else f"bounds {variable.bounds}"
        return f"{variable.name} ({rule})"


def _interval(lower: float | None, upper: float | None) -> tuple[float, float]:
    return -np.inf if lower is None else lower, np.inf if upper is None else upper


def _foreign_components(model: Any) -> Iterator[Any]:
    """Active things that constrain a model and are no `Constraint`: SOS, logic, disjunctions."""
    for component in model.component_objects(active=True):
        if isinstance(component, ActiveComponent) and component.ctype not in READ:
            yield from (each for each in component.values() if each.active)
