"""Any solver that Pyomo can drive."""

from foa_opt.mip.backends.pyomo.backend import load
from foa_opt.mip.backends.pyomo.interfaces import family

__all__ = ["family", "load"]
