"""Everything short of a MIP solve, by objective."""

from typing import cast

import numpy as np

from foa_opt.heuristics.shift import shift_pairing
from foa_opt.methods import bottleneck, matching
from foa_opt.run import Run
from foa_opt.schema.arrays import Floats
from foa_opt.schema.problem import Costs, Problem


def relax(run: Run[Costs]) -> Floats:
    """Offer answers and prove bounds, cheapest step first, until eps is proven or none is left.

    Returns a potential for each camera, from which an LP can start; zeros where there are none.
    """
    problem, placed = run.problem, cast(Run[Problem], run)
    if problem.objective.bottleneck:
        bottleneck.relax(placed)
    elif problem.objective.measure == "ratio":
        # The shift pairing has a finite cost whenever any pairing does.
        run.offer(shift_pairing(placed.problem))
        if run.assignment is None:
            run.prove_infeasible()
        else:
            from foa_opt.methods import ratios

            return ratios.relax(placed)
    elif problem.objective.measure == "angle" and problem.halves:
        matching.relax(placed)
    else:
        from foa_opt.methods import sums

        return sums.relax(run)
    return np.zeros(problem.m)
