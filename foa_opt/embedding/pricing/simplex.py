"""One LP over all of a master's choices, which the simplex method solves again and again.

Cuts give the LP many rows, which slow the interior point method in `pool`. And a round of cuts
differs little from the last, as a branch does from its parent, so that basis is a good start. As in
`pool`, nothing that the solver returns is trusted.
"""

import weakref

import highspy
import numpy as np
from scipy.sparse import diags_array

from foa_opt.embedding.pricing.duals import price
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.pool import ScaledLp
from foa_opt.embedding.pricing.relaxation import Relaxed
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.mip.backends.contract import Request
from foa_opt.mip.backends.highs import Watch, configure, pass_model

OPTIONS = {"solver": "simplex", "presolve": "off"}
PAST_CUTOFF = 1e-5
"""A solve ends once its bound passes the cutoff by this share of the objective, which leaves room
for the solver's tolerances."""
SOLVED = (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kObjectiveBound)


class WarmLp:
    """The LP of a root master, with the basis of its last solve."""

    def __init__(self, search: HostSearch, root: Master) -> None:
        self._search = search
        self._scaled = ScaledLp.of(search, root, search.size)
        self._request = Request(self._scaled.lp, search.run, options=OPTIONS)
        self._highs = highspy.Highs()
        # The object is part of a cycle, and the collector cannot see its size.
        weakref.finalize(self, self._highs.clear)
        configure(self._highs, self._request)
        pass_model(self._highs, self._scaled.lp)
        self._last_basis: highspy.HighsBasis | None = None

    def relax(
        self, root: Master, branch: Master, basis: highspy.HighsBasis | None = None
    ) -> Relaxed | None:
        """The LP of a branch, to its optimum or to the cutoff; None if the solver gets to neither.

        It starts from an earlier solve's `basis`, or else the last. The root may have new cuts.
        """
        self._add_cuts(root)
        if basis is not None and basis is not self._last_basis:
            self._start_from(basis)
        units = self._scaled.column_units
        lower = branch.expanded(branch.program.lower)[root.ids] / units
        upper = branch.expanded(branch.program.upper)[root.ids] / units
        self._highs.changeColsBounds(len(units), np.arange(len(units)), lower, upper)
        is_solved = self._solve()
        self._last_basis = self._highs.getBasis()
        if not is_solved:
            return None

        solution = self._highs.getSolution()
        point = root.expanded(np.array(solution.col_value) * units)[branch.ids]
        duals = price(branch, self._scaled.multipliers(root, np.array(solution.row_dual)))
        used = np.flatnonzero(point[branch.choices])
        return Relaxed(duals, point[branch.plain], branch.ids[used], point[used], self._last_basis)

    def _add_cuts(self, root: Master) -> None:
        scaled = self._scaled
        rows = root.live_rows[len(scaled.row_units) :]
        cuts = (root.program.matrix[rows] @ diags_array(scaled.column_units)).tocsr()
        ends = root.program.row_lower[rows], root.program.row_upper[rows]
        self._highs.addRows(len(rows), *ends, cuts.nnz, cuts.indptr, cuts.indices, cuts.data)
        self._scaled = scaled._replace(row_units=np.append(scaled.row_units, np.ones(len(rows))))

    def _start_from(self, basis: highspy.HighsBasis) -> None:
        """Each cut that has come since the basis was taken joins it by its slack."""
        statuses = basis.row_status
        new_cuts = self._highs.getNumRow() - len(statuses)
        basis.row_status = statuses + [highspy.HighsBasisStatus.kBasic] * new_cuts
        self._highs.setBasis(basis)

    def _solve(self) -> bool:
        """Says whether the solver has got to an optimum or to the cutoff."""
        highs = self._highs
        enough = self._search.cutoff + PAST_CUTOFF * self._search.size - self._scaled.offset
        highs.setOptionValue("objective_bound", enough / self._scaled.objective_unit)
        run = self._request.run
        with Watch(self._request).over(highs):
            # The solver's clock runs on from its earlier solves.
            highs.setOptionValue("time_limit", highs.getRunTime() + run.remaining)
            run.check()
            highs.run()
        run.check()
        return highs.getModelStatus() in SOLVED
