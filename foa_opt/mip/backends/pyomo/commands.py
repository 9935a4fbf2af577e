"""Drivers for the solvers that Pyomo runs as programs, and whose results it reads from files."""

import math
import re
import subprocess
import time
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager

from foa_opt.mip.backends.contract import Outcome, Request
from foa_opt.mip.backends.options import number
from foa_opt.mip.backends.pyomo import private
from foa_opt.mip.backends.pyomo.drivers import Driver
from foa_opt.mip.scaling import SCALED_GAP


class CommandDriver(Driver):
    """Any such solver. It is killed when the run is cancelled."""

    LOGGED_DIGITS = 1e-5
    """The relative error of a bound that Pyomo reads from a log."""
    PRUNING = 1e-4
    """The relative margin within which the solver drops a branch. This is the usual default gap."""
    ABSOLUTE_GAP = RELATIVE_GAP = ".*gap"
    """Patterns for the options that widen that margin."""

    log, seconds_taken = "", 0.0

    def solve(self, model: Any) -> Any:
        private.set_executor(self.solver, self._execute)
        mark = TempfileManager.push()
        try:
            return super().solve(model)
        finally:
            while TempfileManager.pop() is not mark:  # A failed solve leaves its files behind.
                pass

    def seconds(self) -> float | None:
        seconds = super().seconds()
        return max(1, int(seconds)) if seconds and self.dialect.time_limit else seconds

    def bound(self, results: Any) -> float:
        bound, value = super().bound(results), results.problem.upper_bound
        if not isinstance(value, Real) or bound < float(value):
            return bound - self.LOGGED_DIGITS * abs(bound)
        # Pyomo repeats the value as the bound, also where the solver stopped at its gap.
        absolute = max([0.0, *self.values_of(self.ABSOLUTE_GAP)])
        relative = max([self.PRUNING, *self.values_of(self.RELATIVE_GAP)])
        return bound - max(absolute, self.slack(relative, bound))

    def slack(self, gap: float, value: float) -> float:
        """How far below the value a relative gap reaches, even as a share of a negative bound."""
        if gap >= 1:
            return math.inf
        return gap * abs(value) / (1 - gap if value < 0 else 1)

    def values_of(self, pattern: str) -> list[float]:
        """The values of the options whose names match, ours included."""
        options = self.options().items()
        return [number(value) for name, value in options if re.fullmatch(pattern, name.lower())]

    def _execute(self, command: Any) -> tuple[int, str]:
        """Run the program as Pyomo would, but so that a cancelled run ends it."""
        pipe, began = subprocess.PIPE, time.monotonic()
        streams: dict[str, Any] = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.STDOUT}
        with subprocess.Popen(
            command.cmd, env=command.env, cwd=command.cwd, text=True, **streams
        ) as process:
            try:
                with self.request.run.on_cancel(process.kill):
                    log, _ = process.communicate(command.script)
            finally:
                process.kill()
        if process.returncode or re.search(r"^No match for|value remains", log, re.MULTILINE):
            complaints = re.findall(r"(?im)^.*(?:no match|remains|invalid|error).*$", log)
            raise ApplicationError("; ".join(complaints[:2]) or f"exit code {process.returncode}")
        self.log, self.seconds_taken = log, time.monotonic() - began
        return 0, log


class CbcDriver(CommandDriver):
    """CBC."""

    PRUNING = 1e-7
    ABSOLUTE_GAP, RELATIVE_GAP = "allow.*", "ratio.*"

    def options(self) -> dict[str, Any]:
        # By default its limit is on CPU time, which `outcome` cannot see.
        return super().options() | {"timeMode": "elapsed"}

    def outcome(self, results: Any) -> Outcome:
        if taken := re.search(r"MIPStart provided solution with cost (\S+)", self.log):
            self.start_value = float(taken[1])
        if self.request.run.remaining and self.seconds_taken < min(
            self.values_of("sec.*"), default=math.inf
        ):
            return super().outcome(results)
        # CBC takes a step that its time limit cuts short for infeasible, and prunes by that.
        root = re.search(r"^Continuous objective value is (\S+)", self.log, re.MULTILINE)
        bound = float(root[1]) if root else -math.inf
        return Outcome(bound=bound - self.LOGGED_DIGITS * abs(bound))


class GlpkDriver(CommandDriver):
    """GLPK, whose tolerance on reduced costs is a share of the largest cost."""

    PRUNING = 1e-7
    ABSOLUTE_GAP, RELATIVE_GAP = "", "mipgap"
    TOLERANCE = 1e-10
    CEILING = 2.0**19
    """Dearer columns are lowered to this, which is some 16 times the optimum of a request."""

    def __init__(self, name: str, solver: Any, request: Request) -> None:
        program = request.program
        # Lower costs relax such a model, and an optimum uses none of the columns that changed.
        if (program.objective >= 0).all() and (program.lower[program.objective > 0] >= 0).all():
            dear = program.integer & (program.objective > self.CEILING)
            program = replace(program, objective=np.where(dear, self.CEILING, program.objective))
        super().__init__(name, solver, replace(request, program=program))

    def outcome(self, results: Any) -> Outcome:
        outcome, program = super().outcome(results), self.request.program
        error = self.TOLERANCE * abs(program.objective).max(initial=0) * len(program.row_lower)
        return Outcome(None, outcome.bound - error, outcome.finished and error < SCALED_GAP)
