"""The problem as a part of a CP-SAT or MathOpt model."""

from foa_opt.embedding.reduction import Reduction
from foa_opt.embedding.start import Start
from foa_opt.ortools.add import add_focus_of_attention
from foa_opt.ortools.cpsat import CpSatPart
from foa_opt.ortools.mathopt import MathOptPart

__all__ = ["CpSatPart", "MathOptPart", "Reduction", "Start", "add_focus_of_attention"]
