"""The verifier and its certificates."""

from tests.mutation.scope.part import Part, named

PARTS = {
    "rulings": Part(
        ["verify/claim.py", "verify/evidence.py", "verify/ruling.py"],
        ["verify/test_ruling.py"],
    ),
    "verifier": Part(
        ["verify/search.py", "verify/verifier.py"],
        [
            "verify/test_search.py",
            *named(
                "verify/test_verifier.py",
                "a_claim_of_infeasibility_is_tested",
                "a_crowded_mast_forces_a_least_angle_of_zero",
                "a_mast_that_is_just_not_crowded_forces_nothing",
                "the_grounds_are_those_that_settled_it",
                "eps_defaults_to_the_solutions_own_and_then_to_one_percent",
                "a_stated_bound_is_no_proof",
                "a_reference_is_evidence_on_both_sides",
                "a_reference_is_not_trusted",
                "the_bound_of_its_own_search_counts_only_from_an_exact_solver",
                "bad_arguments_name_the_culprit",
            ),
            *named("verify/test_sites.py", "with_no_targets_the_empty_answer_is_optimal"),
        ],
    ),
    "certificates": Part(
        ["verify/certificates/*.py"],
        [
            "verify/test_certificates.py",
            "verify/test_sites.py::test_a_certificate_proves_what_the_lp_does_and_never_passes_the_optimum",
            "verify/test_sites.py::test_an_odd_set_closes_the_gap_that_half_a_pair_leaves",
            "verify/test_sites.py::test_a_target_in_a_set_makes_an_even_capacity_odd",
            "verify/test_sites.py::test_a_threshold_on_a_line_is_not_split_where_priorities_scale_the_cosecant",
            "verify/test_verifier.py::test_a_crowded_mast_forces_a_least_angle_of_zero",
            "verify/test_verifier.py::test_a_mast_that_is_just_not_crowded_forces_nothing",
        ],
    ),
}
