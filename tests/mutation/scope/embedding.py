"""The search of a user's model."""

from tests.mutation.scope.part import Part

PRICING = "embedding/pricing"
PIECES = "embedding/pieces"


def within(module, *names):
    """Functions of a module of the pricing, as `untrusted` takes them."""
    return [f"{PRICING}/{module}.py:{name}" for name in names]


PARTS = {
    "host-pieces": Part(
        [
            f"{PRICING}/duals.py",
            f"{PRICING}/handover.py",
            f"{PRICING}/presolve.py",
            f"{PRICING}/state.py",
            f"{PRICING}/terms.py",
            "embedding/tolerances.py",
        ],
        [PIECES],
    ),
    "host-halves": Part(
        [f"{PRICING}/halves.py"],
        [f"{PIECES}/test_halves.py"],
        # Any set of counting rows gives a true cut.
        untrusted=within("halves", "_eliminate"),
    ),
    "host-implied": Part([f"{PRICING}/implied.py"], [f"{PIECES}/test_implied.py"]),
    "host-mip": Part(
        [f"{PRICING}/restricted.py"],
        [f"{PIECES}/test_restricted.py"],
        # The search checks each point, and a solver's bound holds whatever it is asked to aim at.
        untrusted=[
            *within("restricted", "complete", "complete_point", "_take_point", "_solve_briefly"),
            *within("restricted", "_start", "_options", "_relative_gap"),
        ],
    ),
    "sight-rows": Part(["embedding/sights.py"], [f"{PIECES}/test_sight_rows.py"]),
    "sight-lifting": Part(
        [f"{PRICING}/lifting.py"],
        [f"{PIECES}/test_lifting.py"],
        # These serve the local search, whose points are completed and checked in a listing.
        untrusted=within("lifting", "keys_of", "feature_point"),
    ),
    "sight-prices": Part(
        [f"{PRICING}/open_triples.py"],
        [
            f"{PIECES}/test_open_triples.py",
            f"{PIECES}/test_lifting.py::test_a_listing_has_the_same_solutions_at_the_same_losses",
        ],
        # These pick a route, or serve the LP and the local search. Only a scan gives a bound.
        untrusted=within("open_triples", "count", "sample", "solve", "priced_costs"),
    ),
    "sight-bare": Part([f"{PRICING}/bare_answers.py"], [f"{PIECES}/test_bare_answers.py"]),
    "sight-search": Part(
        [f"{PRICING}/unlisted.py"],
        [f"{PIECES}/test_unlisted.py"],
        # These find points and first pools, or pick a route. Any threshold gives a true answer.
        untrusted=within("unlisted", "_reassign", "_known_keys", "_guide", "_bottleneck_column"),
    ),
    "sight-survivors": Part(
        [f"{PRICING}/survivors.py"],
        [f"{PIECES}/test_survivors.py"],
        untrusted=within("survivors", "_too_many"),  # It words an error.
    ),
    "host-reduction": Part(["embedding/reduction.py"], [f"{PIECES}/test_fixing.py"]),
    "host-ray": Part(["embedding/ray.py"], [f"{PIECES}/test_ray.py"]),
    "host-master": Part(
        [f"{PRICING}/master.py"],
        [f"{PIECES}/test_master.py"],
        untrusted=within("master", "cheapest"),  # It fills pools.
    ),
    "host-relaxations": Part(
        [f"{PRICING}/assignment.py", f"{PRICING}/heuristics.py", f"{PRICING}/relaxation.py"],
        [f"{PIECES}/test_relaxations.py"],
        # These give points, which the search checks, or multipliers, of which any give a bound.
        untrusted=[
            *within("assignment", "is_all", "chosen", "multipliers", "prices"),
            *within("assignment", "_rows_always_met", "_twins"),
            *within("heuristics", "round_and_anneal", "_rounded", "assign_at_prices", "improve"),
            *within("relaxation", "among", "sample", "solve", "_cheapest"),
            *within("relaxation", "_first_pool", "_tolerance"),
        ],
    ),
    "host-steps": Part(
        [f"{PRICING}/listed.py", f"{PRICING}/thresholds.py", "embedding/search.py"],
        [f"{PIECES}/test_listed.py"],
        # These look for points, or choose thresholds, of which any gives a true answer.
        untrusted=[
            *within("listed", "_stray"),
            *within("thresholds", "is_bottleneck", "bisect", "_try_without_side_rows"),
            *within("thresholds", "_guide", "side_row_use"),
        ],
    ),
    "host-bare": Part(
        [f"{PRICING}/bare.py"],
        ["methods/test_misses.py::test_a_bare_block_serves_its_targets_within_eps"],
    ),
    "host-tree": Part(
        [f"{PRICING}/branching.py", f"{PRICING}/cutting.py"],
        [
            "embedding/test_cut_short.py::test_claims_of_an_unfinished_tree_are_true",
            "embedding/test_placement.py",
        ],
    ),
}
