"""``foa backends``"""

from foa_opt.cli.output import console
from foa_opt.cli.report import new_table
from foa_opt.mip.backends.table import describe


def backends() -> None:
    """List the MIP solvers that --backend takes, and how to install those that are missing."""
    table = new_table("back end", "installed", "warm start", "to install")
    for each in describe():
        table.add_row(
            each.name,
            (each.version or "yes") if each.available else "no",
            "yes" if each.takes_start else "no",
            "" if each.available else each.install,
            style=None if each.available else "dim",
        )
    console().print(table)
