"""The optimum that each solver finds in a model file."""

import re
import shutil
import subprocess

import highspy
import pytest


def highs(path):
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", 0)
    assert solver.readModel(str(path)) != highspy.HighsStatus.kError
    solver.run()
    return solver.getObjectiveValue()


def scip(path):
    model = pytest.importorskip("pyscipopt").Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal()


def gurobi(path):
    gurobipy = pytest.importorskip("gurobipy")
    with gurobipy.Env(params={"OutputFlag": 0, "MIPGap": 0}) as env:
        model = gurobipy.read(str(path), env)
        model.optimize()
        return model.ObjVal


def cbc(path):
    return _number(r"Optimal - objective value (\S+)", path, "cbc", path, "solve", "solu")


def glpk(path):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    return _number(r"s mip \d+ \d+ o (\S+)", path, "glpsol", kind, path, "--write")


def _number(pattern, path, *command):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    subprocess.run([*command, path.with_suffix(".out")], check=True, capture_output=True)
    return float(re.search(pattern, path.with_suffix(".out").read_text())[1])


READERS = {reader.__name__: reader for reader in (highs, scip, gurobi, cbc, glpk)}
