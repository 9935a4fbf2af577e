"""The settings of an exact solve, as the engines and back ends see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class MipSettings:
    """The MIP solver, its options, and the nodes that our branch and bound may visit before it."""

    backend: str = "highs"
    options: Mapping[str, Any] = field(default_factory=dict)
    nodes: int = 0
