"""Run methods side by side, and measure each against the optimum. Start at `study`."""

from foa_opt.compare.study import compare

__all__ = ["compare"]
