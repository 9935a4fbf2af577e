"""Write the names of points, where there is room."""

from collections.abc import Iterable

from matplotlib import patheffects
from matplotlib.axes import Axes

from foa_opt.plot import style
from foa_opt.schema.arrays import Floats

Name = tuple[str, Floats, bool]
"""A text, its point, and whether it is a target's."""


def write_names(ax: Axes, names: Iterable[Name]) -> None:
    """Name targets above and cameras below, but for those that would cover an earlier name."""
    ax.autoscale_view()
    ax.apply_aspect()
    taken: list[tuple[float, float, float]] = []
    for name, point, above in names:
        name = short(name)
        x, y = ax.transData.transform(point) * 72 / ax.figure.dpi + (0, 11 if above else -11)
        reach = 2.6 * len(name) + 1
        if all(abs(x - u) > reach + other or abs(y - v) > 9 for u, v, other in taken):
            taken.append((x, y, reach))
            offset = (0, 11 if above else -11)
            text = ax.annotate(name, tuple(point), offset, textcoords="offset points")
            text.set(ha="center", va="center", size=8, color=style.INK, **style.LITERAL)
            text.set(zorder=5, path_effects=[patheffects.withStroke(linewidth=2, foreground="w")])
            text.set(style="normal" if above else "italic")


def short(name: str) -> str:
    """A name that fits a figure."""
    return name if len(name) <= 24 else f"{name[:23]}…"
