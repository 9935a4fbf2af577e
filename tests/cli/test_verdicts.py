"""A verdict reaches the user as the verifier gave it: by exit code, as JSON and in a notebook."""

import json

import pytest

from foa_opt import Instance, Solution, Verdict, generate

INSTANCE = Instance([0, 2, 7, 10], [(3, 20), (8, 45)])
OPTIMUM = 20 / 7 + 45 / 8
POOR = 20 / 2 + 45 / 3


def save(instance, assignment):
    instance.save("site.json")
    Solution.from_assignment(instance, "min-sum-ratios", assignment).save("plan.json")


@pytest.mark.parametrize(
    ("assignment", "eps", "code", "result", "value"),
    [
        ([[0, 2], [1, 3]], 0.001, 0, "certified", OPTIMUM),
        ([[0, 1], [2, 3]], 0.5, 1, "refuted", POOR),
    ],
)
def test_the_exit_code_and_the_document_say_the_same(foa, assignment, eps, code, result, value):
    save(INSTANCE, assignment)
    ending = foa(f"verify site.json plan.json --eps {eps} --json")
    document = json.loads(ending.out)
    assert (ending.code, document["result"], document["eps"]) == (code, result, eps)
    assert document["value"] == pytest.approx(value)
    assert document["gap"] == pytest.approx(value / OPTIMUM - 1, abs=1e-6)
    assert document["bound"] <= OPTIMUM * (1 + 1e-12)
    assert (document["better"] is None) == (result == "certified")


def test_a_verdict_that_is_left_open_is_no_success(foa):
    save(generate("uniform", 30), [[i, i + 30] for i in range(30)])
    ending = foa("verify site.json plan.json --eps 0.001 --time-limit 1e-9")
    assert (ending.code, ending.out.split(":")[0]) == (3, "undecided")


@pytest.mark.parametrize(
    ("better_value", "shown"), [(None, "33.4%"), (1.99, "33.4%"), (1.0, "33.4%"), (0.5, "33.3%")]
)
def test_a_gap_is_rounded_down_only_where_a_better_solution_refutes(better_value, shown):
    better = better_value and Solution(
        [(0, 1)], "min-sum-ratios", "auto", better_value, None, "feasible"
    )
    verdict = Verdict("refuted", "", 1.0, gap=1 / 3, value=2.0, better=better)
    assert f">{shown}<" in verdict._repr_html_()
