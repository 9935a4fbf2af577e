"""The bottleneck objectives."""

from foa_opt.methods.settings import Exact
from foa_opt.run import Run
from foa_opt.schema.problem import Problem


def relax(run: Run[Problem]) -> None:
    """Find an answer without a MIP."""
    import numpy as np

    run.offer(np.arange(2 * run.problem.n).reshape(2, -1).T)


def solve(run: Run[Problem], settings: Exact) -> None:
    """Prove the run's eps with a MIP solver."""
    from foa_opt.methods.bottleneck_mip import minimise_worst
    from foa_opt.mip.triples import Triples

    minimise_worst(run, Triples.over(run.problem, *run.problem.pairs()), settings)
