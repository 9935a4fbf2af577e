"""The verifier and its certificates."""

from tests.mutation.scope.part import Part

PARTS = {
    "rulings": Part(
        ["verify/claim.py", "verify/evidence.py", "verify/ruling.py"],
        ["verify/test_ruling.py"],
    ),
    "verifier": Part(["verify/search.py", "verify/verifier.py"], ["verify"]),
    "certificates": Part(
        ["verify/certificates/*.py"],
        [
            "verify/test_certificates.py",
            "verify/test_sites.py::test_a_certificate_proves_what_the_lp_does_and_never_passes_the_optimum",
            "verify/test_sites.py::test_an_odd_set_closes_the_gap_that_half_a_pair_leaves",
            "verify/test_sites.py::test_a_target_in_a_set_makes_an_even_capacity_odd",
            "verify/test_verifier.py::test_a_crowded_mast_forces_a_least_angle_of_zero",
            "verify/test_verifier.py::test_a_mast_that_is_just_not_crowded_forces_nothing",
        ],
    ),
}
