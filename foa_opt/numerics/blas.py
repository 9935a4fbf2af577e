"""Hold the linear algebra libraries to one thread."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

from foa_opt.run.threads import fork_safe_lock


class _OneThread:
    """The process's limit on BLAS threads, from the first of overlapping holders to the last."""

    def __init__(self) -> None:
        self._lock = fork_safe_lock()
        self._holders = 0
        self._limit = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._holders:
                self._limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
            self._holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if not self._holders:
                    self._limit.close()


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (The controller sees only libraries that are loaded.)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


ONE_THREAD = _OneThread()
