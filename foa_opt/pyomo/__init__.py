"""The problem as a block of a Pyomo model.

Importing this registers ``SolverFactory("foa")``, and the transformations ``foa.warm_start`` and
``foa.reduce``.
"""

from foa_opt.embedding.reduction import Reduction
from foa_opt.embedding.start import Start
from foa_opt.pyomo import contrib, reduction, transformation  # noqa: F401
from foa_opt.pyomo.block import FocusOfAttention

__all__ = ["FocusOfAttention", "Reduction", "Start"]
