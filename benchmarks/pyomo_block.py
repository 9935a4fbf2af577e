"""What Pyomo itself costs: building the block, reading a model, and solving the bare block.

Reading is set against one pass of Pyomo's standard walker over the same model, which is the
least that any other solver's interface does. Run with the sizes as arguments, such as 50 100.
"""

import sys

import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import foa_opt as foa
from benchmarks.common import figure, print_table, timed
from foa_opt.pyomo import FocusOfAttention
from foa_opt.pyomo.reading import Reading


def build(instance):
    model = pyo.ConcreteModel()
    model.foa = FocusOfAttention(instance=instance)
    model.goal = pyo.Objective(expr=model.foa.value)
    return model


def walk(model):
    for each in model.component_data_objects((pyo.Constraint, pyo.Objective), active=True):
        generate_standard_repn(each.body if each.ctype is pyo.Constraint else each.expr)


def measure(n):
    instance = foa.generate("uniform", n, seed=1)
    model, building = timed(build, instance)
    _, solving = timed(pyo.SolverFactory("foa").solve, model, options={"eps": 0.01})
    sights = ((i, k) for i in range(instance.m) for k in range(n))
    load = sum((1 + i * k % 7) * model.foa.watches(i, k) for i, k in sights)
    model.budget = pyo.Constraint(expr=load <= 8 * n)
    _, reading = timed(Reading, model, [model.foa])
    _, walking = timed(walk, model)
    figures = building, solving, reading, walking / reading
    return n, f"{len(model.foa.x):,}", *map(figure, figures)


if __name__ == "__main__":
    measure(12)
    header = "n", "binaries", "build, s", "bare solve, s", "read with a budget row, s", "speed-up"
    print_table(header, map(measure, map(int, sys.argv[1:] or [25, 50])))
