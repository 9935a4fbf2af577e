"""The proof of Theorem 3, as code: the guess that a reference assignment calls for."""

from dataclasses import dataclass

import numpy as np

from foa_opt.qptas.angles import Algorithm1, Guess
from foa_opt.qptas.pairings import Partial
from foa_opt.schema.arrays import Bools, Ints, ranks


@dataclass(frozen=True, eq=False)
class Survivors:
    """The targets that have no final pair yet, and the places of l(t) and r(t) in L and R."""

    targets: Ints
    left: Ints
    right: Ints

    def without(self, finalised: Bools) -> "Survivors":
        """The other targets, which take the cameras that remain in the order that they had."""
        keep = ~finalised
        return Survivors(self.targets[keep], ranks(self.left[keep]), ranks(self.right[keep]))

    def in_order(self, chosen: Bools, *keys: Ints) -> Ints:
        """The chosen targets, sorted by the keys; the first key counts most."""
        return self.targets[chosen][np.lexsort([key[chosen] for key in reversed(keys)])]


def read_guess(scheme: Algorithm1, reference: Ints) -> tuple[Guess, Ints]:
    """The guess for a reference, and the target that the proof gives each pair of its candidate.

    Row t of `reference` holds target t's left and right rank. The proof moves cameras to the inner
    end of their bucket; here that end is the bucket's innermost camera.
    """
    left, right = reference.T[::-1] if scheme.mirrored else reference.T
    live, partial = Survivors(np.arange(scheme.n), left, right), Partial.empty(scheme.n)

    sensitive = _sensitive_on_the_left(scheme, live)
    sigma = scheme.left.tally(live.left[sensitive])
    owners = [live.in_order(sensitive, live.left)]
    live, partial = live.without(sensitive), scheme.pair_outermost_left(partial, sigma)

    sensitive = _sensitive_on_the_right(scheme, live, partial)
    pi = scheme.right.tally(partial.right[live.right[sensitive]])
    owners.append(live.in_order(sensitive, live.right))
    live, partial = live.without(sensitive), scheme.pair_outermost_right(partial, pi)

    rows = scheme.left.of[partial.left[live.left]]
    columns = scheme.right.of[partial.right[live.right]]
    bucketed = columns < scheme.right.count
    mu = np.column_stack([rows, columns])[bucketed]
    mu = mu[np.lexsort(mu.T[::-1])]
    owners.append(live.in_order(bucketed, rows, columns, live.left))
    live, partial = live.without(bucketed), scheme.pair_between_buckets(partial, mu)

    sensitive = _sensitive_to_the_left_side(scheme, live, partial)
    owners += [live.in_order(sensitive, live.left), live.in_order(~sensitive, live.right)]
    return Guess(sigma, pi, mu, int(sensitive.sum())), np.concatenate(owners)


def _sensitive_on_the_left(scheme: Algorithm1, live: Survivors) -> Bools:
    """Fixing sigma: the targets that would lose too much if l(t) moved within its bucket."""
    loss = scheme.left_angles(live.left, scheme.left.inner[live.left], live.targets)
    whole = scheme.angles(live.left, live.right, live.targets)
    return np.asarray(scheme.left_conforms[live.left] & (loss > scheme.e * whole))


def _sensitive_on_the_right(scheme: Algorithm1, live: Survivors, partial: Partial) -> Bools:
    """Fixing pi: the same for r(t), now that l(t) has moved."""
    left, right = scheme.left.inner[partial.left[live.left]], partial.right[live.right]
    loss = scheme.right_angles(scheme.right.inner[right], right, live.targets)
    whole = scheme.angles(left, right, live.targets)
    return np.asarray(scheme.right_conforms[right] & (loss > scheme.e * whole))


def _sensitive_to_the_left_side(scheme: Algorithm1, live: Survivors, partial: Partial) -> Bools:
    """Fixing lambda: the targets that would lose too much if l(t) moved all the way in."""
    left, right = scheme.left.inner[partial.left[live.left]], partial.right[live.right]
    loss = scheme.left_angles(left, 0, live.targets)
    return loss > scheme.e * scheme.angles(left, right, live.targets)
