"""The two ways to put a bottleneck objective to a MIP solver."""

import math

import numpy as np

from foa_opt.methods.limits import MAX_COLUMNS
from foa_opt.methods.mip_solve import call_backend
from foa_opt.methods.settings import Exact
from foa_opt.mip.formulation import formulate
from foa_opt.mip.triples import Triples
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Costs

MAX_PAIRS = 10_000_000
MAX_TRIPLES = 200_000_000
"""The most pairs to hold, and triples to look through, in search of the columns that matter."""


def minimise_worst(run: Run[Costs], triples: Triples, settings: Exact) -> None:
    """Solve the one-variable model over columns that hold an optimum, if there is one.

    The solver sees the ranks of the losses, so no scale can mislead it. Losses within eps of
    each other may share a rank, and so the least rank proves eps.
    """
    if not triples.serve(run.problem.n):
        run.prove_infeasible()
        return
    ranks, least = _ranks(run.problem.objective.sign * triples.cost, run.eps)

    def floor(bound: float) -> float:
        # The solver's tolerances are far below a quarter of a rank.
        return math.inf if bound == math.inf else float(least[max(0, math.ceil(bound - 0.25))])

    def loss(rank: float) -> float:
        # A rank stands for several losses, and the start's own is the one that a user expects.
        return start if start_ranks.max(initial=-1) == round(rank) else floor(rank)

    start = run.loss
    best = run.assignment
    start_ranks = (
        ranks[:0] if best is None else ranks[triples.used_by(run.problem.onto_halves(best))]
    )
    model = formulate(run.problem, triples, ranks.astype(float), bottleneck=True)
    call_backend(run, model, settings, floor=floor, loss=loss, absolute_gap=0.5)


def search_threshold(run: Run[Costs], weights: Floats, settings: Exact) -> None:
    """Ask for an assignment better than a threshold, again and again, until eps is proven.

    It gives up where a model would be too large, or the solver stops at a limit of its own.
    """
    while not run.done:
        before = run.loss, run.floor
        # The incumbent is often optimal, so one refusal here beats a bisection's several.
        if not (found := columns_below(run, run.needed_floor, weights)):
            run.stats["stop"] = "size-limit"
            return
        _ask(run, *found, settings)
        run.stats["thresholds"] = run.stats.get("thresholds", 0) + 1
        if (run.loss, run.floor) == before:
            return


def columns_below(
    run: Run[Costs], threshold: float, weights: Floats
) -> tuple[Triples, float] | None:
    """The columns that an assignment strictly better than `threshold` may use, if they fit.

    With them comes the least loss that is not under the threshold: the bound, if there is no such
    assignment. Any weights give a correct answer, and those of a good bound give few columns.
    """
    problem = run.problem
    if problem.pair_count() > MAX_PAIRS or problem.n * problem.pair_count() > MAX_TRIPLES:
        return None
    first, second = problem.pairs()
    pair_weights = weights[first] + weights[second]
    least, level = np.empty(problem.n), math.inf
    for target in range(problem.n):
        run.check()
        losses = problem.losses(first, second, target)
        least[target] = pair_weights.min(where=losses < threshold, initial=np.inf)
        level = min(level, losses.min(where=losses >= threshold, initial=np.inf))
    # The targets share what weight is left once each has its lightest pair.
    supply = np.sort(weights)[-2 * problem.n :].sum()
    spare = supply - least.sum() + 1e-9 * np.abs(weights).sum()
    kept, count = [np.empty((3, 0), np.int64)], 0
    for target in range(problem.n if spare >= 0 else 0):
        run.check()
        pairs = np.flatnonzero(pair_weights <= least[target] + spare)
        pairs = pairs[problem.losses(first[pairs], second[pairs], target) < threshold]
        if (count := count + len(pairs)) > MAX_COLUMNS:
            return None
        kept.append(np.stack([first[pairs], second[pairs], np.full_like(pairs, target)]))
    return Triples.of(problem, *np.hstack(kept)), level


def _ask(run: Run[Costs], triples: Triples, level: float, settings: Exact) -> None:
    """Find any assignment among these columns, or prove `level` by showing that there is none."""
    if not triples.serve(run.problem.n):
        if level == math.inf:
            run.prove_infeasible()
        run.prove(run.problem.objective.sign * level)
        return
    model = formulate(run.problem, triples, np.zeros(len(triples)), bottleneck=False)

    def floor(bound: float) -> float:
        return level if bound == math.inf else -math.inf

    call_backend(run, model, settings, floor=floor, loss=lambda _: run.loss, absolute_gap=0.5)


def _ranks(losses: Floats, eps: float) -> tuple[Ints, Floats]:
    """Ranks that only losses within a factor 1 + eps share, and the least loss of each rank."""
    sign = -1 if losses.min() < 0 else 1
    with np.errstate(divide="ignore"):
        steps = np.floor(sign * np.log(np.abs(losses)) / math.log1p(0.99 * eps))
    distinct, ranks = np.unique(steps if eps > 1e-10 else losses, return_inverse=True)
    least = np.full(len(distinct), np.inf)
    np.minimum.at(least, ranks, losses)
    return ranks, least
