"""Answers and certified bounds for the bottleneck objectives with no MIP, cheapest step first."""

import math

import numpy as np

from foa_opt.bounds.threshold import Weighing, prove_threshold
from foa_opt.bounds.threshold_groups import Groups
from foa_opt.bounds.threshold_marks import loss_of, width_of
from foa_opt.heuristics.bottleneck_swaps import trade
from foa_opt.methods.bottleneck_auction import auction
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Problem

MAX_MARKS = 25_000_000
"""The most marks to hold at once, at 8 bytes each on a line and 16 elsewhere."""
MAX_FULL_MARKS = 8_000_000
"""The most marks for which every target weighs every camera."""
HARDEST = 100
"""How many targets to weigh first where there are many."""
MAX_GROUPS = 300
ROUNDS = (0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
"""The ascent's step in each round. It aims half that share below the ceiling."""
ASCENT_MARKS = 30_000_000
AUCTION_MARKS = 60_000_000
"""The most marks that one ascent, or one auction, scans."""


def narrow(run: Run[Problem], start: Ints) -> None:
    """Improve an assignment, which may be infinite, and bound the optimum, until eps is proven."""
    problem, line = run.problem, run.problem.instance.line
    if line:
        _prove_by_outermost_pair(run)
    else:
        prove_threshold(run, loss_of(problem, math.pi), np.zeros(problem.m))
    if run.done:
        return
    start = trade(run, start)
    # With no obtuse angle anywhere, the cosecant falls as the angle widens, so the sides hold.
    sided = bool(problem.halves or (line and not problem.inside_thales_circle()))
    fits = problem.n * (2 * problem.n if sided else problem.m) <= MAX_FULL_MARKS
    large = problem.n > 3 * HARDEST or not fits
    if large and not run.done:
        _weigh_hardest(run, start, sided)
    if large and line and not run.done:
        _weigh_in_groups(run)
    if fits and not run.done:
        _weigh_all(run, Groups.outermost(problem, problem.n) if sided else Groups.singles(problem))


def _prove_by_outermost_pair(run: Run[Problem]) -> None:
    """On a line no pair is wider than the outermost, though for the cosecant it may be obtuse."""
    problem, sides = run.problem, run.problem.sides
    triples = sides.left[-1], sides.right[-1], np.arange(problem.n)
    losses = problem.losses(*triples)
    if problem.objective.measure == "cosecant":
        losses[problem.angles(*triples) > math.pi / 2] = 1
    prove_threshold(run, float(losses.max()), np.zeros(problem.m))


def _weigh_hardest(run: Run[Problem], assignment: Ints, sided: bool) -> None:
    """Often a few targets decide the optimum, by competing for a few cameras."""
    problem, targets = run.problem, np.arange(run.problem.n)
    if sided:
        groups = Groups.outermost(problem, HARDEST)
        losses = problem.losses(groups.leaders[0], groups.leaders[-1], targets)
    else:
        groups = Groups.singles(problem)
        losses = problem.losses(assignment[:, 0], assignment[:, 1], targets)
    count = min(HARDEST, max(1, MAX_FULL_MARKS // len(groups.sizes)))
    weighing = _begin(run, groups, np.argsort(losses)[-count:])
    for step in ROUNDS[:5]:
        _lower_ceiling(weighing, step)


def _weigh_in_groups(run: Run[Problem]) -> None:
    """Weigh all targets against runs of neighbouring cameras, and round their picks."""
    problem = run.problem
    groups = Groups.even(problem, min(MAX_GROUPS, max(2, MAX_MARKS // (2 * problem.n))))
    weighing = _begin(run, groups, np.arange(problem.n))
    for step in ROUNDS[1:5]:
        _lower_ceiling(weighing, step)
        if step <= 0.01 and not run.done:
            trade(run, groups.deal(weighing.balanced_picks(weighing.ceiling * (1 - step), step)))


def _weigh_all(run: Run[Problem], groups: Groups) -> None:
    """Alternate between the bound and auctions at its prices, with more effort each round."""
    problem = run.problem
    weighing = _begin(run, groups, np.arange(problem.n))
    for effort, step in enumerate(ROUNDS):
        _lower_ceiling(weighing, step)
        bids = min(problem.n * min(problem.n, 20) * 2**effort, AUCTION_MARKS // len(groups.sizes))
        _raise_width(weighing, bids, failures=2 * effort)


def _begin(run: Run[Problem], groups: Groups, targets: Ints) -> Weighing:
    """A weighing that has tried no weights at all and, on a line, the distance from the middle."""
    weighing = Weighing(run, groups, targets, width_of(run.problem, run.floor))
    weighing.consider(weighing.weights, _reached(run))
    if groups.lefts and not run.done:
        weighing.consider(_distances(weighing), _reached(run))
    return weighing


def _lower_ceiling(weighing: Weighing, step: float) -> None:
    """Ascend with one step size, until twice in a row that gains next to nothing."""
    run, weights, failures = weighing.run, weighing.weights, 0
    while failures < 2 and not run.done:
        before = weighing.ceiling
        width = max(before * (1 - step / 2), width_of(run.problem, run.needed_floor))
        weights = weighing.ascend(weights, width, step, _batches(weighing, step))
        weighing.consider(weights, _reached(run))
        failures = 0 if weighing.ceiling < before * (1 - step / 16) else failures + 1


def _raise_width(weighing: Weighing, bids: int, failures: int) -> None:
    """Hold auctions until so many have failed. Each aims at eps, or a part of the way there."""
    run, failed = weighing.run, 0
    while failed < failures and not run.done:
        enough = width_of(run.problem, run.floor + 0.99 * run.eps * abs(run.floor))
        share = (1, 1 / 2, 1 / 8, 1e-4)[failed % 4]
        width = _reached(run) + share * (enough - _reached(run))
        failed += not auction(weighing, _prices(weighing, width), width, bids)


def _prices(weighing: Weighing, width: float) -> Floats:
    """The bound's weights, which may price only a few cameras, or a guess that prices them all."""
    if weighing.run.rng.random() < 0.5:
        return weighing.weights
    if weighing.groups.lefts:
        return weighing.groups.tidy(weighing.weights + _distances(weighing))
    return weighing.ascend(0 * weighing.weights, width, 0.01, _batches(weighing, 0.01))


def _distances(weighing: Weighing) -> Floats:
    """The weights that say that the baselines must add up to enough."""
    problem, groups = weighing.run.problem, weighing.groups
    return groups.tidy(np.abs(problem.line.positions[groups.leaders] - problem.sides.middle))


def _batches(weighing: Weighing, step: float) -> int:
    return min(max(50, round(0.2 / step)), 1 + ASCENT_MARKS // weighing.batch_marks)


def _reached(run: Run[Problem]) -> float:
    """The width of the best assignment's narrowest pair."""
    return width_of(run.problem, run.loss)
