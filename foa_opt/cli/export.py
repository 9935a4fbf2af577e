"""``foa export``"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer

from foa_opt.cli import options
from foa_opt.cli.child import in_child
from foa_opt.cli.live import waiting
from foa_opt.cli.output import say
from foa_opt.io import read_solution
from foa_opt.io.export import danger_to, export_model
from foa_opt.schema.errors import InputError
from foa_opt.schema.objectives import DEFAULT_OBJECTIVE
from foa_opt.schema.problem import Problem
from foa_opt.schema.saving import atomic


@options.with_reading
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
    **reading: Any,
) -> None:
    """Write the model as an MPS or LP file, for any solver to read."""
    from foa_opt.embedding.size import warn_if_small

    file, model = options.instance_and("MODEL", files, options.tables(reading))
    if warm_start is not None and start is None:
        raise InputError("--warm-start needs --start, the file to write the start to")
    options.check_outputs(model, start, inputs=(file, *options.tables(reading), warm_start))
    if start is not None and (danger := danger_to(start)):
        raise InputError(
            f"--start is the file to write, and {danger}; --warm-start reads a solution"
        )
    instance = options.load_instance(file, **reading)
    solution = None if warm_start is None else read_solution(options.source(warm_start))
    with ExitStack() as stack, waiting("writing"):
        model_draft = stack.enter_context(_draft(model))
        start_draft = None if start is None else stack.enter_context(_draft(start))
        # HiGHS keeps Python from seeing Ctrl-C for as long as it writes.
        in_child(
            partial(
                export_model, instance, objective, model_draft, solution, start_draft, pairs=pairs
            )
        )
    warn_if_small(Problem(instance, objective))  # The child's warnings go unheard.
    say("model", model)
    if start is not None:
        say("start", start)


@contextmanager
def _draft(path: str) -> Iterator[Path]:
    """A stand-in for `path`, in a folder that takes whatever a stopped writer leaves with it."""
    with atomic(path) as scratch, TemporaryDirectory(prefix=".", dir=scratch.parent) as folder:
        draft = Path(folder, Path(path).name)
        yield draft
        draft.replace(scratch)
