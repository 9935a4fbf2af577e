"""What a thread needs in order to outlive a fork, or Python itself, without harm."""

import ctypes
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_libc = None
if sys.platform == "linux" and sys.version_info < (3, 14):
    with suppress(OSError, AttributeError):
        # Unlike a CDLL it keeps the GIL, so that a worker starts without a switch of threads.
        _library = ctypes.PyDLL(None)
        _library._pthread_cleanup_push.restype = _library._pthread_cleanup_pop.restype = None
        _libc = _library


@contextmanager
def parked_at_exit() -> Iterator[None]:
    """If Python shuts down during the block, this thread sleeps until the process is gone.

    Before 3.14, Python ends a thread that asks for the GIL too late by `pthread_exit`. On Linux
    that unwinds the stack, and a solver's C++ frames answer by aborting the process. A cleanup
    handler runs before any unwinding, and ours never returns.
    """
    if _libc is None:
        yield
        return
    handler = (ctypes.c_void_p * 8)()
    _libc._pthread_cleanup_push(handler, _libc.pause, None)
    try:
        yield
    finally:
        _libc._pthread_cleanup_pop(handler, 0)


def is_within(thread: threading.Thread, *modules: str) -> bool:
    """Whether a thread is inside a call to a module whose name begins with one of these."""
    frame = sys._current_frames().get(thread.ident or 0)
    stack = traceback.walk_stack(frame) if frame else ()
    return any(str(each.f_globals.get("__name__")).startswith(modules) for each, _ in stack)


def fork_safe_lock() -> threading.Lock:
    """A lock for a module's lifetime, which a forked child finds free whoever held it."""
    lock = threading.Lock()

    def free() -> None:
        if lock.locked():
            lock.release()

    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=free)
    return lock
