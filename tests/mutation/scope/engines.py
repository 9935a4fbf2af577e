"""The engines behind `auto` and `exact`. Their tests are tiny, so all kernels run as plain Python.

Left out are the modules that only propose: an assignment, which the run validates and values anew,
or prices, weights, sets or knots, of which any give a true bound.
"""

from tests.mutation.scope.part import Part


def part(folder, modules, tests):
    """`modules` gives each file in the folder its functions that no claim rests on."""
    return Part(
        [f"{folder}/{module}" for module in modules],
        tests,
        kernels=True,
        untrusted=[
            f"{folder}/{module}:{name}" for module in modules for name in modules[module].split()
        ],
    )


TRIPLES = "engines/triples"
PARTS = {
    "routes": part(
        "engines",
        {
            "__init__.py": "",
            "triples/__init__.py": "",
            # `solve_sparse_lp` keeps the prices at 0 or more, whatever these make of the LP.
            "triples/simplex.py": "_has_sides _is_local _pivot",
        },
        ["engines/test_routes.py"],
    ),
    "tree": part(
        f"{TRIPLES}/tree",
        {"bounding.py": "", "branching.py": "_subtree_size", "records.py": "", "search.py": ""},
        [f"{TRIPLES}/test_tree.py"],
    ),
    "triple-prices": part(
        TRIPLES,
        {
            # Only local search and beams use the cheapest columns.
            "columns.py": "cheapest _cheapest targets_of",
            "position_errors.py": "",
            # `stage` keeps the prices at 0 or more, whatever moves they propose. The verifier
            # checks a certificate's numbers.
            "sinkhorn.py": "_scale likeliest numbers",
            "odd_sets.py": "_straddled _leaks likeliest numbers",
            # `losses` holds any penalty to the miss itself.
            "penalties.py": "too_mild_for increase _first_surcharge",
        },
        [f"{TRIPLES}/test_prices.py"],
    ),
    "sum-search": part(
        TRIPLES,
        {
            # These choose which prices go to `_report_bound`, and when, or look for answers.
            "steps.py": "improve seating_of_incumbent _take_round _anneal _is_cold_enough _round "
            "_cut _certificate _empty_seating",
        },
        [f"{TRIPLES}/test_prices.py"],
    ),
    "shortlist": part(TRIPLES, {"reduction.py": ""}, [f"{TRIPLES}/test_reduction.py"]),
    "parts": part(
        TRIPLES,
        # Any first split will do, and the run validates an assignment.
        {"parts.py": "_start_from _take"},
        [f"{TRIPLES}/test_parts.py"],
    ),
    "dense": part(
        TRIPLES,
        {"dense.py": "polish", "relaxation.py": "affordable"},
        [f"{TRIPLES}/test_dense.py"],
    ),
    "column-generation": part(
        "numerics",
        {
            # `_scan` bounds any potentials. These only propose them.
            "column_generation.py": "of _sample _solve_pool _pool_lp _with_trust_region "
            "_cheapest_along"
        },
        [f"{TRIPLES}/test_dense.py"],
    ),
    "thresholds": part(
        "engines",
        {
            # Any threshold may be asked.
            "threshold_search.py": "bisect_thresholds _next_threshold decisive_misses",
            "triples/thresholds.py": "_tidy",
            "triples/eviction.py": "contested _walk _oldest_holder",
        },
        [f"{TRIPLES}/test_thresholds.py"],
    ),
    "infeasibility": part(
        TRIPLES,
        # `_violator` counts what the flow finds.
        {"infeasibility.py": "_network _walls_to_blame"},
        [f"{TRIPLES}/test_infeasibility.py"],
    ),
    "ratios": part(
        "engines/ratios",
        {
            "__init__.py": "",
            # Any multipliers give a bound.
            "majorization.py": "ideal_baselines trial_gap random_pairing rearrange _ideal_cost",
            # These choose knots or round a flow, or make a certificate, which the verifier checks.
            "bucket_lp.py": "coarse size exact rounds potentials certificate sample error refined "
            "_errors _knots_of knots_certificate _interval_errors",
            "sharpening.py": "",
            # These look for answers, or choose what is worth trying.
            "steps.py": "narrow _worth_rearranging _worth_sharpening _round _error_to_keep "
            "_descend _anneal _walk_ejection_chains _best_pairing _open_gap _allowed_gap",
        },
        ["engines/test_line_bounds.py"],
    ),
    "knots": part(
        "numerics",
        {"knots.py": "curve", "envelope.py": ""},
        [
            "numerics/test_knots.py",
            "engines/test_sum_bounds.py::test_lower_envelopes_agree_with_trying_every_line",
        ],
    ),
    "angles": part(
        "engines/angles",
        {
            "bearings.py": "losses gains",
            "steps.py": "improve bound_coarsely solve_exactly _report_assignment",
        },
        ["engines/test_line_bounds.py"],
    ),
    "bottleneck": part(
        "engines/bottleneck",
        {
            "__init__.py": "close_gap",
            "groups.py": "",
            "reduction.py": "",
            "separation.py": "reached_width refuted_width",
            # These choose the weights that `try_weights` tests, or look for answers.
            "steps.py": "_first_bound _tighten _hold_auctions _first_prices _distance_weights "
            "_batches",
            "threshold_bound.py": "ascend",
            "line/staircase.py": "",
        },
        ["engines/bottleneck/test_weights.py"],
    ),
}
