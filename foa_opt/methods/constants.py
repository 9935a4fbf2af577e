"""Prove a cube's gap on what its assignments differ by, so that a constant cannot swallow it.

Adding 1e9 to one job's costs changes no plan's rank, but puts every plan within 1e-6 of the best.
So the constants are taken off first, and the search runs on the rest.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from foa_opt.common.arrays import Floats, Ints
from foa_opt.run import Progress, Run
from foa_opt.schema.cube_problem import CubeProblem
from foa_opt.schema.proof import Proof
from foa_opt.schema.solution import Certificate

SHIFT_ERROR = 2.0**-50
"""The error of shifting a cost three times, as a share of the amounts."""
EXACT_SUMS = 2**52
"""Whole numbers add up without error while their sum stays under this."""
NOISE_GAP = 8
"""A gap of so many times the shift's error ends the search: the costs have no more digits."""
SHRINKAGE = 1e-2
"""Where a fit of constants explains all but this share of a value, the cube is solved again."""
FIT_STEPS = 10
"""The fewest steps in the first stage of a fit. Each further stage has twice as many."""
FIT_WORK = 300_000
"""Steps times triples that the first stage gets on top, so that a small cube is fitted in full."""
FIT_PROGRESS = 0.7
"""A stage that leaves more of the misfit is the last: the rest is no constant, and slow to fit."""


class Shift(NamedTuple):
    """A cube's losses less some constants, and those constants."""

    rest: CubeProblem
    from_targets: Floats
    from_cameras: Floats
    """They are at most 0, and only those of a full axis are less."""


class _FullAxis(NamedTuple):
    """An axis whose whole capacity every assignment uses."""

    cameras: slice
    of_triples: Ints
    """Each triple's camera on this axis."""


def solve_without_constants(
    run: Run[CubeProblem], solve: Callable[[Run[CubeProblem]], None]
) -> None:
    """Let a method solve the shifted cube, and report what it finds to the run."""
    potentials = np.zeros(run.problem.m)
    last_loss = np.inf
    while True:
        shift = shifted(run.problem, potentials)
        rest = shift.rest
        inner = _inner_run(run, shift)
        if run.assignment is not None and rest.value(run.assignment) > SHRINKAGE * last_loss:
            return
        try:
            solve(inner)
        finally:
            run.has_work_left = inner.has_work_left
        run.stats |= inner.stats
        if inner.infeasible and inner.proof:
            # A shift forbids no triple.
            run.prove_infeasible(proof=inner.proof)
        may_miss = (rest.miss_losses < np.inf).any()
        if not inner.done or may_miss or not 0 < inner.loss < last_loss:
            return
        # Forbidden triples can hide a slice's constant from the minima, but not from a fit.
        potentials = shift.from_cameras + _fitted_constants(rest, inner.loss)
        last_loss = inner.loss


def shifted(problem: CubeProblem, potentials: Floats) -> Shift:
    """Take off a constant for each slice that every assignment passes through equally often.

    First the cameras' `potentials` go, and then each slice's least loss.
    """
    cube = problem.instance
    targets = cube.triples[:, 0]
    losses = problem.objective.sign * cube.costs
    full_axes = _full_axes(problem)

    from_cameras = np.zeros(problem.m)
    for axis in full_axes:
        amounts = potentials[axis.cameras]
        from_cameras[axis.cameras] = amounts.round() if problem.whole else amounts
        losses = losses - from_cameras[axis.of_triples]

    from_targets = _least(losses, targets, problem.miss_losses)
    losses = losses - from_targets[targets]
    miss_losses = None if cube.miss_cost is None else problem.miss_losses - from_targets

    for axis in full_axes:
        more = _least(losses, axis.of_triples, np.full(problem.m, np.inf))
        losses = losses - more[axis.of_triples]
        # Each target takes one camera of the axis, so a common level can move to the targets.
        amounts = (from_cameras + more)[axis.cameras]
        level = amounts.max()
        from_cameras[axis.cameras] = amounts - level
        from_targets += level

    rest = CubeProblem(cube._with_losses(losses, miss_losses))
    # Rounding may have made whole numbers of costs that were none.
    rest.whole = problem.whole
    return Shift(rest, from_targets, from_cameras)


