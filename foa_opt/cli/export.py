"""``foa export``"""

from typing import Annotated

import typer

from foa_opt.cli import options
from foa_opt.cli.output import say
from foa_opt.io import read_solution
from foa_opt.io.export import export_model
from foa_opt.schema.errors import InputError
from foa_opt.schema.objectives import DEFAULT_OBJECTIVE


def export(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE MODEL", help="The instance, and the .mps or .lp to write."),
    ],
    objective: options.ObjectiveName = DEFAULT_OBJECTIVE,
    start: Annotated[
        str | None, typer.Option(metavar="FILE", help="Also write a start that HiGHS reads.")
    ] = None,
    warm_start: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="The solution for --start; by default one is computed."),
    ] = None,
    pairs: Annotated[
        str | None,
        typer.Option(
            metavar="all|split",
            help="The camera pairs to hold. Choose all if you will add constraints.",
        ),
    ] = None,
    cameras: options.Cameras = None,
    targets: options.Targets = None,
    line_tolerance: options.LineTolerance = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    sheet: options.Sheet = None,
) -> None:
    """Write the model as an MPS or LP file, for any solver to read."""
    file, model = options.instance_and("MODEL", files, cameras or targets)
    if warm_start is not None and start is None:
        raise InputError("--warm-start needs --start, the file to write the start to")
    options.check_outputs(model, start, inputs=(file, cameras, targets, warm_start))
    instance = options.load_instance(
        file, cameras, targets, line_tolerance, encoding, decimal, sheet
    )
    solution = None if warm_start is None else read_solution(options.source(warm_start))
    export_model(instance, objective, model, solution, start, pairs=pairs)
    say("model", model)
    if start is not None:
        say("start", start)
