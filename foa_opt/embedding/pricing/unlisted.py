"""Search a model whose blocks list no triples, by listing the few that can matter.

Column generation prices every triple, which gives a bound. The cheapest are then listed in a host
of their own, and the usual steps search that. What they prove counts up to the least bound of a
triple that is left out.
"""

import math

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.embedding.memory import most_binaries
from foa_opt.embedding.pricing import steps
from foa_opt.embedding.pricing.bare_answers import BareAnswers
from foa_opt.embedding.pricing.duals import RowDuals
from foa_opt.embedding.pricing.lifting import Lifted, Listing
from foa_opt.embedding.pricing.listed import solve_listed
from foa_opt.embedding.pricing.master import Master
from foa_opt.embedding.pricing.open_triples import NO_KEYS, ListedKeys, OpenTriples
from foa_opt.embedding.pricing.presolve import presolve
from foa_opt.embedding.pricing.reassigning import reassigned
from foa_opt.embedding.pricing.relaxation import Relaxed, generate_columns
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.thresholds import bisect, report_answer, side_row_use
from foa_opt.embedding.ray import Ray, find_ray
from foa_opt.schema.proof import Proof

ALL_LISTED = 300_000
"""With no more triples than this, listing them all is quicker than pricing them."""
FIRST_LISTED = 200
"""For each group, the triples of the first shortlist."""
LAST_ROUNDS = 20
"""The assignments of so many rounds of local search go into the LP's first pool."""
GROWTH = 4
"""How much longer each next shortlist is."""
TOO_MANY = (
    "eps is not proven, since more triples can still matter than fit in memory; "
    "ask for a larger eps"
)


class ListingSearch(HostSearch):
    """The search of a listing, which passes its points and bounds on to that of the host."""

    def __init__(self, outer: HostSearch, lifted: Lifted, listing: Listing, outside: float) -> None:
        super().__init__(listing.host, outer.limits, self._judge if outer.judge else None)
        self.run = outer.run
        self.eps = outer.eps
        self.outer = outer
        self.lifted = lifted
        self.listing = listing
        self.outside = outside
        """A bound on the solutions that use a triple which the listing lacks."""
        if outer.proof is not None:
            self.new_bound(outer.bound, outer.proof)
        if outer.point is not None and np.isin(lifted.keys_at(outer.point), listing.keys).all():
            self.keep(self.listed_point(outer.point))

    def listed_point(self, point: Floats) -> Floats:
        """A point of the host as one of the listing."""
        return self.listing.point(self.lifted.keys_at(point), point)

    def hand_in(self) -> None:
        """Tell the host's search how this one ended."""
        self.outer.has_ray |= self.has_ray
        if self.outside >= self.cutoff:  # Nothing that was left out can matter.
            self.outer.exhausted = self.done and self.point is not None
            self.outer.obstacle = self.obstacle

    def _host_point(self, point: Floats) -> Floats:
        program = self.outer.host.program
        return np.asarray(np.clip(self.listing.to_host @ point, program.lower, program.upper))

    def _judge(self, point: Floats) -> Floats | None:
        assert self.outer.judge
        accepted = self.outer.judge(self._host_point(point))
        return None if accepted is None else self.listed_point(accepted)

    def _announce(self) -> None:
        if not self._is_heard:
            return
        if self.point is not None and self.value < self.outer.value:
            self.outer.keep(self._host_point(self.point))
        if self.proof is not None:
            self.outer.new_bound(min(self.bound, self.outside), self.proof)


