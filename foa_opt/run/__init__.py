"""One solve in progress: its best answer, its best bound, and its clock."""

from foa_opt.run.state import Check, Progress, Run, Stopped
from foa_opt.run.supervisor import running_workers, supervise

__all__ = ["Check", "Progress", "Run", "Stopped", "running_workers", "supervise"]
