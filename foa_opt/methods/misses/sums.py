"""A sum whose gap is judged on the served targets' part of it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from foa_opt.common.arrays import Floats, Ints
from foa_opt.engines.triples.columns import capacities
from foa_opt.engines.triples.sinkhorn import Sinkhorn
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
    effort_bounded,
    is_missed,
    related_run,
    with_misses,
)
from foa_opt.numerics.rounding import safely_below
from foa_opt.run import Run
from foa_opt.schema.costs import Costs
from foa_opt.schema.proof import Proof
from foa_opt.schema.solution import Certificate

DEAR = 100
"""A miss of so many served targets' losses is dear: it would cost the search too many digits."""
PRICE_GROWTH = 5
"""After a price at which too much was missed. More takes fewer solves, and harder ones."""
TIER_STEP = 1000
"""Misses that are so many times dearer than the next are weighed first, and apart from them."""
ROUGH_EPS = 0.03
"""The gap to which prices are tried. A tighter proof is wasted on a price that is too low."""
LEAST_EPS = 1e-9
"""Bounds have margins for rounding, and so prove no less of the whole value."""
SERVED_UNPROVEN = "the served targets' own cost is not proven to eps, as there are so many"
MISSES_UNPROVEN = "the misses are not proven to be the least, as there are so many targets"


def solve(run: Run[Costs], search: Search) -> bool:
    """Prove eps for the value, and if it is in reach for the served targets. Say if that ended."""
    has_given_up = False

    def watched_search(each: Run[Costs]) -> None:
        nonlocal has_given_up
        began_bounded = each.may_give_up
        search(each)
        # A better plan moves eps, and so may bound the effort, or free it, on the way.
        has_given_up |= (began_bounded or each.may_give_up) and not each.done

    if _prove(run, watched_search):
        return True
    # Any other limit would stop a second search too.
    if not has_given_up or run.assignment is None or not run.remaining:
        return False

    run.eps = run.asked_eps
    if not run.done:
        well_served = run.assignment
        search(run)
        # Its plan may serve the targets badly. Beside cheap misses, its bound may do for them too.
        is_news = run.assignment is not well_served or not _pays_dearly(run, well_served)
        if run.done and is_news and _prove(run, search):
            return True
        run.eps = run.asked_eps
    run.stats["note"] = SERVED_UNPROVEN
    return run.done and run.remaining > 0


def _prove(run: Run[Costs], search: Search) -> bool:
    """Search with a tighter eps, or else with cheaper misses, and say whether that proved eps."""
    if not _search_for_the_served(run, search, unless_dear=True):
        return False
    if run.assignment is None or not _pays_dearly(run, run.assignment):
        return True
    run.eps = run.asked_eps
    finished = _solve_with_cheaper_misses(run, search)
    if not finished or run.done:
        return finished
    # The least weight of the misses is not proven closely enough.
    well_served = run.assignment
    note = run.stats.get("note")
    search(run)
    if note == MISSES_UNPROVEN:
        run.stats["note"] = note  # A solver may have left one of its own, which matters less.
    # That search heeds only the whole value, so a plan of its own may serve its targets badly.
    return run.assignment is well_served or _solve_with_cheaper_misses(run, search)


def _search_for_the_served(run: Run[Costs], search: Search, *, unless_dear: bool = False) -> bool:
    """Search until the gap is within eps of the served targets' loss, and say whether it is."""
    is_large = run.problem.n > EXACT_TARGETS
    is_bounded = run.may_give_up

    def rule(best: Ints) -> float:
        eps = _eps_for_the_served(run, unless_dear, best)
        # The gap that was asked for gets whatever it takes, and a tighter one does not.
        run.may_give_up = is_bounded or (is_large and eps < run.asked_eps)
        return eps

    run.steer_eps(rule)
    while run.eps < math.inf:
        search(run)
        reached_eps = run.done
        # An exact search holds eps fixed, and may have found a plan that needs a tighter one.
        run.steer_eps(rule)
        if run.done or not reached_eps:
            break
    run.hold_eps()
    run.may_give_up = is_bounded
    return run.done


