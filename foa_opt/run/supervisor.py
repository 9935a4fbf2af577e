"""Hold a method to its time limit, and let Ctrl-C through, whatever the method is doing.

Native solvers overrun their limits and block signals, so the method works in a thread of its own
while the caller's thread watches the clock. A worker that is late is told to stop and left behind.
"""

import queue
import threading
import time
from collections.abc import Callable

from foa_opt.run.state import Progress, Run, Stopped
from foa_opt.schema.problem import Costs

WORKER = "foa-opt worker"
GRACE = 0.3
"""Seconds that a method gets to hand in its answer: once after the limit, once after its brakes."""


def supervise(
    run: Run[Costs], work: Callable[[], None], on_progress: Callable[[Progress], object] | None
) -> bool:
    """Do the work, and say whether it ended in time. Progress and errors arrive in this thread."""
    events: queue.SimpleQueue[Progress | BaseException | None] = queue.SimpleQueue()
    run.listener = events.put

    def worker() -> None:
        try:
            work()
        except Stopped:
            events.put(None)
        except BaseException as error:
            events.put(error)
        else:
            events.put(None)

    thread = threading.Thread(target=worker, name=WORKER)
    try:
        thread.start()
        while (now := time.monotonic()) < run.deadline + 2 * GRACE:
            if now > run.deadline + GRACE:
                run.cancel()
            try:
                event = events.get(timeout=0.05)
            except queue.Empty:
                continue
            if event is None:
                thread.join(GRACE)
                return run.remaining > 0
            if isinstance(event, BaseException):
                raise event
            if on_progress:
                on_progress(event)
        return False
    finally:
        run.cancel()


def abandoned_workers() -> bool:
    """Whether a worker is still winding down. Python waits for such threads before it exits."""
    return any(thread.name == WORKER for thread in threading.enumerate())
