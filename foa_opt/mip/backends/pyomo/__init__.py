"""Any solver that Pyomo can drive."""

from foa_opt.mip.backends.pyomo.backend import load

__all__ = ["load"]
