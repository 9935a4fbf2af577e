"""New figures: in a notebook they show by themselves, and elsewhere they need no display."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from matplotlib.figure import Figure

_HIDDEN = ContextVar("hidden", default=False)


def new_figure(**options: Any) -> Figure:
    """A figure that pyplot knows of only in a notebook, which shows it when the cell ends."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if _HIDDEN.get() or not hasattr(shell, "kernel"):
        return Figure(**options)
    from matplotlib import pyplot

    return pyplot.figure(FigureClass=_ShownOnce, **options)


@contextmanager
def hidden() -> Iterator[None]:
    """Keep the block's figures out of a notebook, since they are meant for files."""
    token = _HIDDEN.set(True)
    try:
        yield
    finally:
        _HIDDEN.reset(token)


class _ShownOnce(Figure):
    def _repr_html_(self) -> Any:
        """A notebook asks this of all that it displays, so the cell's end need not show it too."""
        from matplotlib import pyplot

        if "inline" in pyplot.get_backend():
            pyplot.close(self)
        return super()._repr_html_()