def _eps_for_the_served(run: Run[Costs], unless_dear: bool, best: Ints) -> float:
    """The relative gap at which value and bound differ by eps of the served targets' loss."""
    eps = run.asked_eps
    missed = is_missed(best)
    paid = float(run.problem.miss_losses[missed].sum())
    if not paid:
        return eps
    served = run.loss - paid
    if unless_dear and _pays_dearly(run, best):
        # Once the bound shows that misses are most of any value, this search has no more to give.
        is_unavoidable = not missed.all() and run.dual_bound - served > abs(served)
        return math.inf if is_unavoidable else eps
    allowed = abs(served) * eps / (1 + eps)
    bound = abs(run.loss - allowed)
    if allowed >= eps * bound:
        return eps
    return max(allowed / bound, min(eps, LEAST_EPS))


def _pays_dearly(run: Run[Costs], best: Ints) -> bool:
    """Whether a miss of the run's best assignment is dear beside its served targets' mean loss."""
    paid = run.problem.miss_losses[is_missed(best)]
    if not len(paid):
        return False
    mean_served = abs(run.loss - paid.sum()) / max(1, len(best) - len(paid))
    return bool(np.abs(paid).max() > DEAR * mean_served)


def _solve_with_cheaper_misses(run: Run[Costs], search: Search) -> bool:
    """Take off the misses what every plan pays: for hopeless targets, or else for a shortage."""
    assert run.assignment is not None
    pairs = UsefulPairs(run.problem, run.check)
    run.new_incumbent(pairs.kept_of(run.assignment), ties=True)
    if not len(pairs.losses):
        return True
    # A miss is only ever lowered, so a hopeless target stays hopeless.
    constants = np.where(pairs.hopeless, np.maximum(run.problem.miss_losses, 0), 0)
    with effort_bounded(run, run.problem.n > EXACT_TARGETS):
        if constants.any():
            return _solve_without_constants(run, search, constants)
        return _solve_shortage(run, search, pairs)


def _solve_without_constants(run: Run[Costs], search: Search, constants: Floats) -> bool:
    """Some optimum misses every hopeless target, so their misses are a constant."""
    assert run.assignment is not None
    problem = run.problem
    rest = with_misses(problem, problem.miss_losses - constants)
    inner = related_run(run, rest, run.asked_eps, run.assignment)
    inner.prices = run.prices
    try:
        return _prove(inner, search)
    finally:  # What it has proven counts even if time runs out.
        _pass_on_note(run, inner)
        run.prices = inner.prices
        for proof, dual_bound in inner.dual_bounds.items():
            bound = safely_below(np.append(constants, min(dual_bound, inner.loss)))
            # At any prices a hopeless target's cheapest column is its miss, so they prove as much.
            certificate = inner.certificate if proof is Proof.RELAXATION else None
            run.new_bound(problem.objective.sign * bound, certificate, proof=proof)


