"""``foa verify``"""

from typing import Annotated, Any

import typer

from foa_opt.cli import options
from foa_opt.cli.live import waiting
from foa_opt.cli.process import ExitCode
from foa_opt.cli.report import show_verdict
from foa_opt.io import read_solution
from foa_opt.io.source import naming
from foa_opt.verify import verify as verify_solution

SECONDS = 60.0
EXIT_CODES = {
    "certified": ExitCode.DONE,
    "refuted": ExitCode.REFUTED,
    "undecided": ExitCode.UNPROVEN,
}


@options.with_reading
def verify(
    context: typer.Context,
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE SOLUTION", help="The instance, and the solution to judge."),
    ],
    eps: Annotated[
        float | None,
        typer.Option(help="The relative gap to allow. By default the solution's own, or 0.01."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="SECONDS", help="What is open by then is undecided.")
    ] = SECONDS,
    **reading: Any,
) -> None:
    """Judge whether a solution is within eps of the optimum.

    Exits with 0 for certified, 1 for refuted and 3 for undecided.
    """
    clock = options.Clock(context, time_limit)
    file, solution_file = options.instance_and("SOLUTION", files, options.tables(reading))
    instance = options.load_instance(file, **reading)
    solution = read_solution(options.source(solution_file))
    with naming(solution_file):
        solution.check_instance(instance)
    with waiting("verifying"):
        verdict = verify_solution(instance, solution, eps, time_limit=clock.remaining())
    show_verdict(verdict)
    raise typer.Exit(EXIT_CODES[verdict.result])
