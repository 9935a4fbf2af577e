"""The line on a terminal that shows how far a long step has come."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.live import Live
from rich.text import Text

from foa_opt.cli.output import console
from foa_opt.cli.report import amount, percent
from foa_opt.run import Progress
from foa_opt.schema.objectives import Objective


@contextmanager
def waiting(doing: str, details: Callable[[], str] = str) -> Iterator[None]:
    """Show a clock on standard error during the block, if that is a terminal, then erase it."""
    terminal, started = console(stderr=True), time.monotonic()
    if not (terminal.file.isatty() and terminal.is_interactive):
        yield
        return

    def line() -> Text:
        clock = f" {time.monotonic() - started:5.1f} s"
        return Text.assemble((doing, "bold"), clock, details(), no_wrap=True, overflow="ellipsis")

    with Live(get_renderable=line, console=terminal, transient=True, redirect_stdout=False):
        yield


@contextmanager
def solving(objective: Objective) -> Iterator[Callable[[Progress], None]]:
    """Give an `on_progress` that keeps the value, the bound and the gap on the line."""
    latest = Progress(None, None, None, 0.0)

    def update(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def details() -> str:
        value, bound = amount(latest.value, objective), amount(latest.bound, objective)
        return f"   value {value}   bound {bound}   gap {percent(latest.gap)}"

    with waiting("solving", details):
        yield update
