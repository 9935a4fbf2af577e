"""The MIP oracle."""

from foa_opt.methods.limits import too_large
from foa_opt.methods.settings import Exact
from foa_opt.mip.triples import Triples
from foa_opt.run import Run
from foa_opt.schema.problem import Costs

BYTES_PER_COLUMN = 2000


def obstacle(problem: Costs, settings: Exact) -> str | None:
    """Refuse an unreduced model that would not fit."""
    if settings.reduce:
        return None
    columns = problem.n * problem.pair_count()
    return too_large(f"the {columns:,} triples of the unreduced model", BYTES_PER_COLUMN * columns)


def solve(run: Run[Costs], settings: Exact) -> None:
    """Solve the MIP from the run's best assignment, if it has one."""
    from foa_opt.methods.mip_solve import solve_sum

    solve_sum(run, Triples.over(run.problem, *run.problem.pairs()), settings)
