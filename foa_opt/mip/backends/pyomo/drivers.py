"""How each kind of Pyomo interface is given a start, kept silent, and stopped.

Pyomo has no public way to stop a solve, so the drivers reach for the solver's own object.
"""

import math
import re
import subprocess
import threading
from contextlib import ExitStack
from numbers import Real
from typing import Any

from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt.solver import SystemCallSolver
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from foa_opt.mip.backends.contract import Request, stopping
from foa_opt.mip.backends.pyomo import interfaces, private
from foa_opt.schema.errors import InputError

START_FLAGS = ("warmstart_discrete_vars", "warmstart")
"""What the newest interfaces call the start in their `config`. Older ones take a keyword."""


class Driver:
    """Any interface, by Pyomo's common calls. It stops at its own time limit."""

    def __init__(self, name: str, solver: Any, request: Request) -> None:
        self.name, self.solver, self.request = name, solver, request
        self.dialect = interfaces.dialect(name)
        config = getattr(solver, "config", ())
        self.flag = next((flag for flag in START_FLAGS if flag in config), None)
        self.takes_start = bool(self.flag or solver.warm_start_capable())
        self.start_value: float | None = None

    def solve(self, model: Any) -> Any:
        """Pyomo's results. They are not loaded, since a solve that found nothing would raise."""
        keywords = {"load_solutions": False, "options": self.options()}
        if (seconds := self.seconds()) and not self.dialect.time_limit:
            keywords["timelimit"] = seconds
        if self.request.start is not None and self.takes_start:
            if self.flag:
                self.solver.config[self.flag] = True
            if self.flag is None or self.name.startswith("appsi_"):
                keywords["warmstart"] = True
        if isinstance(self.solver, PersistentSolver):
            self.solver.set_instance(model)
        try:
            return self.solver.solve(model, **keywords)
        except Exception as error:
            self.request.run.check()
            if isinstance(error, InputError):
                raise
            options = f" with {dict(self.request.options)}" if self.request.options else ""
            raise InputError(f"pyomo:{self.name} failed{options}: {error}") from error

    def options(self) -> dict[str, Any]:
        """Our settings under the solver's names, and then the user's."""
        request, run, dialect = self.request, self.request.run, self.dialect
        ours = {
            dialect.absolute_gap: request.absolute_gap,
            dialect.relative_gap: request.relative_gap,
            dialect.seed: run.seed % 10**9 + 1,  # To CBC, 0 means the time of day.
            dialect.threads: run.threads,
            dialect.time_limit: self.seconds(),
        }
        named = {name: value for name, value in ours.items() if name and value is not None}
        return named | dict(dialect.always) | dict(request.options)

    def seconds(self) -> float | None:
        """The time limit to give the solver. Never 0, which some read as no limit."""
        remaining = self.request.run.remaining
        return max(remaining, 1e-3) if math.isfinite(remaining) else None

    def bound(self, results: Any) -> float:
        """The bound that the results prove."""
        bound = results.problem.lower_bound
        return float(bound) if isinstance(bound, Real) and abs(float(bound)) < 1e20 else -math.inf


class HighsDriver(Driver):
    """HiGHS, set up and watched as in its own back end."""

    def solve(self, model: Any) -> Any:
        from foa_opt.mip.backends.highs import Watch, configure

        solver, watch = self.solver, Watch(self.request)

        def load(block: Any) -> None:
            # This is the first moment at which the HiGHS object exists, and the last before it
            # prints its banner.
            highs = private.native_model(solver)
            stack.callback(highs.clear)
            configure(highs, self.request)
            solver.add_variables(list(block.x.values()))
            for row in block.rows.values():
                self.request.run.check()
                solver.add_constraints([row])
            solver.set_objective(block.goal)
            watch.columns = private.native_columns(solver, list(model.x.values()))
            stack.enter_context(watch.over(highs))

        with ExitStack() as stack:
            solver.add_block = load
            results = super().solve(model)
        self.start_value = watch.start_value
        return results

    def seconds(self) -> None:
        """The watch sets the limit, once the model is loaded."""


class GurobiDriver(Driver):
    """Gurobi through gurobipy."""

    turn = threading.Lock()
    """Pyomo's solves share one Gurobi environment, which serves one thread at a time."""

    def solve(self, model: Any) -> Any:
        while not self.turn.acquire(timeout=0.1):
            self.request.run.check()
        try:
            with stopping(self.request.run, self._terminate):
                return super().solve(model)
        finally:
            self.turn.release()

    def options(self) -> dict[str, Any]:
        return {"OutputFlag": 0} | super().options()

    def _terminate(self) -> None:
        if (native := private.native_model(self.solver)) is not None:
            native.terminate()


class CommandDriver(Driver):
    """A solver that Pyomo runs as a program, through files."""

    LOGGED_DIGITS = 1e-5
    """The relative error of a bound that Pyomo reads from a log."""
    PRUNING = 1e-7
    """The relative margin within which these solvers drop a branch."""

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
        options = self.options()
        absolute = float(options.get(self.dialect.absolute_gap or "", 0))
        relative = float(options.get(self.dialect.relative_gap or "", 0))
        return bound - max(absolute, max(relative, self.PRUNING) * abs(bound))

    def _execute(self, command: Any) -> tuple[int, str]:
        """Run the program as Pyomo would, but so that a cancelled run ends it."""
        pipe = subprocess.PIPE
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
        if taken := re.search(r"MIPStart provided solution with cost (\S+)", log):
            self.start_value = float(taken[1])
        return 0, log


def driver_for(name: str, request: Request) -> Driver:
    """A new solver of this name, in the driver that suits it."""
    solver = interfaces.create(name)
    if isinstance(solver, SystemCallSolver):
        return CommandDriver(name, solver, request)
    kinds = {"highs": HighsDriver, "gurobi": GurobiDriver}
    return kinds.get(interfaces.family(name), Driver)(name, solver, request)
