"""The MIP oracle."""

from typing import cast

from foa_opt.backends.table import load
from foa_opt.methods import bottleneck
from foa_opt.methods.limits import BYTES_PER_COLUMN, too_large
from foa_opt.methods.relaxation import relax
from foa_opt.methods.settings import Exact
from foa_opt.run import Run
from foa_opt.schema.cube import Cube
from foa_opt.schema.problem import Costs, Problem


def obstacle(problem: Costs, settings: Exact) -> str | None:
    """Refuse an unreduced model that would not fit."""
    if settings.reduce:
        return None
    columns = problem.n * problem.pair_count()
    what = f"the {columns:,} triples of the unreduced model (reduce=True needs far fewer)"
    return too_large(what, BYTES_PER_COLUMN * columns)


def solve(run: Run[Costs], settings: Exact, nodes: int = 0) -> None:
    """Solve the MIP from the run's best assignment, if it has one. `nodes` is for `close_gap`."""
    problem = run.problem
    if settings.backend != Exact.backend:
        load(settings.backend)  # A missing solver is an error even where a bound makes it idle.
    if run.assignment is not None:
        run.offer(problem.onto_halves(run.assignment))
    if problem.objective.bottleneck:
        bottleneck.solve(cast(Run[Problem], run), settings)
    elif settings.reduce:
        potentials = relax(run)
        if not run.done:
            from foa_opt.methods.reduction import close_gap

            close_gap(run, potentials, settings, nodes)
    else:
        from foa_opt.methods.mip_solve import solve_whole

        solve_whole(run, settings)
    if settings.options and "backend" not in run.stats:
        from foa_opt.methods.mip_solve import solve_whole

        # No solver was needed. A bad option is still an error, so it meets a model of one triple.
        solve_whole(run.aside(Cube([[[1.0]]]), run.eps), settings)
