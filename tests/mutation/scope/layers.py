"""The last step: where a claim is read from a solver, or handed to the user."""

from tests.mutation.scope.part import Part, named

BACKENDS = "mip/backends"
OUTCOMES = f"{BACKENDS}/test_outcomes.py"

PARTS = {
    # What is left out sets a solver up, stops it, or tells whether it took the start.
    "solvers": Part(
        [f"{BACKENDS}/highs.py", f"{BACKENDS}/scip.py", f"{BACKENDS}/cpsat.py"],
        [OUTCOMES],
        untrusted=[
            *named(f"{BACKENDS}/highs.py", "configure", "__init__", "over", "_on_point"),
            *named(f"{BACKENDS}/scip.py", "_configure", "_accepts", "_start_value"),
            *named(f"{BACKENDS}/cpsat.py", "new_solver", "_set_parameter", "on_solution_callback"),
        ],
    ),
    # Of interfaces.py, a claim rests only on which solver's corrections apply.
    "pyomo-solvers": Part(
        [
            f"{BACKENDS}/pyomo/{name}.py"
            for name in ("backend", "commands", "drivers", "interfaces")
        ],
        [OUTCOMES],
        untrusted=[
            *named(f"{BACKENDS}/pyomo/commands.py", "solve", "seconds", "_execute"),
            *named(
                f"{BACKENDS}/pyomo/drivers.py",
                *("__init__", "solve", "options", "seconds"),
                *("_terminate", "__getattr__", "optimize"),
            ),
            *named(f"{BACKENDS}/pyomo/interfaces.py", "create", "installed_version"),
        ],
    ),
    "pyomo-results": Part(
        ["pyomo/solving.py", "pyomo/plugin.py", "pyomo/contrib.py"],
        ["pyomo/test_results.py"],
        untrusted=[
            *named("pyomo/solving.py", "version", "hand_over", "_held_solutions"),
            *named("pyomo/plugin.py", "__init__", "warm_start_capable", "_parsed"),
            *named("pyomo/contrib.py", "get_number_of_solutions", "get_vars", "load_vars"),
        ],
    ),
    # Hints and names prove nothing, and mathopt.py's rows are those of an embedding.
    "layer-reductions": Part(
        [
            "pyomo/reduction.py",
            "pyomo/pruning.py",
            "ortools/cpsat_reduction.py",
            "ortools/mathopt.py",
        ],
        [
            "embedding/test_layer_claims.py",
            *named(
                "ortools/test_parts.py",
                "a_bottleneck_that_cpsat_rounds_behind_mathopt_is_not_believed",
            ),
        ],
        untrusted=[
            *named("ortools/cpsat_reduction.py", "_hinted", "fit_to_linear_part"),
            *named(
                "ortools/mathopt.py",
                *("__init__", "_add_binaries", "watches", "assigned", "missed", "_sum"),
                *("set_start", "_hinted", "_hint"),
            ),
        ],
    ),
    # A fit claims that a start is feasible, or that no point is.
    "fit": Part(
        ["embedding/fit.py"],
        ["embedding/pieces/test_fit.py"],
        untrusted=named("embedding/fit.py", "_row_names", "_loyal", "_conflict", "conflict"),
    ),
    "verdicts": Part(["verify/verdict.py", "cli/verify.py"], ["cli/test_verdicts.py"]),
}
