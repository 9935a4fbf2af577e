"""The problem as a block of a Pyomo model.

Importing this registers ``SolverFactory("foa")`` and ``TransformationFactory("foa.warm_start")``.
"""

from foa_opt.embedding.start import Start
from foa_opt.pyomo import contrib, transformation  # noqa: F401
from foa_opt.pyomo.block import FocusOfAttention

__all__ = ["FocusOfAttention", "Start"]
