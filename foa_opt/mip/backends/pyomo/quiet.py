"""Keep Pyomo from taking over the process's output while a solver works in one of our threads.

Pyomo silences a solver by redirecting stdout and stderr for the whole process. That would swallow
what other threads print, and it fails where two solves overlap. Pyomo's own switch for this is
process-wide too, and leaves the failure. So we skip the redirection for our threads alone, and
tell each solver itself to be silent.
"""

import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyomo.common.tee import capture_output

from foa_opt.run.threads import fork_safe_lock

_usual_enter, _usual_exit = capture_output.__enter__, capture_output.__exit__
_exempt: set[threading.Thread] = set()
_lock = fork_safe_lock()


def _enter(capture: Any) -> Any:
    return io.StringIO() if threading.current_thread() in _exempt else _usual_enter(capture)


def _exit(capture: Any, *error: Any) -> Any:
    return None if threading.current_thread() in _exempt else _usual_exit(capture, *error)


@contextmanager
def uncaptured() -> Iterator[None]:
    """Within the block, Pyomo redirects nothing on behalf of this thread."""
    with _lock:
        _exempt.add(threading.current_thread())
        capture_output.__enter__, capture_output.__exit__ = _enter, _exit
    try:
        yield
    finally:
        with _lock:
            _exempt.remove(threading.current_thread())
            if not _exempt:
                capture_output.__enter__, capture_output.__exit__ = _usual_enter, _usual_exit