def _solve_shortage(run: Run[Costs], search: Search, pairs: UsefulPairs) -> bool:
    """Charge a unit of weight ever more, until the best plan misses the least weight that any can.

    A miss is ``remainder + unit * weight``. A plan's loss is what it loses with ``remainder +
    price * weight`` for a miss, plus ``unit - price`` for each unit of weight that it misses.
    """
    assert run.assignment is not None
    problem = run.problem
    misses = problem.miss_losses
    typical = pairs.typical
    weights, unit = _weights_of_top_tier(misses, run.assignment, FIRST_PRICE * typical)
    may_miss = misses < np.inf
    remainders = np.where(may_miss, misses - unit * weights, np.inf)
    largest_remainder = float(np.abs(remainders[may_miss]).max())
    has_lower_tier = largest_remainder > FIRST_PRICE * typical
    solve_inner = _prove if has_lower_tier else _search_for_the_served
    price = FIRST_PRICE * max(typical, largest_remainder)
    is_small = problem.n <= EXACT_TARGETS
    fewest: Run[Costs] | None = None
    inner: Run[Costs] | None = None

    while price < unit / 2:
        if inner is None:
            cheaper = with_misses(problem, remainders + price * weights)
            inner = related_run(run, cheaper, max(run.asked_eps, ROUGH_EPS), run.assignment)
        with _keeping_bound(run, inner):
            is_proven = solve_inner(inner, search)
        # After giving up, the misses are still to be made few, and the value's bound is still due.
        if not is_proven and (is_small or not run.remaining):
            return False
        assert inner.assignment is not None

        # A brief search may leave the least weight unproven. Later prices give it another chance.
        if fewest is None or not (fewest.done or is_small):
            counted = weighed_misses(pairs, np.where(may_miss, weights, np.inf))
            fewest = related_run(run, counted, WEIGHT_EPS, pairs.kept_of(run.assignment))
            prices = None if inner.prices is None else inner.prices / price
            minimise_weight(fewest, search if is_small else search_briefly, prices)
        _report_bounds(run, pairs, inner, fewest, unit - price)
        if weights[is_missed(inner.assignment)].sum() > fewest.loss * (1 + WEIGHT_EPS):
            price *= PRICE_GROWTH
            inner = None
        elif not is_proven:
            return False
        elif inner.asked_eps > run.asked_eps:
            inner.asked_eps = run.asked_eps
        else:
            _pass_on_note(run, inner)
            if not fewest.done and not is_small:
                run.stats["note"] = MISSES_UNPROVEN
            return fewest.done or not is_small

    # No price that is much under the true one will do.
    return _search_for_the_served(run, search)


def _pass_on_note(run: Run[Costs], inner: Run[Costs]) -> None:
    if "note" in inner.stats:
        run.stats["note"] = inner.stats["note"]


@contextmanager
def _keeping_bound(run: Run[Costs], cheaper: Run[Costs]) -> Iterator[None]:
    """If time runs out within the block, what is proven with cheaper misses still counts."""
    try:
        yield
    finally:
        if not run.remaining and cheaper.proof is not None:
            # No plan loses more there than here.
            bound = safely_below(np.array([cheaper.dual_bound]))
            proof = Proof.weakest(Proof.SEARCH, cheaper.proof)
            run.new_bound(run.problem.objective.sign * bound, proof=proof)


def _weights_of_top_tier(misses: Floats, best: Ints, least: float) -> tuple[Floats, float]:
    """Weights for the dearest miss that is paid and all not far cheaper, and their unit."""
    weights = np.zeros(len(misses))
    lowest = float(misses[is_missed(best)].max(initial=-np.inf))
    if lowest <= least:
        return weights, 0.0
    for miss in np.unique(misses[(least < misses) & (misses < lowest)])[::-1]:
        if miss * TIER_STEP < lowest:
            break
        lowest = miss
    tier = (lowest <= misses) & (misses < np.inf)
    weights[tier], unit = weights_of(misses[tier])
    return weights, unit


def _report_bounds(
    run: Run[Costs], pairs: UsefulPairs, inner: Run[Costs], fewest: Run[Costs], rebate: float
) -> None:
    """A plan's loss is its loss in `inner`, plus the rebate for each unit of its misses' weight."""
    problem = run.problem
    sign = problem.objective.sign
    # Any prices of 0 or more give a bound, and the sum of two problems' prices suits their sum.
    prices = np.zeros(problem.m + 1)
    for part, factor in ((inner, 1.0), (fewest, rebate)):
        if part.prices is not None:
            prices[:-1] += factor * part.prices
    priced = Sinkhorn(pairs.columns, capacities(problem), prices)
    certificate = Certificate("prices", priced.numbers())
    run.new_bound(sign * priced.bound(), certificate, proof=Proof.RELAXATION)

    if inner.proof is not None and fewest.proof is not None:
        bound = safely_below(np.array([inner.dual_bound, rebate * fewest.dual_bound]))
        # No certificate states the sum of the bounds, so it is the word of our search at best.
        run.new_bound(sign * bound, proof=Proof.weakest(Proof.SEARCH, inner.proof, fewest.proof))
