"""The methods, and the run and the MIP that they report through."""

from tests.mutation.scope.part import Part, named

NOT_ON_A_SITE = "methods/test_greedy.py::test_a_method_without_a_guarantee_on_a_site_says_so"

PARTS = {
    "run": Part(
        ["run/state.py", "numerics/rounding.py"],
        ["run/test_claims.py", "run/test_proofs.py", "numerics/test_rounding.py"],
    ),
    "mip": Part(
        ["mip/solve.py", "mip/scaling.py", "mip/formulation.py", "mip/backends/table.py"],
        ["mip/test_bounds.py"],
    ),
    "statuses": Part(
        ["solve.py", "cubes.py", "schema/solution.py", "methods/fallback.py"],
        ["methods/test_statuses.py", "schema/test_solution.py"],
        # These warn, check arguments, find a start, or store and show what is decided elsewhere.
        untrusted=[
            *named("solve.py", "_why_infeasible", "_check_method", "_default_start"),
            *named("solve.py", "_warn_of_rewarded_misses", "warn_of_obtuse_angles"),
            *named("cubes.py", "_start"),
            *named("methods/fallback.py", "_total_loss", "greedy_assignment"),
            *named("schema/solution.py", "to_frame", "_columns", "save", "to_dict", "_version"),
            *named("schema/solution.py", "_repr_html_", "__eq__", "_unserved", "_problem"),
        ],
    ),
    "preconditions": Part(
        ["run/preconditions.py", "methods/table.py", "methods/matching.py", "methods/shift.py"],
        [
            NOT_ON_A_SITE,
            *named("methods/test_matching.py", "matching_refuses_what_it_cannot_do"),
            *named("methods/test_shift.py", "shift_refuses_what_it_cannot_do"),
            *named("cubes/test_solving.py", "a_method_that_needs_geometry_refuses_a_cube_by_name"),
        ],
        untrusted=["run/preconditions.py:too_large"],
    ),
    "exact": Part(
        ["methods/exact.py", "methods/auto.py"],
        named(
            "methods/test_exact.py",
            "an_optimum_of_zero_is_proven",
            "a_start_that_pairs_neighbours_reaches_the_solver_moved_outward",
            "a_gap_that_the_lp_leaves_ends_in_a_small_mip[highs]",
        ),
        untrusted=["methods/exact.py:unmet_precondition"],
    ),
    "brute-force": Part(
        ["methods/brute_force.py"],
        ["methods/test_brute_force.py", "cubes/test_extreme_costs.py"],
        # These only judge whether a problem is too large.
        untrusted=named(
            "methods/brute_force.py", "steps", "unmet_precondition", "_digits_of_widest_layer"
        ),
    ),
    "constants": Part(
        ["methods/constants.py"],
        ["methods/test_constants.py"],
        # A shift is valid whatever constants the fit suggests.
        untrusted=["methods/constants.py:_fitted_constants"],
    ),
    "misses": Part(
        ["methods/misses/*.py"],
        [
            "methods/test_miss_claims.py",
            *named(
                "methods/test_miss_effort.py",
                "where_searches_give_up_the_value_is_proven_and_a_note_has_the_rest",
                "the_value_is_proven_where_a_search_gives_up_on_a_plan_that_misses_nothing",
                "a_search_for_the_value_that_meets_a_limit_is_not_repeated",
                "a_solvers_note_does_not_hide_what_is_unproven",
                "a_note_on_the_misses_reaches_the_user_past_a_hopeless_target",
                "a_large_bottleneck_keeps_a_target_that_has_only_a_poor_pair",
                "a_walk_finds_only_plans_under_the_threshold_that_miss_no_more_weight",
                "a_walk_does_not_trade_a_miss_for_a_heavier_one",
            ),
        ],
        # As plain Python, a kernel that is handed too short an array fails.
        kernels=True,
        # These find plans, which the run checks, or choose among routes and prices that all hold.
        untrusted=[
            *named("methods/misses/related.py", "typical", "with_idle_cameras_used", "_columns_of"),
            *named("methods/misses/bottlenecks.py", "_tidy", "_sum_of"),
            *named("methods/misses/fewest.py", "search_briefly", "minimise_weight"),
            *named("methods/misses/sums.py", "_pays_dearly", "_weights_of_top_tier"),
        ],
    ),
    "shift": Part(
        ["earlier/shift.py", "earlier/pairings.py", "methods/circle.py"],
        [
            "earlier/test_pairings.py",
            *named("methods/test_ptas.py", "ptas_meets_eps_where_it_is_not_optimal"),
            *named(
                "methods/test_shift.py",
                "shift_is_within_a_factor_2_where_it_is_not_optimal",
                "the_factor_holds_for_equal_and_for_far_apart_depths",
                "a_target_inside_the_thales_circle_gets_an_answer_and_no_bound",
                "too_many_cameras_in_one_place_is_infeasible",
            ),
            "methods/test_circle.py",
            NOT_ON_A_SITE,
        ],
        # The circle's bound is that no cosecant is under 1, which holds in any layout.
        untrusted=[
            *named("methods/circle.py", "_no_squares"),
            *named("earlier/pairings.py", "thinned"),
        ],
    ),
    "ptas": Part(
        ["methods/ptas.py", "earlier/equidistant.py"],
        ["methods/test_ptas.py", "earlier/test_equidistant.py", NOT_ON_A_SITE],
        # The factor is computed from the true positions, however uneven they are.
        untrusted=["methods/ptas.py:_uneven"],
    ),
    "local-search": Part(
        ["methods/local_search.py", "earlier/local_search.py"],
        named(
            "methods/test_local_search.py",
            "local_search_is_within_its_factor_where_it_is_not_optimal[2]",
            "the_search_ends_only_where_no_step_gains",
            "small_batches_leave_out_no_step",
            "a_neighbourhood_of_all_targets_holds_the_optimum",
            "targets_with_no_angle_still_get_cameras",
            "local_search_refuses_what_it_cannot_do",
        ),
    ),
    # The two modules named `reference` make guided guesses, whose bound is a relaxation's.
    "qptas": Part(
        ["methods/qptas.py", "qptas/schemes.py", "qptas/enumeration.py", "qptas/pruning.py"],
        [
            "qptas/test_count_tables.py",
            *named(
                "qptas/test_pruning.py",
                "a_branch_is_cut_only_within_the_slack",
                "from_the_first_step_on_pruning_leaves_the_theorem_true",
            ),
            *named(
                "methods/test_qptas.py",
                "the_theorems_bound_proves_eps_in_floating_point",
                "too_many_cameras_in_one_place_leave_angles_of_zero_and_no_finite_ratio",
                "guided_guessing_goes_on_to_enumerate_where_no_guide_helps",
                "a_target_inside_the_thales_circle_is_named_for_the_angles_only",
                "only_the_papers_two_problems_are_taken",
                "odd_layouts_are_solved",
            ),
        ],
        # These give answers, or a ceiling and prices, of which any are valid.
        untrusted=[
            *named("qptas/schemes.py", "try_guess_from", "_answers_from"),
            *named("qptas/pruning.py", "_ceiling", "_right_duals"),
        ],
    ),
    "qptas-tables": Part(
        ["qptas/buckets.py", "qptas/count_tables.py", "qptas/pairings.py", "qptas/memo.py"],
        ["qptas/test_buckets.py", "qptas/test_count_tables.py", "qptas/test_pruning.py"],
        untrusted=["qptas/buckets.py:largest"],
    ),
    "qptas-angles": Part(
        ["qptas/angles/algorithm.py", "qptas/angles/loops.py"],
        ["qptas/test_angles.py", "qptas/test_pruning.py"],
        untrusted=["qptas/angles/algorithm.py:count"],
    ),
    "qptas-ratios": Part(
        ["qptas/ratios/algorithm.py", "qptas/ratios/maps.py", "qptas/ratios/recursion.py"],
        ["qptas/test_ratios.py", "qptas/test_pruning.py"],
        untrusted=["qptas/ratios/algorithm.py:count"],
    ),
}
