"""What belongs to the process as a whole: its exit codes, Ctrl-C, and how it ends.

This module loads before Ctrl-C is under control, so it imports little.
"""

import _thread
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import NoReturn, TextIO

PATIENCE = 2.0
"""Seconds after a first Ctrl-C at which a second one ends the process, whatever it is writing."""


class ExitCode(IntEnum):
    """How a command ended."""

    DONE = 0
    REFUTED = INFEASIBLE = 1
    BAD_INPUT = 2
    UNPROVEN = 3
    CRASHED = 70
    INTERRUPTED = 130
    PIPE_CLOSED = 141


class _CtrlC:
    pressed_at: float | None = None
    held: bool = False


_ctrl_c = _CtrlC()


def interrupted() -> bool:
    """Whether Ctrl-C has been pressed."""
    return _ctrl_c.pressed_at is not None


def exit_on_interrupt() -> None:
    """From now on, Ctrl-C ends the process at once."""
    _on_interrupt(lambda: os._exit(ExitCode.INTERRUPTED))


def raise_on_interrupt() -> None:
    """From now on, Ctrl-C raises KeyboardInterrupt once, so that the answer can be saved."""

    def handle() -> None:
        if _ctrl_c.pressed_at is None:
            _ctrl_c.pressed_at = time.monotonic()
            if not _ctrl_c.held:
                raise KeyboardInterrupt
        elif time.monotonic() > _ctrl_c.pressed_at + PATIENCE:
            os._exit(ExitCode.INTERRUPTED)

    def retry(event: "sys.UnraisableHookArgs") -> None:
        # Python drops an exception that lands in a finaliser or a callback of an import.
        if event.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, _thread.interrupt_main).start()
            _ctrl_c.pressed_at = None
        else:
            sys.__unraisablehook__(event)

    sys.unraisablehook = retry
    _on_interrupt(handle)


@contextmanager
def interrupt_held() -> Iterator[None]:
    """Let the block finish before a Ctrl-C takes effect."""
    _ctrl_c.held = True
    try:
        yield
    finally:
        _ctrl_c.held = False
    if interrupted():
        raise KeyboardInterrupt


def discard(stream: TextIO) -> None:
    """Send what is left for a stream nowhere, so that Python does not complain of it at exit."""
    with suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def leave(code: int, *, at_once: bool) -> NoReturn:
    """End the process. `at_once` does not wait for threads, such as a solver's that overran."""
    for stream in filter(None, (sys.stdout, sys.stderr)):
        try:
            stream.flush()
        except OSError:
            discard(stream)
    if at_once:
        os._exit(code)
    sys.exit(int(code))


def _on_interrupt(action: Callable[[], None]) -> None:
    # A shell has its background jobs ignore Ctrl-C, and that is not ours to undo.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, lambda number, frame: action())
