"""``foa solve``"""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from foa_opt.cli import options, report
from foa_opt.cli.figure import check_figure_type, save_figure
from foa_opt.cli.live import solving, waiting
from foa_opt.cli.method_flags import MethodFlags
from foa_opt.cli.output import warn, write
from foa_opt.cli.process import ExitCode, interrupt_held
from foa_opt.cli.verify import EXIT_CODES, SECONDS
from foa_opt.methods.table import METHODS
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.objectives import DEFAULT_OBJECTIVE, objective_named
from foa_opt.schema.saving import to_json
from foa_opt.schema.solution import Solution, Status
from foa_opt.schema.table_writers import WRITERS
from foa_opt.solve import solve as solve_instance
from foa_opt.verify import verify as verify_solution

SOLVE_SHARE = 0.75
"""The share of the time limit that the solve may use, where the verifier follows it."""

_setting = partial(options.option, panel="Method settings")
_result = partial(options.option, panel="Results")


@options.with_reading
def solve(
    context: typer.Context,
    file: options.InstanceFile = None,
    objective: options.ObjectiveName = DEFAULT_OBJECTIVE,
    method: Annotated[
        str | None,
        typer.Option(metavar="NAME", help=f"One of {', '.join(METHODS)}. By default auto."),
    ] = None,
    eps: Annotated[
        float | None, typer.Option(help="The relative gap to prove; 0.01 is 1 percent.")
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop with the best answer so far.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same answer.")] = 0,
    backend: Annotated[str | None, _setting("exact: the solver; see foa backends.", "NAME")] = None,
    warm_start: Annotated[
        str | None, _setting("exact: a method, a solution file, or none.", "START")
    ] = None,
    no_reduce: Annotated[
        bool, _setting("exact: keep every triple in the model.", None, "--no-reduce")
    ] = False,
    threads: Annotated[int | None, _setting("auto, exact: the solver's threads.", "N")] = None,
    guesses: Annotated[str | None, _setting("qptas: guided or exhaustive.", "KIND")] = None,
    t: Annotated[int | None, _setting("local-search: triples added in a step.", "N", "--t")] = None,
    verify: Annotated[bool, _result("Have the verifier judge it.", None, "--verify")] = False,
    output: Annotated[
        str | None, _result("Save the solution as JSON.", "FILE", "--output", "-o")
    ] = None,
    plot: Annotated[str | None, _result("Draw it as .png, .svg, .pdf or .jpg.", "FILE")] = None,
    json: Annotated[bool, _result("Print only the solution file.", None, "--json")] = False,
    **reading: Any,
) -> None:
    """Give each target its own pair of cameras.

    Exits with 0 when done, 1 if infeasible or refuted, and 3 if eps is not proven.
    """
    clock, goal = options.Clock(context, time_limit), objective_named(objective)
    flags = MethodFlags(method, backend, warm_start, no_reduce, guesses, t, threads)
    _check_outputs(output, plot, inputs=(file, *options.tables(reading)))
    instance = options.load_instance(file, **reading)
    settings = flags.settings(instance)
    try:
        with solving(goal) as on_progress:
            solution = solve_instance(
                instance,
                objective,
                settings,
                eps=eps,
                time_limit=clock.remaining(SOLVE_SHARE if verify else 1.0),
                seed=seed,
                threads=threads,
                on_progress=on_progress,
            )
    except KeyboardInterrupt as interrupt:
        if best := getattr(interrupt, "solution", None):
            # An earlier file is worth more than one with no answer.
            _deliver(instance, best, None if best.value is None else output, json)
        raise
    _deliver(instance, solution, output, json)
    code = _exit_code(solution)
    if verify and solution.assignment is not None:
        code = _verify(instance, solution, clock.remaining() if time_limit else SECONDS, json)
    if plot is not None:
        _plot(instance, solution, plot, json)
    raise typer.Exit(code)


def _check_outputs(output: str | None, plot: str | None, inputs: tuple[str | None, ...]) -> None:
    options.check_outputs(output, plot, inputs=inputs)
    if output is not None and Path(output).suffix.lower() in WRITERS:
        raise InputError(f"cannot write {output}: a solution is JSON, not a table; name it .json")
    if plot is not None:
        check_figure_type(plot)


def _deliver(instance: Instance, solution: Solution, output: str | None, json: bool) -> None:
    """Save and print the answer, before anything else can fail or be interrupted."""
    with interrupt_held():
        if output is not None:
            _save(solution, output)
        if note := solution.stats.get("note"):
            warn(note)
        if json:
            write([to_json(solution.to_dict())])
            if _exit_code(solution):
                report.fact("status", report.status_words(solution), stderr=True)
        else:
            report.show_solution(instance, solution)
            if output is not None:
                report.fact("saved", output)


def _save(solution: Solution, path: str) -> None:
    try:
        with suppress(BrokenPipeError):
            solution.save(path)
    except InputError as error:
        write([to_json(solution.to_dict())])
        raise InputError(f"{error}; the solution went to standard output instead") from None


def _exit_code(solution: Solution) -> ExitCode:
    if solution.status == Status.INFEASIBLE:
        return ExitCode.INFEASIBLE
    return ExitCode.DONE if report.is_proven(solution) else ExitCode.UNPROVEN


def _verify(instance: Instance, solution: Solution, seconds: float, json: bool) -> ExitCode:
    with waiting("verifying"):
        verdict = verify_solution(instance, solution, time_limit=seconds)
    report.show_verdict(verdict, "verdict", stderr=json)
    return EXIT_CODES[verdict.result]


def _plot(instance: Instance, solution: Solution, path: str, json: bool) -> None:
    if solution.assignment is None:
        warn(f"there is no assignment to draw, so {path} was not written")
        return
    with waiting("drawing"):
        save_figure(path, instance, solution)
    if not json:
        report.fact("figure", path)
