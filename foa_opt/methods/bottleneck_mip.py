"""The two ways to put a bottleneck objective to a MIP solver."""

import math

import numpy as np

from foa_opt.methods.mip_solve import call_backend
from foa_opt.methods.settings import Exact
from foa_opt.mip.formulation import formulate
from foa_opt.mip.triples import Triples
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats, Ints
from foa_opt.schema.problem import Costs


def minimise_worst(run: Run[Costs], triples: Triples, settings: Exact) -> None:
    """Solve the one-variable model over columns that hold an optimum, if there is one.

    The solver sees the ranks of the losses, so no scale can mislead it. Losses within eps of
    each other may share a rank, and so the least rank proves eps.
    """
    if len(np.unique(triples.target)) < run.problem.n:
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
    start_ranks = ranks[:0] if run.assignment is None else ranks[triples.used_by(run.assignment)]
    model = formulate(run.problem, triples, ranks.astype(float), bottleneck=True)
    call_backend(run, model, settings, floor=floor, loss=loss, absolute_gap=0.5)


def _ranks(losses: Floats, eps: float) -> tuple[Ints, Floats]:
    """Ranks that only losses within a factor 1 + eps share, and the least loss of each rank."""
    sign = -1 if losses.min() < 0 else 1
    with np.errstate(divide="ignore"):
        steps = np.floor(sign * np.log(np.abs(losses)) / math.log1p(0.99 * eps))
    distinct, ranks = np.unique(steps if eps > 1e-10 else losses, return_inverse=True)
    least = np.full(len(distinct), np.inf)
    np.minimum.at(least, ranks, losses)
    return ranks, least
