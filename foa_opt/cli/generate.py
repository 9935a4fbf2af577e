"""``foa generate``"""

from typing import Annotated

import typer

from foa_opt.cli.options import check_outputs
from foa_opt.cli.output import write
from foa_opt.generate import FAMILIES
from foa_opt.generate import generate as generate_instance
from foa_opt.schema.errors import InputError
from foa_opt.schema.table_writers import text_lines

MOST_TARGETS = 10_000_000
BYTES_PER_TARGET = 500
"""What three points take as Python lists, on their way to a file."""


def generate(
    family: Annotated[str, typer.Argument(metavar="FAMILY", help=f"One of {', '.join(FAMILIES)}.")],
    n: Annotated[int, typer.Argument(metavar="N", help="The number of targets.")],
    seed: Annotated[int, typer.Option(help="The same seed gives the same instance.")] = 0,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="A .csv, .tsv, .xlsx or .json file."),
    ] = None,
) -> None:
    """Make a random instance with N targets and 2N cameras, as CSV on standard output."""
    if n > MOST_TARGETS:
        raise InputError(
            f"N may be at most {MOST_TARGETS:,}; writing {n:,} targets "
            f"would need about {n * BYTES_PER_TARGET // 2**30:,} GB of memory"
        )
    check_outputs(output)
    instance = generate_instance(family, n, seed)
    if output is None:
        write(text_lines(instance.to_dict()))
    else:
        instance.save(output)
