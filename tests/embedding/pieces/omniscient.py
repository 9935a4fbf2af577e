"""Searches that hold the highest true bounds, so that any careless use of them shows."""

import numpy as np

from foa_opt.embedding.pricing.unlisted import ListingSearch, UnlistedSearch
from foa_opt.schema.proof import Proof
from tests.embedding.pieces.tiny import INF


def with_listing(case, search, left_out):
    """The steps of a search that has listed every triple of a solution but for a few.

    Those are the `left_out` whose best solutions are the worst, or the best if it is negative.
    """
    steps = UnlistedSearch(search)
    lifted = steps.lifted
    keys = np.unique(case.keys(lifted)[case.loss_at < INF])
    least = case.least_with_keys(lifted, keys)
    ranks = np.argsort(np.argsort(-np.sign(left_out) * least))
    is_listed = ranks >= abs(left_out)
    listing = lifted.listing(keys[is_listed])
    outside = least[~is_listed].min(initial=INF)
    listed = steps.listed = ListingSearch(search, lifted, listing, outside)

    # The listing's own bounds know nothing of the solutions that it lacks.
    is_inside = np.isin(case.keys(lifted), listing.keys).all(axis=1)
    losses = np.where(is_inside, case.loss_at - case.host.constant, INF)
    has_key = (case.keys(lifted)[:, :, None] == listing.keys).any(axis=1)
    uses = np.hstack([has_key, case.points[:, listing.plain_sources] == 1])
    listed.choice_bounds[:-1] = np.where(uses, losses[:, None], INF).min(axis=0)
    listed.new_bound(min(losses.min(), listed.value), Proof.SEARCH)
    return steps
