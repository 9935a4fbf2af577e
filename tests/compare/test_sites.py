"""Studies of sites, and of a user's own objective."""

import threading

import pytest

import foa_opt as foa
from tests.sites import random_site, site_optimum


def test_a_study_of_sites_has_their_defaults_and_resumes(tmp_path, executor):
    site = random_site(0)
    study = {"families": "site-walls", "sizes": 5, "output": tmp_path, "executor": executor}
    table = foa.compare(site, **study)
    assert set(table.objective) == {"min-sum-error"}
    assert table.method.tolist() == ["greedy", "auto", "exact", "exact-cold"] * 2
    assert table.optimum[0] == pytest.approx(site_optimum(site, "min-sum-error"))
    assert (table.ratio > 1 - 1e-6).all()
    assert set(table.verdict[table.method != "greedy"]) == {"certified"}
    assert (tmp_path / "assignment.png").exists()

    executor.tasks.clear()
    assert foa.compare(site, **study).equals(table)
    assert not executor.tasks


def test_a_method_that_cannot_take_a_site_is_a_row_with_its_reason(executor):
    line = foa.generate("uniform", 3)
    instance = foa.Instance(foa.Site(line.cameras, capacity=2), line.targets)
    table = foa.compare(instance, "min-sum-ratios", ["qptas", "auto"], executor=executor)
    assert table.status[0] == "not-applicable"
    assert "capacity" in table.reason[0]
    assert table.verdict[1] == "certified"


def test_a_lambda_reaches_a_worker_and_its_rows_are_reused_only_for_the_same_costs(
    tmp_path, executor
):
    def study(power, **venue):
        own = foa.Objective("own", lambda i, j, k: -((j - i + k) ** power))
        table = foa.compare(random_site(0), own, ["auto"], output=tmp_path, **venue)
        assert table.optimum[0] == pytest.approx(site_optimum(random_site(0), own))
        assert table.verdict[0] == "certified"

    study(1)
    study(1.0, executor=executor)
    assert not executor.tasks
    with pytest.warns(UserWarning, match="another study"):
        study(2, executor=executor)


def test_a_cost_that_cannot_leave_its_process_is_named():
    lock = threading.Lock()
    own = foa.Objective("own", lambda i, j, k: i + lock.locked())
    with pytest.raises(foa.InputError, match="cannot be sent to another process"):
        foa.compare(random_site(0), own, ["auto"])
