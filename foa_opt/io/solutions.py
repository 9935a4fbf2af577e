"""Read a solution file. Only its form is checked: a wrong answer must reach the verifier."""

from typing import Any

import numpy as np

from foa_opt.io.documents import NULL, NUMBER, Document, check_pairs, field, parse
from foa_opt.io.source import naming, opened
from foa_opt.io.text import decode, first_block
from foa_opt.schema.arrays import Floats
from foa_opt.schema.errors import InputError, look_up
from foa_opt.schema.objectives import OBJECTIVES, SUM_OF_COSTS
from foa_opt.schema.quoting import shown
from foa_opt.schema.saving import PathLike
from foa_opt.schema.solution import Certificate, Solution


def read_solution(path: PathLike) -> Solution:
    """Read a file that `Solution.save` wrote.

    Nothing in it is taken to be true: pass the result to `verify` to have it judged.

    Raises
    ------
    InputError
        If the file cannot be read, is not a solution, or has a newer version.
    """
    with opened(path) as file:
        blocks = decode(file)[0]
        document = parse(first_block(blocks) + "".join(blocks))
        if isinstance(document, list):
            raise InputError("expected a solution file; got a list of records")
        return _solution(document)


def _solution(document: Document) -> Solution:
    if "assignment" not in document:
        raise InputError(
            "this is an instance, not a solution"
            if "cameras" in document
            else '"assignment" is missing; expected a solution file'
        )
    assignment = field(document, "assignment", (list, *NULL), "a list of camera pairs, or null")
    check_pairs("assignment", assignment or [], "two camera indices")
    objective = field(document, "objective", (str,), "the name of an objective")
    if objective != SUM_OF_COSTS.name:
        look_up("objective", objective, OBJECTIVES)
    method = field(document, "method", (str, *NULL), "the name of a method")
    return Solution(
        assignment,
        objective,
        method="external" if method is None else method,
        value=_number(document, "value"),
        bound=_number(document, "bound"),
        status=field(document, "status", (str,), 'a status such as "feasible"'),
        runtime=_number(document, "runtime") or 0.0,
        eps=_number(document, "eps"),
        certificate=_certificate(field(document, "certificate", (dict, *NULL), "an object")),
        stats=field(document, "stats", (dict, *NULL), "an object") or {},
        fingerprint=field(document, "fingerprint", (str, *NULL), "text"),
    )


def _number(document: Document, key: str) -> float | None:
    number = field(document, key, (*NUMBER, *NULL), "a number")
    return None if number is None else float(_array(key, number))


def _certificate(document: Document | None) -> Certificate | None:
    if document is None:
        return None
    with naming("certificate"):
        kind = field(document, "kind", (str,), "text")
        numbers = field(document, "numbers", (dict,), "an object")
        return Certificate(kind, {key: _array(key, data) for key, data in numbers.items()})


def _array(key: str, data: Any) -> Floats:
    """Numbers in any regular shape. A null among them stands for NaN, which JSON lacks."""
    try:
        items = np.array(data, dtype=object)
        if set(map(type, items.ravel())) <= {*NUMBER, *NULL}:
            return items.astype(np.float64)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{shown(key)} is {shown(data)}; expected floating-point numbers")
