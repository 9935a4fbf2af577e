"""Keep Pyomo from taking over the process's output while a solver works in one of our threads.

Pyomo silences a solver by redirecting stdout and stderr for the whole process. That would swallow
what other threads print, and two solves at once would leave the streams redirected for good. So we
turn the redirection off, for the calling thread alone, and tell each solver itself to be silent.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.common import tee

_lock = threading.Lock()


class _ModeByThread:
    """Stands in for Pyomo's capture mode, which it only ever tests with ``&``."""

    def __init__(self, usual: Any) -> None:
        self.usual = usual
        self.exempt: list[int] = []

    def __and__(self, flag: int) -> int:
        return 0 if threading.get_ident() in self.exempt else int(self.usual & flag)


@contextmanager
def uncaptured() -> Iterator[None]:
    """Within the block, Pyomo redirects nothing on behalf of this thread."""
    with _lock:
        mode = tee.OVERRIDE_CAPTURE_OUTPUT
        if not isinstance(mode, _ModeByThread):
            mode = tee.OVERRIDE_CAPTURE_OUTPUT = _ModeByThread(mode)
        mode.exempt.append(threading.get_ident())
    try:
        yield
    finally:
        with _lock:
            mode.exempt.remove(threading.get_ident())
            if not mode.exempt:
                tee.OVERRIDE_CAPTURE_OUTPUT = mode.usual
