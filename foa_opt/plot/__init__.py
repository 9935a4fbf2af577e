"""Figures. Each function draws on the axes that it is given, or on a new figure, and returns them.

A new figure is not registered with pyplot, so it needs no display and is freed like any object.
Save it with ``ax.figure.savefig(path)``, or pass ``ax=plt.gca()`` to use ``plt.show()``.
"""

from foa_opt.plot.assignment import plot_assignment

__all__ = ["plot_assignment"]
