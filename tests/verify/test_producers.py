"""The methods' certificates, held against the checker."""

import pytest

import foa_opt as foa
from foa_opt.methods.table import METHODS
from foa_opt.schema.problem import Problem
from foa_opt.verify.certificates import proven_bound
from tests.verify.cases import LAYOUTS, layout, objectives_of

pytestmark = pytest.mark.filterwarnings("ignore:.*over 90 degrees")

ONLY_CERTIFICATES = ("auto", "exact", "matching")
"""Short of an exact search, these have no other ground for a bound, such as a theorem."""
EXACT_SEARCH = {"backend", "nodes", "thresholds"}


def check(instance, objective, method, eps):
    solution = foa.solve(instance, objective, method, eps=eps)
    must_prove = method in ONLY_CERTIFICATES and not solution.stats.keys() & EXACT_SEARCH
    problem, what = Problem(instance, objective), f"{method} on {objective}"
    if solution.certificate is None:
        trivial = (None, 0, 1, instance.n)
        assert not must_prove or solution.bound in trivial, what
        return
    bound, sign = proven_bound(problem, solution.certificate), problem.objective.sign
    assert sign * bound <= sign * solution.value, what
    if must_prove:
        assert sign * bound >= sign * solution.bound - 1e-12 * solution.bound, what


@pytest.mark.parametrize("name", LAYOUTS)
@pytest.mark.parametrize("n", [1, 5])
def test_every_methods_certificate_is_accepted_and_supports_its_bound(name, n):
    instance = layout(name, n)
    for objective in objectives_of(name):
        for method, row in METHODS.items():
            if not row.unmet_precondition(Problem(instance, objective), row.settings):
                check(instance, objective, method, 0.3 if "ptas" in method else None)


@pytest.mark.parametrize("name", ["uniform", "multiscale", "masts", "tilted"])
@pytest.mark.parametrize(
    "objective", ["min-sum-ratios", "max-sum-angles", "min-max-ratio", "max-min-angle"]
)
def test_a_large_answer_is_certified_by_its_own_certificate(name, objective):
    instance = layout(name, 500)
    solution = foa.solve(instance, objective, eps=0.05)
    verdict = foa.verify(instance, solution)
    assert verdict.result == "certified"
    assert verdict.reason.endswith("by the solution's certificate.")
    assert verdict.gap <= solution.gap + 1e-12
