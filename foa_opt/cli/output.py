"""The two streams: results go to standard output, and all else to standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from foa_opt.cli.process import discard


class _Console(Console):
    def on_broken_pipe(self) -> None:
        """A reader such as ``head`` has seen enough. Files and the exit code are still due."""
        discard(sys.stderr if self.stderr else sys.stdout)


_live_consoles: list[Console] = []


def console(*, stderr: bool = False) -> Console:
    """A console that never reads text as markup, so that ids and paths stay as typed."""
    if stderr and _live_consoles:
        return _live_consoles[-1]
    return _Console(stderr=stderr, markup=False, emoji=False, highlight=False)


@contextmanager
def errors_through(live: Console) -> Iterator[None]:
    """Send the block's messages through a live line's console, which puts them above the line."""
    _live_consoles.append(live)
    try:
        yield
    finally:
        _live_consoles.pop()


def literal(text: object) -> str:
    """Text on one line, with nothing in it that a terminal would act on."""
    return "".join(each if each.isprintable() else repr(each)[1:-1] for each in str(text))


def say(label: str, message: object, style: str = "bold", *, stderr: bool = False) -> None:
    """One line that starts with a label, and is never wrapped."""
    line = Text.assemble((label, style), " ", literal(message))
    console(stderr=stderr).print(line, soft_wrap=True)


def note(message: object) -> None:
    """One line on something that may not be meant."""
    say("note:", message, stderr=True)


def warn(message: object) -> None:
    """One line of warning."""
    say("warning:", " ".join(str(message).split()), "bold yellow", stderr=True)


def complain(message: object) -> None:
    """One line that says why the command failed."""
    say("error:", message, "bold red", stderr=True)


def write(chunks: Iterable[str]) -> None:
    """Put the contents of a file on standard output, untouched."""
    stream = console().file  # Unlike sys.stdout, this is there even if the shell closed it.
    try:
        stream.writelines(chunks)
        stream.flush()
    except BrokenPipeError:
        discard(sys.stdout)
