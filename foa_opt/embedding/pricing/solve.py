"""Search a user's model under its time limit: for the optimum, or for a start and a reduction."""

from functools import partial

import numpy as np

from foa_opt.common.arrays import Floats
from foa_opt.embedding.pricing.fallback import GreedyBlocks
from foa_opt.embedding.pricing.listed import solve_listed
from foa_opt.embedding.pricing.state import HostSearch
from foa_opt.embedding.pricing.unlisted import UnlistedSearch
from foa_opt.embedding.tolerances import SOLVER_NOISE
from foa_opt.numerics.blas import ONE_THREAD
from foa_opt.run import supervise


def carry_out(search: HostSearch, start: Floats | None, *, exact: bool) -> UnlistedSearch | None:
    """Take all steps. Whatever stops them, Ctrl-C included, the search holds the best so far.

    The start may break rows, and may have NaN for a value. Unless the search is to be `exact`, the
    MIP solver only looks briefly for a better point. Where a block lists no triples, it returns
    what is known of them.
    """
    host = search.host
    if start is not None and not np.isnan(start).any():
        rounded = np.where(host.program.integer, start.round(), start)
        if host.blocks_hold(rounded):
            search.new_incumbent(rounded, SOLVER_NOISE)
    unlisted = UnlistedSearch(search) if host.sight_blocks else None
    work = unlisted.solve if unlisted else partial(solve_listed, search)
    fallback = GreedyBlocks(search)
    # More threads would only spin between our short products, and change their last digits.
    with ONE_THREAD.held():
        supervise(search.run, lambda: work(start, exact=exact), search.limits.on_progress, fallback)
    return unlisted
