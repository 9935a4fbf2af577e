"""The search of a user's model."""

from tests.mutation.scope.part import Part

PARTS = {
    "host-pieces": Part(
        [
            "embedding/pricing/duals.py",
            "embedding/pricing/halves.py",
            "embedding/pricing/handover.py",
            "embedding/pricing/implied.py",
            "embedding/pricing/presolve.py",
            "embedding/pricing/restricted.py",
            "embedding/pricing/state.py",
            "embedding/pricing/terms.py",
            "embedding/tolerances.py",
        ],
        ["embedding/pieces"],
    ),
    "host-search": Part(
        [
            "embedding/pricing/bare.py",
            "embedding/pricing/branching.py",
            "embedding/pricing/cutting.py",
            "embedding/pricing/heuristics.py",
            "embedding/pricing/listed.py",
            "embedding/pricing/master.py",
            "embedding/pricing/relaxation.py",
            "embedding/pricing/solve.py",
            "embedding/pricing/thresholds.py",
            "embedding/ray.py",
            "embedding/reduction.py",
            "embedding/search.py",
        ],
        ["embedding/pieces", "embedding/test_cut_short.py", "embedding/test_placement.py"],
    ),
}
