"""Take variables that are fixed at 0 out of a model's sums, and put them back.

A solver's interface pays for each term that it reads, fixed or not. In a reduced model that would
be nearly all of the solve.
"""

from collections.abc import Iterable
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    StreamBasedExpressionVisitor,
    is_potentially_variable,
)

from foa_opt.embedding.reduction import Undo


def prune(components: Iterable[Any], zeros: Iterable[Any]) -> Undo:
    """Drop these variables from constraints and objectives, and the named expressions in them."""
    pruner = _Pruner(zeros)
    with PauseGC():
        for component in components:
            pruner.rewrite(component, pruner.walk_expression(component.expr))

    def undo() -> None:
        for component, whole, pruned in reversed(pruner.edits):
            if component.expr is pruned:  # Otherwise the user has set it anew.
                component.set_value(whole)

    return undo


class _Pruner(StreamBasedExpressionVisitor):  # type: ignore[misc]
    """Gives an expression without some variables. Parameters and named expressions stay live."""

    def __init__(self, zeros: Iterable[Any]) -> None:
        super().__init__()
        self._zeros = set(map(id, zeros))
        self.edits: list[tuple[Any, Any, Any]] = []

    def rewrite(self, component: Any, pruned: Any) -> None:
        """Give a component its pruned expression, and remember the whole one."""
        if pruned is not (whole := component.expr):
            component.set_value(pruned)
            self.edits.append((component, whole, component.expr))

    def initializeWalker(self, node: Any) -> tuple[bool, Any]:  # noqa: N802
        return self.beforeChild(None, node, 0)

    def beforeChild(self, parent: Any, node: Any, place: int) -> tuple[bool, Any]:  # noqa: N802
        if type(node) is not LinearExpression:
            return is_potentially_variable(node) and node.is_expression_type(), node
        zeros = self._zeros
        kept = [
            term
            for term in node.args
            if id(term.arg(1) if type(term) is MonomialTermExpression else term) not in zeros
        ] or node.args[:1]  # Some interfaces refuse a constraint that has no variable.
        return False, node if len(kept) == node.nargs() else LinearExpression(kept)

    def exitNode(self, node: Any, parts: list[Any]) -> Any:  # noqa: N802
        if node.is_named_expression_type():
            self.rewrite(node, parts[0])
        elif any(new is not old for new, old in zip(parts, node.args, strict=True)):
            return node.create_node_with_local_data(tuple(parts))
        return node
