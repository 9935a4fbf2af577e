"""Any sum over triples: cubes, and cameras anywhere.

`rounding` gets answers from the LP `relaxation`. `reduction` closes the gap, by `branch_and_bound`
and then by MIP solves.
"""

from foa_opt.run import Run
from foa_opt.run.settings import MipSettings
from foa_opt.schema.arrays import Floats
from foa_opt.schema.problem import Costs


def relax(run: Run[Costs]) -> Floats | None:
    """Local search, the LP bound and its rounding. Returns the cameras' potentials."""
    from foa_opt.engines.triples.rounding import solve_and_round

    return (
        solve_and_round(run) if run.problem.plain and not run.problem.objective.bottleneck else None
    )


def close_gap(run: Run[Costs], duals: Floats | None, settings: MipSettings) -> None:
    """Exact search over the triples that reduced costs do not rule out."""
    from foa_opt.engines.triples.reduction import reduce_and_solve
    from foa_opt.mip.solve import solve_whole

    solve_whole(run, settings) if duals is None else reduce_and_solve(run, duals, settings)