def _full_axes(problem: CubeProblem) -> list[_FullAxis]:
    cube = problem.instance
    if not problem.n or (problem.miss_losses < np.inf).any():
        return []
    sides = zip(problem.first_cameras, cube.capacity, cube.triples.T[1:], strict=True)
    return [
        _FullAxis(slice(first, first + len(capacity)), first + indices)
        for first, capacity, indices in sides
        if capacity.sum() == problem.n
    ]


def _least(losses: Floats, slices: NDArray[np.integer], at_most: Floats) -> Floats:
    """Each slice's least loss; 0 where it has none."""
    minima = at_most.copy()
    np.minimum.at(minima, slices, losses)
    return np.where(minima < np.inf, minima, 0.0)


def _fitted_constants(problem: CubeProblem, limit: float) -> Floats:
    """A constant for each camera, by least squares on the triples that cost at most `limit`."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsqr

    cube = problem.instance
    cheap = np.flatnonzero(cube.costs <= limit)
    # The unknowns are the cameras' constants, and after them the targets'.
    unknowns = [problem.m + cube.triples[cheap, 0]]
    unknowns += [axis.of_triples[cheap] for axis in _full_axes(problem)]
    rows = np.tile(np.arange(len(cheap)), len(unknowns))
    places = rows, np.concatenate(unknowns)
    matrix = csr_array((np.ones(len(rows)), places), shape=(len(cheap), problem.m + problem.n))
    # The fit squares the costs, so it works in a unit in which that stays in a float's range.
    _, exponent = math.frexp(limit)
    costs = np.ldexp(cube.costs[cheap], -exponent)
    constants = np.zeros(problem.m + problem.n)
    steps = FIT_STEPS + FIT_WORK // max(1, len(cheap))
    misfit = np.linalg.norm(costs)
    while True:
        constants, _, taken, left, *_ = lsqr(
            matrix, costs, atol=1e-15, btol=1e-15, iter_lim=steps, x0=constants
        )
        if taken < steps or left >= FIT_PROGRESS * misfit:
            return np.asarray(np.ldexp(constants[: problem.m], exponent))
        misfit = left
        steps *= 2


def _inner_run(run: Run[CubeProblem], shift: Shift) -> Run[CubeProblem]:
    """A run on the shifted cube, which passes all that it finds on to the true one."""
    loads = np.where(shift.from_cameras != 0, run.problem.capacity, 0)
    constants = np.append(shift.from_targets, np.repeat(shift.from_cameras, loads))
    size = float(np.abs(constants).sum())
    noise = 0.0 if shift.rest.whole and size < EXACT_SUMS else SHIFT_ERROR * size
    inner = run.subproblem(shift.rest, run.eps)
    inner.absolute_gap = NOISE_GAP * noise

    def pass_on(_: Progress) -> None:
        if inner.assignment is not None:
            run.new_incumbent(inner.assignment, ties=True)
        if inner.proof is None:
            return
        # Every assignment pays each constant once, and the shift has erred by at most the noise.
        bound = math.fsum([*constants, inner.dual_bound, -noise])
        certificate = _unshifted(inner.certificate, shift.from_cameras)
        run.new_bound(run.problem.objective.sign * bound, certificate, proof=inner.proof)

    if run.assignment is not None:
        inner.new_incumbent(run.assignment)
    inner.listener = pass_on
    # The shift takes off each target's least loss, so no loss is negative.
    inner.new_bound(0.0, _free_cameras(shift.rest), proof=Proof.THEOREM)
    return inner


def _free_cameras(problem: CubeProblem) -> Certificate:
    """The certificate in which each target takes its best triple, and pays nothing for it."""
    kind = "potentials" if problem.plain else "prices"
    return Certificate(kind, {kind: np.zeros(problem.m)})


def _unshifted(certificate: Certificate | None, from_cameras: Floats) -> Certificate | None:
    """A certificate of the shifted cube, as one of the true cube. Its sets stay as they are."""
    if certificate is None:
        return None
    numbers = dict(certificate.numbers)
    if certificate.kind == "prices":
        # A price is a potential with its sign turned.
        numbers["prices"] = numbers["prices"] - from_cameras
    else:
        numbers["potentials"] = numbers["potentials"] + from_cameras
    return Certificate(certificate.kind, numbers)
