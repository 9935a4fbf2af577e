"""Draw who watches whom."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps, patheffects
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D

from foa_opt.plot import style
from foa_opt.plot.view import set_view
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.errors import InputError
from foa_opt.schema.instance import Instance
from foa_opt.schema.objectives import Objective
from foa_opt.schema.problem import Problem
from foa_opt.schema.solution import Solution

MOST_NAMED = 20
"""Up to this many targets, points carry their names and wedges are shaded."""
MOST_SIGHTED = 250
"""Past this many targets, only a sample has sight lines: more would be a solid blot."""
MOST_VECTOR_POINTS = 5000

MEASURES = {
    "ratio": "depth / baseline",
    "angle": "tracking angle (degrees)",
    "deviation": "deviation from 90 degrees",
    "cosecant": "1 / sin of the tracking angle",
}


def plot_assignment(instance: Instance, solution: Solution, ax: Axes | None = None) -> Axes:
    """Draw the cameras, the targets and their sight lines, and mark the worst target.

    Colour shows each target's cost, darker for worse, and a camera has its target's colour. Spare
    cameras are hollow. Where positions or depths span orders of magnitude the axes are
    logarithmic, and the sight lines then show the pairing but not the angles.

    Raises
    ------
    InputError
        If the solution has no valid assignment, or belongs to another instance.
    """
    if not isinstance(solution, Solution):
        raise InputError(f"solution must be a Solution; got {type(solution).__name__}")
    problem = Problem(instance, solution.objective)
    solution.check_instance(instance)
    if solution.assignment is None:
        raise InputError(f"there is no assignment to draw; the status is {solution.status}")
    pairs, objective = problem.checked(solution.assignment), problem.objective
    costs = problem.target_costs(pairs)
    costs = np.degrees(costs) if objective.in_radians else costs
    worst_last = np.argsort(objective.sign * costs, kind="stable")
    worst, unit = int(worst_last[-1]), "°" if objective.in_radians else ""

    ax = style.axes(ax, (7.2, 5.4))
    cameras, targets = set_view(ax, instance)
    colours = _colours(ax, costs, objective)
    wedges = np.stack([cameras[pairs[:, 0]], targets, cameras[pairs[:, 1]]], axis=1)
    entries = _draw_points(ax, cameras, targets[worst_last], pairs[worst_last], colours[worst_last])
    entries += _draw_sight_lines(ax, wedges[worst_last], colours[worst_last])
    label = f"worst target: {_short(instance.target_name(worst))} ({costs[worst]:.4g}{unit})"
    entries.append((_mark(ax, wedges[worst]), label))
    if instance.n <= MOST_NAMED:
        _name(ax, targets[worst_last[::-1]], map(instance.target_name, worst_last[::-1]), 9)
        if instance.camera_ids and instance.m <= 3 * MOST_NAMED:
            _name(ax, cameras, instance.camera_ids, -7)
    style.legend(ax, entries, below=True)
    value = f"{objective.combine(costs):,.6g}{unit}"
    style.title(ax, f"{objective.name} by {solution.method}: {value}")
    return ax


def _colours(ax: Axes, costs: Floats, objective: Objective) -> Floats:
    """Each target's colour, with a bar that explains them."""
    shades = colormaps["viridis"](np.linspace(0.85, 0.05, 256))
    finite = costs[np.isfinite(costs)]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 1.0)
    wide = 0 < 20 * low < high
    scale = ScalarMappable(
        (LogNorm if wide else Normalize)(low, high), ListedColormap(shades[:: objective.sign])
    )
    bar = ax.figure.colorbar(scale, ax=ax, shrink=0.75, aspect=28, pad=0.02)
    bar.set_label(MEASURES[objective.measure], fontsize=9)
    bar.ax.tick_params(labelsize=8)
    bar.ax.spines[:].set_visible(False)
    return np.asarray(scale.to_rgba(np.minimum(costs, high)))


def _draw_points(
    ax: Axes, cameras: Floats, targets: Floats, pairs: Ints, colours: Floats
) -> list[tuple[Artist, str]]:
    size = float(np.clip(200 / np.sqrt(len(targets)), 1.5, 60))
    look: dict[str, Any] = {"s": size, "rasterized": len(cameras) > MOST_VECTOR_POINTS, "zorder": 3}
    rim: dict[str, Any] = {"edgecolors": "white", "linewidths": size / 80 if size > 8 else 0}
    spare = np.delete(cameras, pairs.ravel(), axis=0)
    entries = [(_key("^"), "camera"), (_key("o"), "target")]
    if len(spare):
        x, y = spare.T
        ax.scatter(x, y, marker="^", c="none", edgecolors=style.GREY, label="spare", **look)
        entries.append((_key("^", fill="none"), "spare camera"))
    x, y = cameras[pairs.ravel()].T
    ax.scatter(x, y, marker="^", c=colours.repeat(2, axis=0), label="cameras", **look, **rim)
    ax.scatter(targets[:, 0], targets[:, 1], c=colours, label="targets", **look, **rim)
    return entries


def _draw_sight_lines(ax: Axes, wedges: Floats, colours: Floats) -> list[tuple[Artist, str]]:
    """Draw every wedge, or a sample that is evenly spread over the ranks of the costs."""
    n = len(wedges)
    drawn = np.linspace(0, n - 1, min(n, MOST_SIGHTED)).round().astype(int)
    corners, shades = list(wedges[drawn]), colours[drawn]
    weight = float(np.clip(3 / np.sqrt(len(drawn)), 0.25, 0.9))
    lines = LineCollection(corners, colors=shades, linewidths=1.4 * weight, label="sight lines")
    lines.set(alpha=weight, zorder=2)
    ax.add_collection(lines, autolim=False)
    if n <= MOST_NAMED:
        shading = PolyCollection(corners, facecolors=shades, alpha=min(0.1, 0.5 / n), linewidths=0)
        ax.add_collection(shading, autolim=False)
    if len(drawn) == n:
        return []
    return [(Line2D([], [], color=style.GREY), f"{len(drawn)} of {n:,} pairs drawn")]


def _mark(ax: Axes, wedge: Floats) -> Artist:
    """Ring the worst target, and stress its sight lines."""
    ring: dict[str, Any] = {"marker": "o", "markevery": [1], "ms": 12, "mfc": "none", "mew": 1.6}
    return ax.plot(*wedge.T, color=style.RED, linewidth=1.5, zorder=4, label="worst", **ring)[0]


def _name(ax: Axes, points: Floats, names: Iterable[str], rise: float) -> None:
    """Write names above or below their points, but for those that would cover an earlier one."""
    ax.autoscale_view()
    ax.apply_aspect()
    places = ax.transData.transform(points) * 72 / ax.figure.dpi
    taken: list[tuple[float, float, float]] = []
    for point, (x, y), name in zip(points, places, map(_short, names), strict=True):
        reach = 2.6 * len(name) + 1
        if all(abs(x - u) > reach + other or abs(y - v) > 9 for u, v, other in taken):
            taken.append((x, y, reach))
            text = ax.annotate(name, point, (0, rise), textcoords="offset points", **style.LITERAL)
            text.set(ha="center", va="bottom" if rise > 0 else "top", size=8, color=style.INK)
            text.set(zorder=5, path_effects=[patheffects.withStroke(linewidth=2, foreground="w")])


def _key(marker: str, fill: str = style.GREY) -> Artist:
    return Line2D([], [], marker=marker, linestyle="", color=style.GREY, markerfacecolor=fill)


def _short(name: str) -> str:
    return name if len(name) <= 24 else f"{name[:23]}…"
