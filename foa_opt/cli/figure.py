"""The figure that ``--plot`` saves. Matplotlib loads only once there is one to draw."""

from pathlib import Path
from typing import Any

from foa_opt.schema.errors import unknown
from foa_opt.schema.instance import Instance
from foa_opt.schema.saving import atomic
from foa_opt.schema.solution import Solution

SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")


def check_figure_type(path: str) -> None:
    """Refuse a file type that could not be drawn."""
    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise unknown("figure type", suffix, SUFFIXES)


def save_figure(path: str, instance: Instance, solution: Solution) -> None:
    """Draw the assignment into a file, atomically."""
    from foa_opt.plot import plot_assignment

    figure: Any = plot_assignment(instance, solution).figure
    with atomic(path) as scratch:
        figure.savefig(scratch)
