"""A bottleneck whose worst loss is a miss: go on to the worst served target."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.engines.threshold_search import (
    Finding,
    Refutation,
    bisect_thresholds,
    decisive_misses,
    search_below_cutoff,
)
from foa_opt.methods.misses.fewest import (
    EXACT_TARGETS,
    FIRST_PRICE,
    WEIGHT_EPS,
    minimise_weight,
    search_briefly,
    weighed_misses,
    weights_of,
)
from foa_opt.methods.misses.related import (
    Search,
    UsefulPairs,
    is_missed,
    related_run,
    with_misses,
)
from foa_opt.methods.misses.trading import trade_misses
from foa_opt.run import Run, Stopped
from foa_opt.schema.costs import Costs, ListedCosts
from foa_opt.schema.proof import Proof
from foa_opt.schema.triples import Triples

TIDY_EPS = 0.05
"""The gap to which the served targets' sum is optimised. It is not the value."""
THRESHOLD_BUDGET = 2000
"""Over the number of targets, the thresholds for which a large problem may take a search."""
BRIEF_SCANS = 64
"""Of each column, by a walk that may spare a brief search. With more, a refutation waits longer."""
LONG_SCANS = 4096
"""The same before an exact search, which takes far longer to find a plan than to rule one out."""
SEARCH_SHARE = 0.8
"""Of the time that is left. The rest is for tidying, as the thresholds heed only the worst pair."""
WEIGHT_RANGE = 1000
"""The heaviest miss over the lightest. With far more, a light one is lost in the total's margin."""
WORST_UNPROVEN = "the worst served target's cost is not proven, as there are so many"


def solve(run: Run[Costs], search: Search) -> bool:
    """Prove the value, and then look past any miss that may fix it. Say whether all that ended."""
    search(run)
    if not run.done or run.assignment is None or not is_missed(run.assignment).any():
        return run.done
    problem = run.problem
    misses = problem.miss_losses
    pairs = UsefulPairs(problem, run.check)
    run.new_incumbent(pairs.kept_of(run.assignment), ties=True)
    if not (decisive_misses(run) & pairs.hopeless).any() or pairs.hopeless.all():
        return _look_past_misses(run, pairs, search)

    # Every plan loses at least their misses on hopeless targets, so only the others tell it apart.
    lowered = np.where(pairs.hopeless, np.minimum(pairs.losses.min(), misses), misses)
    start = pairs.with_idle_cameras_used(run.assignment)
    inner = related_run(run, with_misses(problem, lowered), run.eps, start)
    inner.prices = run.prices
    inner.has_work_left = True
    inner.may_give_up = problem.n > EXACT_TARGETS
    search(inner)
    has_given_up = inner.may_give_up and not inner.done and inner.remaining > 0
    if has_given_up:
        inner.stats["note"] = WORST_UNPROVEN
    finished = (inner.done or has_given_up) and _look_past_misses(inner, pairs, search)
    run.prices = inner.prices
    run.stats |= {key: inner.stats[key] for key in ("stop", "note") if key in inner.stats}
    return finished


def _look_past_misses(run: Run[Costs], pairs: UsefulPairs, search: Search) -> bool:
    """Go on from a proven value that no hopeless target fixes, and say whether that ended."""
    assert run.assignment is not None
    run.new_incumbent(pairs.kept_of(run.assignment), ties=True)
    is_short = (decisive_misses(run) & ~pairs.hopeless).any()
    run.new_incumbent(pairs.with_idle_cameras_used(run.assignment), ties=True)
    if not is_short:
        return True
    misses = run.problem.miss_losses
    while True:
        may_miss = misses <= run.loss
        finished = _Shortage(run, pairs).solve(search)
        # The value can fall on the way, by up to eps, and so forbid a miss that the steps allowed.
        if not finished or (misses[may_miss] <= run.loss).all():
            return finished


