"""One solve in progress: its incumbent, bound, clock and settings. Start at `state`."""

from foa_opt.run.state import Check, Progress, Run, Stopped
from foa_opt.run.supervisor import running_workers, supervise

__all__ = ["Check", "Progress", "Run", "Stopped", "running_workers", "supervise"]