class UnlistedSearch:
    """The steps for a host with blocks of sights, and what they leave known of its triples.

    Attributes
    ----------
    duals
        The best that pricing every triple gave, if that was done.
    listed
        The search of the latest listing, if there was one.
    """

    def __init__(self, search: HostSearch, bare: BareAnswers | None = None) -> None:
        self.search = search
        self.duals: RowDuals | None = None
        self.listed: ListingSearch | None = None
        self._lifted: Lifted | None = None
        self._bare = bare

    @property
    def lifted(self) -> Lifted:
        """The lifted program. It is made on first use, which is under the time limit."""
        search = self.search
        self._lifted = self._lifted or Lifted(search.host, search.objective, search.constant)
        return self._lifted

    @property
    def has_ties(self) -> bool:
        """Whether a reduction has listed the triples already."""
        return any(block.embedding.tied is not None for block in self.lifted.blocks)

    def solve(self, start: Floats | None, *, exact: bool) -> None:
        """Take all steps. See `carry_out`."""
        search = self.search
        choices = OpenTriples.of(self.lifted, search.run.check)
        if choices is None:
            search.new_bound(math.inf, Proof.RELAXATION)
        elif choices.count <= ALL_LISTED or self.has_ties:
            self._search_listing(ListedKeys(choices.all(), math.inf), start, exact=exact)
        elif (ray := find_ray(self.lifted.listing(NO_KEYS).host.program)) is not Ray.NONE:
            search.new_ray(ray)
            self._solve_unbounded(start, exact=exact)
        else:
            for point in (start, self.bare.point):
                if point is not None and not search.done:
                    self._complete(choices, self.lifted.keys_at(point))
            if self._bottleneck_column() is not None:
                self._solve_bottleneck(choices, exact=exact)
            else:
                self._solve_sum(choices, start, exact=exact)

    def _solve_unbounded(self, start: Floats | None, *, exact: bool) -> None:
        """With a ray, all that is left to learn is whether there is any point."""
        other = self.search.for_any_point(np.zeros(len(self.search.objective)))
        if self.search.point is None:
            UnlistedSearch(other).solve(start, exact=exact)
            report_answer(self.search, other, math.inf)

    def _solve_sum(self, choices: OpenTriples, start: Floats | None, *, exact: bool) -> None:
        search = self.search
        if search.done:
            return
        # The assignment alone gives the first bound, and a start for the local search.
        no_multipliers = np.zeros(len(choices.program.row_lower))
        self._new_duals(choices.scan(no_multipliers, 1).duals)
        search.new_bound(self.bare.bound_on(choices), Proof.weakest(*self.bare.proofs))
        known = np.union1d(
            self._known_keys(choices, start), self._reassign(choices, no_multipliers)
        )
        if search.done:
            return

        # The LP gives a better bound, and better prices for another local search.
        relaxed = self._relax(choices, known)
        known = np.union1d(known, self._reassign(choices, relaxed.duals.multipliers))

        count = FIRST_LISTED
        while not search.done:
            shortlist = choices.shortlist(relaxed.duals, search.cutoff, count)
            keys = np.unique(np.concatenate([shortlist.keys, relaxed.pool, known]))
            shortlist = ListedKeys(keys, shortlist.outside)
            is_all = shortlist.outside >= search.cutoff
            is_longest = GROWTH * count * choices.group_count > most_binaries()
            if is_all or (is_longest and (exact or search.point is None)):
                self._search_listing(shortlist, None, exact=exact)
                break
            self._look_for_points(shortlist, relaxed)
            # A brief search is content with any point, since longer lists seldom prove eps.
            if is_longest or (not exact and (search.point is not None or search.eps == math.inf)):
                return
            count *= GROWTH
        if not search.done and self.listed and self.listed.outside < search.cutoff:
            search.obstacle = TOO_MANY

    def _relax(self, choices: OpenTriples, known: Ints) -> Relaxed:
        """Solve the LP by column generation, and report its bounds."""
        assert self.duals
        relaxed = Relaxed(self.duals, np.zeros(0), known)
        for latest in generate_columns(self.search, choices, relaxed):
            self._new_duals(latest.duals)
            relaxed = latest
        return relaxed

    def _reassign(self, choices: OpenTriples, multipliers: Floats) -> Ints:
        """Look for points by local search, and return the triples that it ended with."""
        search = self.search
        start = self.bare.point if search.point is None else search.point
        passed = [NO_KEYS]
        if not search.done and (search.point is not None or self.bare.is_whole):
            for keys, is_promising in reassigned(search, choices, start, multipliers):
                passed.append(keys)
                if is_promising:
                    self._complete(choices, keys)
                if search.done:
                    break
        return choices.among(np.concatenate(passed[-LAST_ROUNDS:]))

    def _new_duals(self, duals: RowDuals) -> None:
        self.duals = duals
        self.search.new_bound(duals.bound, Proof.RELAXATION)

    def _listing_search(self, shortlist: ListedKeys) -> ListingSearch:
        """A search of these triples and the best point's."""
        search = self.search
        best = NO_KEYS if search.point is None else self.lifted.keys_at(search.point)
        listing = self.lifted.listing(np.union1d(shortlist.keys, best))
        self.listed = ListingSearch(search, self.lifted, listing, shortlist.outside)
        return self.listed

    def _search_listing(self, shortlist: ListedKeys, start: Floats | None, *, exact: bool) -> None:
        listed = self._listing_search(shortlist)
        solve_listed(listed, None if start is None else listed.listed_point(start), exact=exact)
        listed.hand_in()

    def _look_for_points(self, shortlist: ListedKeys, relaxed: Relaxed) -> None:
        """Take the steps short of a MIP, since its bound could not prove eps."""
        listed = self._listing_search(shortlist)
        root = presolve(Master.of(listed.host), listed.run.check)
        if root is None:
            listed.new_bound(math.inf, Proof.RELAXATION)
        elif root.choice_count:
            pool = np.flatnonzero(np.isin(listed.listing.keys, relaxed.pool))
            warm = Relaxed.at(root, relaxed.duals.multipliers, pool)
            steps.narrow(listed, root, exact=False, warm=warm)
        else:
            solve_listed(listed, None, exact=False)

    def _complete(self, choices: OpenTriples, keys: Ints) -> None:
        """Report the best point with one triple for each group, if there is one."""
        keys = choices.among(keys)
        if len(keys) == choices.group_count:
            listed = ListingSearch(self.search, self.lifted, self.lifted.listing(keys), -math.inf)
            solve_listed(listed, None, exact=False)

    def _known_keys(self, choices: OpenTriples, start: Floats | None) -> Ints:
        """The open triples of the start, and of the blocks' best answers under no side rows."""
        of_start = NO_KEYS if start is None else self.lifted.keys_at(start)
        return choices.among(np.append(of_start, self.lifted.keys_at(self.bare.point)))

    @property
    def bare(self) -> BareAnswers:
        """The blocks' own answers, under no side rows."""
        self._bare = self._bare or BareAnswers.of(self.search, self.lifted)
        return self._bare

    def _bottleneck_column(self) -> int | None:
        """The one column that the objective has, if it is plain and a block is a bottleneck."""
        lifted = self.lifted
        columns = np.flatnonzero(lifted.program.objective)
        has_worst = any(block.embedding.problem.objective.bottleneck for block in lifted.blocks)
        if has_worst and len(columns) == 1 and not lifted.is_feature[columns[0]]:
            return int(columns[0])
        return None

    def _solve_bottleneck(self, choices: OpenTriples, *, exact: bool) -> None:
        search = self.search
        no_multipliers = np.zeros(len(choices.program.row_lower))
        search.new_bound(choices.scan(no_multipliers, 1).duals.bound, Proof.RELAXATION)
        search.new_bound(self.bare.bound_on(choices), Proof.weakest(*self.bare.proofs))
        guess = float(search.objective @ self.bare.point)
        if bisect(search, self._ask, guess, exact=exact) and exact and not search.done:
            # No threshold parts a whole number, or 0, from the values just below it.
            below = OpenTriples.of(self.lifted, search.run.check, search.value)
            self._solve_sum(below or choices, None, exact=True)

    def _ask(self, threshold: float, *, thorough: bool) -> bool:
        """Look for a point up to a threshold, or a proof of none, as `thresholds.ask` does."""
        search = self.search
        before = search.value
        below = OpenTriples.of(self.lifted, search.run.check, threshold)
        if below is None:
            search.new_bound(threshold, Proof.RELAXATION)
            return False
        # The threshold is now a bound on the objective's variable, and on the targets' costs.
        other = search.for_any_point(self._guide(below))
        column = self._bottleneck_column()
        lower = search.host.program.lower.copy()
        upper = search.host.program.upper.copy()
        lower[column] = below.program.lower[column]
        upper[column] = below.program.upper[column]
        other.host = search.host.changed(lower=lower, upper=upper)
        UnlistedSearch(other, self.bare).solve(None, exact=thorough)
        report_answer(search, other, threshold)
        if other.point is not None:
            self._complete(below, self.lifted.keys_at(other.point))
        return search.value < before

    def _guide(self, choices: OpenTriples) -> Floats:
        """An objective that leads to points: it spares the user's rows."""
        host = self.search.host
        binaries = np.concatenate([block.binaries for block in host.blocks])
        rows = np.flatnonzero(~host.own_rows)
        guide = np.zeros(len(self.search.objective))
        guide[binaries] = side_row_use(choices.program, rows, binaries)
        return guide
