"""The engines behind `auto` and `exact`."""

from tests.mutation.scope.part import Part

PARTS = {
    "triples": Part(
        [
            "engines/triples/dense.py",
            "engines/triples/infeasibility.py",
            "engines/triples/odd_sets.py",
            "engines/triples/parts.py",
            "engines/triples/reduction.py",
            "engines/triples/relaxation.py",
            "engines/triples/sinkhorn.py",
            "engines/triples/steps.py",
            "engines/triples/eviction.py",
            "engines/triples/thresholds.py",
            "numerics/column_generation.py",
        ],
        ["engines/triples", "engines/test_sum_bounds.py"],
    ),
    "tree": Part(
        ["engines/triples/tree/*.py"],
        [
            "engines/triples/test_cut_short.py::test_a_tree_that_runs_out_of_nodes_proves_nothing",
            "engines/triples/test_cut_short.py::test_sites_get_true_bounds_on_tiny_budgets",
        ],
        kernels=True,
    ),
    "engines": Part(
        [
            "engines/angles/bearings.py",
            "engines/angles/steps.py",
            "engines/bottleneck/__init__.py",
            "engines/bottleneck/line/steps.py",
            "engines/bottleneck/reduction.py",
            "engines/bottleneck/steps.py",
            "engines/bottleneck/threshold_bound.py",
            "engines/ratios/__init__.py",
            "engines/ratios/bucket_lp.py",
            "engines/ratios/majorization.py",
            "engines/ratios/steps.py",
            "engines/threshold_search.py",
        ],
        [
            "engines/bottleneck",
            "engines/test_cut_short.py",
            "engines/test_ratios.py",
            "engines/test_sum_bounds.py",
        ],
    ),
}