class _Shortage:
    """Among the plans whose value is no worse: the least weight of misses, then the worst pair."""

    def __init__(self, run: Run[Costs], pairs: UsefulPairs) -> None:
        self.run = run
        self.pairs = pairs
        self.weights = _weights(run, pairs)
        self.is_small = run.problem.n <= EXACT_TARGETS
        self.prices: Floats | None = None
        """A guess at the cameras' prices, in units of weight."""
        self.least_weight = 0.0
        self.summed: Ints | None = None
        """The plan of the first sum."""
        self.searches = 0
        """The thresholds so far that no walk has decided."""

    def solve(self, search: Search) -> bool:
        """Take the steps in order, report each better plan, and say whether they all ended."""
        run = self.run
        problem = run.problem
        finished = self._miss_least(search)
        assert run.assignment is not None

        # Here a miss loses no more than any pair, so the value is that of the worst pair.
        floor = float(self.pairs.losses.min())
        served_only = with_misses(problem, np.where(self.weights < np.inf, floor, np.inf))
        worst = related_run(run, served_only, run.eps, run.assignment, share=SEARCH_SHARE)
        bound = min(max(floor, self._hardest_served()), worst.loss)
        worst.new_bound(problem.objective.sign * bound, proof=Proof.THEOREM)
        with suppress(Stopped):
            bisect_thresholds(worst, partial(self._decide, worst, search_briefly))
            if self.is_small:
                search_below_cutoff(worst, partial(self._decide, worst, search, scans=LONG_SCANS))
        if not worst.remaining:
            run.stats["stop"] = "time-limit"
        # An answer that no step has changed since the first sum is tidy already.
        if self.is_small or run.assignment is not self.summed:
            self._tidy(worst.loss)
        # Where the weight was not the least, idle cameras may have given a target a worse pair.
        is_proven = worst.done and served_only.value(run.assignment) == worst.value
        if not self.is_small and not is_proven:
            run.stats["note"] = WORST_UNPROVEN
        return finished and (worst.done or not self.is_small)

    def _miss_least(self, search: Search) -> bool:
        """Report a plan whose misses weigh least, and say whether the search for it ended."""
        run = self.run
        assert run.assignment is not None
        earlier = run.assignment
        just_over = np.nextafter(run.loss, np.inf)

        # A sum with dear misses mostly finds one, and has good pairs too.
        price = FIRST_PRICE * self.pairs.typical
        summed = self._sum_of(self.pairs.under(just_over), price * self.weights)
        inner = related_run(run, summed, TIDY_EPS, run.assignment)
        search_briefly(inner)
        if inner.prices is not None:
            self.prices = inner.prices / price
        run.new_incumbent(self.pairs.with_idle_cameras_used(run.assignment), ties=True)
        self.summed = run.assignment
        if self._weight_of(earlier) < self._weight_of(run.assignment):
            # The price was too low for a target that has only poor pairs.
            run.new_incumbent(earlier, ties=True)
        self.least_weight = self._weight_of(run.assignment)
        if not self.is_small:
            return True

        counted = weighed_misses(self.pairs, self.weights, np.nextafter(run.loss, np.inf))
        fewest = related_run(run, counted, WEIGHT_EPS, run.assignment)
        minimise_weight(fewest, search, self.prices)
        self.least_weight = fewest.loss
        return fewest.done

    def _weight_of(self, assignment: Ints) -> float:
        return float(self.weights[is_missed(assignment)].sum())

    @property
    def _allowed_weight(self) -> float:
        """The least weight, with room for the margins on bounds, and none for one more miss."""
        return self.least_weight + min(10 * WEIGHT_EPS * max(1, self.least_weight), 1 / 2)

    def _hardest_served(self) -> float:
        """A bound on the worst pair: the hardest targets cannot all be missed within the weight."""
        best_losses = self.pairs.columns.minima(np.zeros(self.run.problem.m + 1))
        hardest_first = np.argsort(-best_losses)
        too_heavy = self.weights[hardest_first].cumsum() > self._allowed_weight
        return float(best_losses[hardest_first[too_heavy]].max(initial=-np.inf))

    def _decide(
        self, worst: Run[Costs], search: Search, threshold: float, scans: int = BRIEF_SCANS
    ) -> Finding:
        """Look for a plan of the least weight whose pairs are all under the threshold."""
        assert worst.assignment is not None
        if not self.is_small and (self.searches + 1) * worst.problem.n > THRESHOLD_BUDGET:
            return None
        traded = trade_misses(worst, self.pairs, self.weights, threshold, scans)
        if traded is not None:
            return traded

        self.searches += 1
        question = worst.subproblem(weighed_misses(self.pairs, self.weights, threshold), WEIGHT_EPS)
        question.goal = self._allowed_weight
        start = self.pairs.kept_of(worst.assignment, threshold)
        if (self.weights[is_missed(start)] < np.inf).all():
            question.new_incumbent(start)
        minimise_weight(question, search, self.prices)

        if question.loss <= question.goal:
            return question.assignment
        if not question.infeasible and question.dual_bound <= question.goal:
            return None
        losses = self.pairs.losses
        level = float(losses.min(where=losses >= threshold, initial=worst.loss))
        return Refutation(level, Proof.SEARCH)

    def _tidy(self, worst_loss: float) -> None:
        """Lower the sum of the served targets' losses, with no pair worse than the worst."""
        run = self.run
        assert run.assignment is not None
        missed = is_missed(run.assignment)
        triples = self.pairs.under(np.nextafter(worst_loss, np.inf))
        served = self._sum_of(triples.where(~missed[triples.target]), np.where(missed, 0, np.inf))
        search_briefly(related_run(run, served, TIDY_EPS, run.assignment))
        run.new_incumbent(self.pairs.with_idle_cameras_used(run.assignment), ties=True)

    def _sum_of(self, triples: Triples, miss_losses: Floats) -> Costs:
        """The problem of the least sum of losses over these triples."""
        full = self.run.problem
        losses = replace(triples, cost=full.objective.sign * triples.cost)
        return ListedCosts(full.n, full.m, losses, full.capacity, miss_losses)


def _weights(run: Run[Costs], pairs: UsefulPairs) -> Floats:
    """A weight for each miss: inf where it would worsen the value, and 0 where it is hopeless."""
    misses = run.problem.miss_losses
    weights = np.where(misses <= run.loss, 0.0, np.inf)
    weighed = (misses <= run.loss) & ~pairs.hopeless
    if not weighed.any():
        return weights
    sizes = misses[weighed]
    if sizes.min() <= 0:
        # A maximised objective's misses mostly score 0, so they count by what a pair could gain.
        sizes = sizes - pairs.losses.min()
    ratios = sizes / sizes.min()
    if ratios.max() > WEIGHT_RANGE:
        ratios **= np.log(WEIGHT_RANGE) / np.log(ratios.max())
    weights[weighed], _ = weights_of(ratios)
    return weights
