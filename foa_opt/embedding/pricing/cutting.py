"""Give a master the cuts that its LP breaks, and solve the LP again."""

from collections.abc import Iterator

import numpy as np

from foa_opt.common.arrays import Floats
from foa_opt.embedding.pricing.halves import half_cuts
from foa_opt.embedding.pricing.implied import Cuts, implied_bounds
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.relaxation import ListedChoices, Relaxed, generate_columns
from foa_opt.embedding.pricing.simplex import WarmLp
from foa_opt.embedding.pricing.state import HostSearch

ROUNDS = 12
"""How often the LP is solved again with more cuts."""
BROKEN = 0.02
"""A cut that is broken by less than this is not worth its row."""
LEAST_GAIN = 0.05
"""A round of {0, 1/2}-cuts that closes less of the gap than this is the last."""
SIMPLEX_CHOICES = 50_000
"""Up to so many choices, a warm simplex over all of them beats column generation under cuts."""
FRACTIONAL = 1e-4
"""A value that is nearer to a whole number is one, but for the LP solver's noise."""


class CutPool:
    """A master that grows by cuts. They hold in all of its branches, and follow the host's rows."""

    def __init__(self, master: Master) -> None:
        self.master = master
        self._unused: Cuts | None = None
        self._lp: WarmLp | None = None
        self.has_cuts = False

    def add_implied(self, branch: Master, relaxed: Relaxed) -> bool:
        """Add the implied bounds that the LP of the master or of a branch breaks, if any."""
        is_integer = branch.program.integer[branch.plain]
        if not (abs(relaxed.plain - relaxed.plain.round())[is_integer] > FRACTIONAL).any():
            return False
        if self._unused is None:
            self._unused = implied_bounds(self.master)
        cuts = self._unused
        is_broken = cuts.matrix @ self._point(branch, relaxed) > cuts.limits + BROKEN
        if is_broken.any():
            self._unused = cuts.where(~is_broken)
        return self._add(cuts.where(is_broken))

    def add_halves(self, relaxed: Relaxed) -> bool:
        """Add some {0, 1/2}-cuts that the master's LP breaks, if any are found."""
        return self._add(half_cuts(self.master, self._point(self.master, relaxed)))

    def relax(self, search: HostSearch, branch: Master, start: Relaxed) -> Iterator[Relaxed]:
        """Ever better solutions of the LP of the master or of a branch; at least one."""
        if self.has_cuts and self.master.choice_count <= SIMPLEX_CHOICES:
            self._lp = self._lp or WarmLp(search, self.master)
            relaxed = self._lp.relax(self.master, branch, start.basis)
            if relaxed is not None:
                yield relaxed
                return
        # This can also prove that the branch has no solution.
        yield from generate_columns(search, ListedChoices(branch), start)

    def _add(self, cuts: Cuts) -> bool:
        if not len(cuts.limits):
            return False
        self.master = self.master.with_cuts(*cuts)
        self.has_cuts = True
        return True

    def _point(self, branch: Master, relaxed: Relaxed) -> Floats:
        """The solution of a branch's LP, as values of the master's columns."""
        point = branch.expanded(np.append(np.zeros(branch.choice_count), relaxed.plain))
        point[relaxed.pool] = relaxed.flows
        return point[self.master.ids]


def tie_to_switches(search: HostSearch, cuts: CutPool, relaxed: Relaxed) -> Relaxed:
    """Add implied bounds and solve the LP again, until it breaks none."""
    for _ in range(ROUNDS):
        if search.done or not cuts.add_implied(cuts.master, relaxed):
            break
        relaxed = _solve_again(search, cuts, relaxed)
    return relaxed


def cut_halves(search: HostSearch, cuts: CutPool, relaxed: Relaxed) -> None:
    """Add {0, 1/2}-cuts and solve the LP again, while that closes a fair share of the gap."""
    for _ in range(ROUNDS):
        if search.done or not cuts.add_halves(relaxed):
            return
        before = relaxed.duals.bound
        relaxed = _solve_again(search, cuts, relaxed)
        if not relaxed.duals.bound > before + LEAST_GAIN * (search.cutoff - before):
            return


def _solve_again(search: HostSearch, cuts: CutPool, relaxed: Relaxed) -> Relaxed:
    start = Relaxed.at(cuts.master, cuts.master.padded(relaxed.duals.multipliers), relaxed.pool)
    for relaxed in cuts.relax(search, cuts.master, start):
        search.new_duals(cuts.master, relaxed.duals)
    return relaxed
