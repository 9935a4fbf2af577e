"""The search of a user's model.

The other modules of the pricing find points, which `state` checks, or multipliers, which `duals`
turns into a bound, or they choose the next step.
"""

from tests.mutation.scope.part import Part, named

PRICING = "embedding/pricing"
PIECES = "embedding/pieces"


def pieces(*names):
    return [f"{PIECES}/test_{name}.py" for name in names]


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
        [
            *pieces("duals", "handover", "implied", "presolve", "restricted", "state"),
            *pieces("tolerances"),
            *named(
                f"{PIECES}/test_open_triples.py",
                "each_triple_of_a_solution_within_the_cutoff_stays_open",
            ),
        ],
        # Any multipliers give a bound, and `gap_to` serves only an error's wording.
        untrusted=[f"{PRICING}/duals.py:_corrected", f"{PRICING}/state.py:gap_to"],
    ),
    "host-halves": Part(
        [f"{PRICING}/halves.py"],
        pieces("halves"),
        # Any set of counting rows gives a true cut.
        untrusted=named(f"{PRICING}/halves.py", "_eliminate"),
    ),
    "host-implied": Part([f"{PRICING}/implied.py"], pieces("implied")),
    "host-mip": Part(
        [f"{PRICING}/restricted.py"],
        pieces("restricted"),
        # The search checks each point, and a solver's bound holds whatever it is asked to aim at.
        untrusted=[
            *named(
                f"{PRICING}/restricted.py",
                "complete",
                "complete_point",
                "_take_point",
                "_solve_briefly",
            ),
            *named(f"{PRICING}/restricted.py", "_start", "_options", "_relative_gap"),
        ],
    ),
    "sight-rows": Part(["embedding/sights.py"], pieces("sight_rows")),
    "sight-lifting": Part(
        [f"{PRICING}/lifting.py"],
        pieces("lifting"),
        # These serve the local search, whose points are completed and checked in a listing.
        untrusted=named(f"{PRICING}/lifting.py", "keys_of", "feature_point"),
    ),
    "sight-prices": Part(
        [f"{PRICING}/open_triples.py"],
        [
            f"{PIECES}/test_open_triples.py",
            *named(
                f"{PIECES}/test_lifting.py", "a_listing_has_the_same_solutions_at_the_same_losses"
            ),
        ],
        # These pick a route, or serve the LP and the local search. Only a scan gives a bound.
        untrusted=named(f"{PRICING}/open_triples.py", "count", "sample", "solve", "priced_costs"),
    ),
    "sight-bare": Part([f"{PRICING}/bare_answers.py"], pieces("bare_answers")),
    "sight-search": Part(
        [f"{PRICING}/unlisted.py"],
        pieces("unlisted"),
        # These find points and first pools, or pick a route. Any threshold gives a true answer.
        untrusted=named(
            f"{PRICING}/unlisted.py", "_reassign", "_known_keys", "_guide", "_bottleneck_column"
        ),
    ),
    "sight-survivors": Part(
        [f"{PRICING}/survivors.py"],
        pieces("survivors"),
        untrusted=named(f"{PRICING}/survivors.py", "_too_many"),  # It words an error.
    ),
    "host-reduction": Part(["embedding/reduction.py"], pieces("fixing")),
    "host-ray": Part(["embedding/ray.py"], pieces("ray")),
    "host-master": Part(
        [f"{PRICING}/master.py"],
        pieces("master"),
        untrusted=named(f"{PRICING}/master.py", "cheapest"),  # It fills pools.
    ),
    "host-relaxations": Part(
        [f"{PRICING}/assignment.py", f"{PRICING}/heuristics.py", f"{PRICING}/relaxation.py"],
        pieces("relaxations"),
        # These give points, which the search checks, or multipliers, of which any give a bound.
        untrusted=[
            *named(f"{PRICING}/assignment.py", "is_all", "chosen", "multipliers", "prices"),
            *named(f"{PRICING}/assignment.py", "_rows_always_met", "_twins"),
            *named(
                f"{PRICING}/heuristics.py",
                "round_and_anneal",
                "_rounded",
                "assign_at_prices",
                "improve",
            ),
            *named(f"{PRICING}/relaxation.py", "among", "sample", "solve", "_cheapest"),
            *named(f"{PRICING}/relaxation.py", "_first_pool", "_tolerance"),
        ],
    ),
    "host-steps": Part(
        [
            f"{PRICING}/listed.py",
            f"{PRICING}/solve.py",
            f"{PRICING}/thresholds.py",
            "embedding/search.py",
        ],
        pieces("listed"),
        # These look for points, or choose thresholds, of which any gives a true answer.
        untrusted=[
            *named(f"{PRICING}/listed.py", "_stray"),
            *named(f"{PRICING}/thresholds.py", "is_bottleneck", "bisect", "_try_without_side_rows"),
            *named(f"{PRICING}/thresholds.py", "_guide", "side_row_use"),
        ],
    ),
    "host-bare": Part(
        [f"{PRICING}/bare.py"],
        [
            f"{PIECES}/test_bare.py",
            *named("methods/test_misses.py", "a_bare_block_serves_its_targets_within_eps"),
        ],
    ),
    "host-tree": Part(
        [f"{PRICING}/branching.py", f"{PRICING}/cutting.py"],
        [
            *named("embedding/test_cut_short.py", "claims_of_an_unfinished_tree_are_true"),
            "embedding/test_placement.py",
            f"{PIECES}/test_branching.py",
        ],
    ),
}
