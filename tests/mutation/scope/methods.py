"""The methods, and the run and the MIP that they report through."""

from tests.mutation.scope.part import Part

PARTS = {
    "run": Part(
        ["run/state.py", "numerics/rounding.py"],
        ["run/test_claims.py", "run/test_proofs.py", "numerics/test_rounding.py"],
    ),
    "mip": Part(
        ["mip/solve.py", "mip/scaling.py", "mip/formulation.py", "mip/backends/table.py"],
        ["mip/test_bounds.py"],
    ),
    "methods": Part(
        [
            "earlier/shift.py",
            "methods/brute_force.py",
            "methods/circle.py",
            "methods/local_search.py",
            "methods/ptas.py",
        ],
        [
            "methods/test_brute_force.py",
            "methods/test_circle.py",
            "methods/test_local_search.py",
            "methods/test_ptas.py",
            "methods/test_shift.py",
        ],
    ),
    "qptas": Part(["methods/qptas.py", "qptas/schemes.py"], ["methods/test_qptas.py", "qptas"]),
    "cubes": Part(["cubes.py"], ["test_solve_costs.py"]),
}
