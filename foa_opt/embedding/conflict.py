"""Find constraints that cannot hold together."""

from collections.abc import Callable


def conflict(rows: list[int], can_hold: Callable[[list[int]], bool]) -> list[int]:
    """Of rows that cannot all hold, a set that cannot and that has none to spare.

    This is Junker's QuickXplain. It makes about 2 k log(n / k) tests for k rows out of n.
    """

    def needed(kept: list[int], candidates: list[int], *, test: bool) -> list[int]:
        if test and not can_hold(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        left, right = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
        right = needed(kept + left, right, test=True)
        return needed(kept + right, left, test=bool(right)) + right

    return needed([], rows, test=True)
