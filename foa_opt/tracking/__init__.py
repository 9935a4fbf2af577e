"""Moving targets: one solve for each frame, starting from the frame before. Start at `tracker`."""

from foa_opt.tracking.plan import track
from foa_opt.tracking.tracker import Tracker

__all__ = ["Tracker", "track"]
