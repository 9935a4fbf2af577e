"""``foa export``"""

from typing import Annotated

import typer

from foa_opt.cli import options
from foa_opt.cli.live import waiting
from foa_opt.cli.options import option
from foa_opt.cli.output import say
from foa_opt.cli.reading import InstanceOptions
from foa_opt.io.export import danger_to, export_model
from foa_opt.schema.errors import InputError


@options.grouped
def export(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE MODEL", help="The instance, and the .mps or .lp to write."),
    ],
    objective: options.ObjectiveName = None,
    start: Annotated[str | None, option("Also write a start that HiGHS reads.", "FILE")] = None,
    warm_start: Annotated[
        str | None, option("The solution for --start; by default one is computed.", "FILE")
    ] = None,
    pairs: Annotated[
        str | None,
        option("The camera pairs to hold. Choose all if you will add constraints.", "all|split"),
    ] = None,
    scale: Annotated[
        float, option("Multiply every cost, to keep it clear of a solver's tolerances.", "FACTOR")
    ] = 1.0,
    *,
    reading: InstanceOptions,
) -> None:
    """Write the model as an MPS or LP file, for any solver to read."""
    file, model = reading.file_and("MODEL", files)
    if warm_start is not None and start is None:
        raise InputError("--warm-start needs --start, the file to write the start to")
    options.check_outputs(model, start, inputs=(file, *reading.files, warm_start))
    if start is not None and (danger := danger_to(start)):
        raise InputError(
            f"--start is the file to write, and {danger}; --warm-start reads a solution"
        )
    with reading.all_files():
        instance = reading.read_instance(file)
        solution = None if warm_start is None else reading.read_solution(warm_start, instance)
    with waiting("writing"):
        export_model(instance, objective, model, solution, start, pairs=pairs, scale=scale)
    say("model", model)
    if start is not None:
        say("start", start)
