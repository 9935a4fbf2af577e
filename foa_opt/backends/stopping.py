"""Stop a solver that can be told to stop only while it runs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from foa_opt.run import Run
from foa_opt.schema.problem import Costs

PAUSE = 0.05
"""Seconds between two calls to stop."""


@contextmanager
def stopping(run: Run[Costs], stop: Callable[[], object]) -> Iterator[None]:
    """Once the run is cancelled or its time is up, call `stop` until the block ends.

    A single call would be lost if it came while the solver was still loading the model.
    """
    alarm, ended = threading.Event(), threading.Event()

    def insist() -> None:
        alarm.wait(min(run.remaining, threading.TIMEOUT_MAX))
        while not ended.is_set():
            stop()
            ended.wait(PAUSE)

    with run.brake(alarm.set):
        thread = threading.Thread(target=insist, daemon=True)
        thread.start()
        try:
            yield
        finally:
            ended.set()
            alarm.set()
            thread.join()
