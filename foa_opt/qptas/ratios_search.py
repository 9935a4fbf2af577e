"""Algorithm 2's loops and its recursion."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from foa_opt.qptas.guesses import Columns, Pruning, Tables, each_selection, each_table
from foa_opt.qptas.pairings import NO_PAIRS
from foa_opt.qptas.ratios import ROUNDING, Algorithm2, Call, Guess, Scale
from foa_opt.qptas.search import Memory, Search, key
from foa_opt.schema.arrays import Bools, Floats, Ints
from foa_opt.schema.objectives import quotient

FEWEST_TARGETS_TO_PRUNE = 4
"""A smaller call has tried all its guesses before an LP is solved."""


@dataclass
class Best:
    """The paper's `best` and P_best. No pairs stand for its dummy pairing."""

    cost: float
    pairs: Ints


def candidates(scheme: Algorithm2, search: Search) -> Iterator[Ints]:
    """The pairs of ranks of each candidate that beats all before it, and the run's best."""
    call = scheme.first_call()
    return Recursion(scheme, search).improvements(call, Best(search.run.loss, NO_PAIRS))


class Recursion:
    """minRatioPair, with a memory of the calls that it has answered."""

    def __init__(self, scheme: Algorithm2, search: Search) -> None:
        self.scheme, self.search = scheme, search
        self._answers: Memory[Ints] = Memory(scheme.n)

    def min_ratio_pair(self, call: Call) -> Ints:
        """The best pairs that a call finds, or none where it finds no pairing."""
        medians = self.scheme.admits(call, self._baselines(call))
        if not len(medians):  # Line 1, and a loop over nothing.
            return NO_PAIRS
        # Calls whose ranges hold the same baselines are the same call.
        call = replace(call, low=medians.min(), high=medians.max())
        arguments = key(call.left, call.right), call.first, call.low, call.high
        if (answer := self._answers.get(arguments)) is None:
            answer = NO_PAIRS
            for better in self.improvements(call, Best(math.inf, NO_PAIRS)):
                answer = better
            self._answers[arguments] = answer
        return answer  # Line 19.

    def improvements(self, call: Call, best: Best) -> Iterator[Ints]:
        """Lines 4 to 18. Yields P_best whenever it changes."""
        scheme, search = self.scheme, self.search
        baselines = self._baselines(call)
        floors = None
        if len(call) >= FEWEST_TARGETS_TO_PRUNE:
            floors = search.floors(lambda: quotient(scheme.targets(call), baselines[:, :, None]))
        if floors and search.cuts(floors(baselines > 0), best.cost):
            return
        for scale in self._each_scale(call, baselines):  # Line 4.
            for guess in _each_guess(scale, baselines, search, floors, best):  # Line 11.
                medium, short, long = scheme.divide(call, guess)
                scheme.count(guess, short, long, search)
                # Line 17.
                pairs = np.vstack([self.min_ratio_pair(short), medium, self.min_ratio_pair(long)])
                if (cost := scheme.cost(call, pairs)) < best.cost:  # Line 18.
                    best.cost = cost
                    yield pairs

    def _baselines(self, call: Call) -> Floats:
        return np.add.outer(self.scheme.a[call.left], self.scheme.b[call.right])

    def _each_scale(self, call: Call, baselines: Floats) -> Iterator[Scale]:
        """The buckets for each beta, but for those that would repeat another beta's guesses."""
        lengths, e = np.unique(baselines), self.scheme.e
        medians = self.scheme.admits(call, lengths)
        # The shift pairing is within a factor of 2, so its median is a good place to start.
        likely = np.median(baselines[::-1].diagonal()) or lengths[-1]
        seen: Memory[bool] = Memory(len(call))
        for beta in medians[np.argsort(np.abs(np.log(medians / likely)), kind="stable")]:
            self.search.run.check()
            scale = self.scheme.discretise(call, beta)
            # Beyond its buckets, a beta matters only through which baselines pass these marks.
            below = lengths.searchsorted([scale.shortest, (1 - e) * scale.longest * (1 - ROUNDING)])
            marks = [scale.longest, (1 + e) * scale.shortest * (1 + ROUNDING)]
            counts = np.array([scale.left.count, scale.right.count])
            up_to = lengths.searchsorted(marks, side="right")
            if (signature := key(scale.left.of, scale.right.of, counts, below, up_to)) not in seen:
                seen[signature] = True
                yield scale


def _each_guess(
    scale: Scale,
    baselines: Floats,
    search: Search,
    floors: Callable[[Bools], float] | None,
    best: Best,
) -> Iterator[Guess]:
    """Line 11: the maps that pass line 16, and that some pairing could call for.

    Each left camera goes to a right bucket, to the long call or to the short call. That is also the
    order in which lines 13 and 14 hand out a bucket's cameras, from M outward.
    """
    left, right, half = scale.left, scale.right, len(baselines) // 2
    least = baselines[np.ix_(left.inner, right.inner)]
    most = baselines[np.ix_(left.outer, right.outer)]
    medium = (most >= scale.shortest) & (least <= scale.longest)
    short, long = least < scale.shortest, most > scale.longest
    bucket_starts = np.unique(right.inner)[: right.count]
    tables = Tables(
        left,
        np.append(right.sizes[:-1], [min(half, kind.any(axis=0).sum()) for kind in (long, short)]),
        np.column_stack([medium[:, bucket_starts], long.any(axis=1), short.any(axis=1)]),
    )
    in_bucket = right.of == np.arange(right.count)[:, None]
    members = np.vstack([in_bucket, long.any(axis=0), short.any(axis=0)])
    may_be_long, may_be_short = (right.tally(each) > 0 for each in members[-2:])

    def floor(chosen: Columns) -> float:
        assert floors
        return floors(tables.partners(chosen, right, members))

    pruning = Pruning(floor, lambda: best.cost) if floors else None
    for columns in each_table(tables, search, pruning):
        mu = np.column_stack([left.of, columns])[columns < right.count]
        left_sigma = left.tally(columns == right.count + 1)
        unpaired = right.sizes - np.bincount(mu[:, 1], minlength=right.count + 1)
        forced = unpaired * ~may_be_long
        if (free := left_sigma.sum() - forced.sum()) >= 0 and not forced[~may_be_short].any():
            for drawn in each_selection(free, (unpaired - forced) * may_be_short, search):
                yield Guess(scale, mu, left_sigma, forced + drawn)
