"""Numbers as a person reads them in a verdict."""

import math

from foa_opt.schema.objectives import Objective


def values(objective: Objective, *numbers: float) -> list[str]:
    """Objective values, with angles in degrees."""
    if objective.in_radians:
        return _told_apart([math.degrees(number) for number in numbers], 6, " degrees")
    return _told_apart(list(numbers), 6, "")


def percents(*shares: float) -> list[str]:
    """Relative gaps."""
    digits = 3 if max(shares) < 9.99 else 6  # Three digits would turn 1470% into 1.47e+03%.
    return _told_apart([100 * share for share in shares], digits, "%")


def _told_apart(numbers: list[float], least_digits: int, unit: str) -> list[str]:
    """The numbers with enough digits that different ones look different."""
    for digits in range(least_digits, 18):
        texts = [f"{number + 0.0:.{digits}g}{unit}" for number in numbers]
        if len(set(texts)) >= len(set(numbers)):
            break
    return texts
