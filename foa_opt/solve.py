"""The entry points: solve an instance, or a bare cube of costs."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from foa_opt.engines import engine_for
from foa_opt.methods import exact, qptas
from foa_opt.methods.settings import Exact, Method, Qptas
from foa_opt.methods.table import require, resolve
from foa_opt.run import Progress, Run, Stopped, supervise
from foa_opt.schema.arguments import check_count, check_eps, check_time_limit
from foa_opt.schema.cube import Cube
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.objectives import ObjectiveLike
from foa_opt.schema.problem import Costs, Problem
from foa_opt.schema.solution import OPTIMAL_GAP, Solution, unused_cameras

P = TypeVar("P", bound=Costs)


def solve(
    instance: Instance,
    objective: ObjectiveLike | None = None,
    method: Method = "auto",
    *,
    eps: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """Give each target its own pair of cameras.

    Parameters
    ----------
    instance, objective
        The cameras and targets, and the name of what to optimise.
    method
        A method's name, or an `Exact`, `Qptas` or `LocalSearch` with its settings.
    eps
        The relative gap to prove. By default 0.01 for ``auto``, 0.1 for ``qptas`` and ``ptas``,
        and 1e-6 for the exact methods.
    time_limit
        Seconds for the whole call. When they are up, the best answer so far comes back.
    seed
        The same seed gives the same answer, unless the time limit cuts the search short.
    threads
        How many threads the MIP solver may use; one by default.
    on_progress
        Called in the caller's thread with a `Progress` for each better value or bound.

    Raises
    ------
    InputError
        If an argument is bad, or the method cannot take this problem.
    KeyboardInterrupt
        On Ctrl-C. Its attribute ``solution`` holds the best answer so far.
    """
    problem = Problem(instance, objective)
    name, spec, _ = resolve(method)
    eps = spec.eps if eps is None else check_eps(eps)
    run = _new_run(problem, eps or OPTIMAL_GAP, time_limit, seed, threads)
    _check_method(method, problem)

    def finish(stop: str) -> Solution:
        found = run.solution(name, stop)
        stats = dict(found.stats) | unused_cameras(instance, found.assignment)
        return replace(found, eps=eps, stats=stats, fingerprint=instance.fingerprint)

    solution = _carry_out(run, lambda: _apply(method, run), finish, on_progress)
    _warn_of_obtuse_angles(problem, solution)
    return solution


def solve_costs(
    costs: ArrayLike,
    backend: str = "highs",
    *,
    warm_start: Solution | None = None,
    eps: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Callable[[Progress], object] | None = None,
) -> Solution:
    """Solve the axial 3D assignment problem on an n x n x n array, where inf forbids a triple.

    Row i of the assignment holds (j, k), and the sum of ``costs[i, j, k]`` is least.
    `warm_start` is an earlier result of this function; the other arguments are as in `solve`.
    The default eps is 1e-6, or less where all costs share a large offset.
    """
    cube, settings = Cube(costs), Exact(backend, warm_start)
    aim = OPTIMAL_GAP * cube.contrast() if eps is None else check_eps(eps)
    run = _new_run(cube, aim, time_limit, seed, threads)
    shift = np.array([0, cube.n])
    if warm_start is not None:
        if not isinstance(warm_start, Solution) or warm_start.assignment is None:
            raise InputError("warm_start must be a Solution that has an assignment")
        run.new_incumbent(warm_start.assignment + shift)

    def finish(stop: str) -> Solution:
        found = run.solution(settings.name, stop)
        rows = None if found.assignment is None else found.assignment - shift
        return replace(found, assignment=rows, eps=OPTIMAL_GAP if eps is None else aim)

    return _carry_out(run, lambda: exact.solve(run, settings), finish, on_progress)


def _new_run(
    problem: P, eps: float, time_limit: float | None, seed: int, threads: int | None
) -> Run[P]:
    return Run(
        problem,
        eps,
        time_limit=check_time_limit(time_limit),
        seed=check_count("seed", seed, 0),
        threads=1 if threads is None else check_count("threads", threads),
    )


def _carry_out(
    run: Run[Costs],
    work: Callable[[], None],
    finish: Callable[[str], Solution],
    on_progress: Callable[[Progress], object] | None,
) -> Solution:
    if on_progress is not None and not callable(on_progress):
        raise InputError(f"on_progress must be a function; got {on_progress!r}")
    try:
        in_time = supervise(run, work, on_progress)
        return finish("proven" if run.done else "finished" if in_time else "time-limit")
    except KeyboardInterrupt as interrupt:
        # A subclass would not do: uncaught, it ends Python with exit code 1 instead of by SIGINT.
        vars(interrupt)["solution"] = finish("interrupted")
        raise


def _check_method(method: Method, problem: Problem) -> None:
    require(method, problem)
    start = method.warm_start if isinstance(method, Exact) else None
    if isinstance(start, Solution):
        start.check_instance(problem.instance)
        if start.assignment is None:
            raise InputError(f"the warm start has no assignment; its status is {start.status}")
    elif start not in (None, Exact.warm_start):
        _check_method(start, problem)


def _apply(method: Method, run: Run[Problem]) -> None:
    """Run a method, after its warm start if it has one."""
    _, spec, settings = resolve(method)
    start = settings.warm_start if isinstance(settings, Exact) else None
    if isinstance(start, Solution) and start.assignment is not None:
        run.new_incumbent(start.assignment)
    elif isinstance(start, Method):
        first = run.child(max(run.eps, resolve(start)[1].eps or 0.0), share=0.5)
        with suppress(Stopped):
            _default_start(first) if start == Exact.warm_start else _apply(start, first)
    spec.solve(run, settings)


def _default_start(run: Run[Problem]) -> None:
    if qptas.unmet_precondition(run.problem, Qptas()):
        engine_for(run.problem).relax(run)
    else:
        qptas.guided(run)


def _warn_of_obtuse_angles(problem: Problem, solution: Solution) -> None:
    if problem.objective.measure != "angle" or solution.assignment is None:
        return
    angles = np.degrees(problem.target_costs(solution.assignment))
    if count := int((angles > 90 + 1e-9).sum()):
        warnings.warn(
            f"{count} of {problem.n} tracking angles are over 90 degrees (the widest is "
            f"{angles.max():.1f}), where a wider angle tracks worse; consider min-sum-deviation",
            stacklevel=3,
        )
