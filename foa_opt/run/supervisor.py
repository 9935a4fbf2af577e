"""Hold a method to its time limit, and let Ctrl-C through, whatever the method is doing.

Native solvers overrun their limits and block signals, so the method works in a thread of its own
while the caller's thread watches the clock. A worker that is late is told to stop and left behind.
"""

import atexit
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress

from foa_opt.run.state import Progress, Run, Stopped
from foa_opt.schema.problem import Costs

GRACE = 0.25
"""Seconds that a method gets to hand in its answer: once after the limit, once on cancelling."""


class _Worker(threading.Thread):
    """Does the work, and queues its progress and then its error, or None."""

    def __init__(self, state: Run[Costs], work: Callable[[], None]) -> None:
        super().__init__(name="foa-opt worker", daemon=True)
        self.state, self.work = state, work
        self.events: queue.SimpleQueue[Progress | BaseException | None] = queue.SimpleQueue()
        state.listener = self.events.put

    def run(self) -> None:
        try:
            with suppress(Stopped):
                self.work()
        except BaseException as error:
            self.events.put(error)
        else:
            self.events.put(None)


def supervise(
    run: Run[Costs], work: Callable[[], None], on_progress: Callable[[Progress], object] | None
) -> bool:
    """Do the work, and say whether it ended in time. Progress and errors arrive in this thread."""
    worker = _Worker(run, work)
    try:
        worker.start()
        while (now := time.monotonic()) < run.deadline + 2 * GRACE:
            if now > run.deadline + GRACE:
                run.cancel()
            try:
                event = worker.events.get(timeout=0.05)
            except queue.Empty:
                continue
            if event is None:
                worker.join(GRACE)
                return run.remaining > 0
            if isinstance(event, BaseException):
                raise event
            if on_progress:
                on_progress(event)
        return False
    finally:
        run.cancel()


def running_workers() -> list[_Worker]:
    """The workers of solves in progress, and those that were left behind and still wind down."""
    return [thread for thread in threading.enumerate() if isinstance(thread, _Worker)]


@atexit.register
def _wait_for_workers() -> None:
    """Let workers end before Python is torn down around them, unless a solver holds one up.

    Our own code stops at its next check. A solver that is deep in one LP may not for minutes.
    """
    for worker in running_workers():
        worker.state.cancel()
        worker.join(GRACE)
        while worker.is_alive() and not worker.state.in_solver:
            worker.join(GRACE)
