import numpy as np
import pytest

import foa_opt as foa
from tests.truth import LINE_FAMILIES, OBJECTIVES, planted_optimum, public_data


@pytest.mark.parametrize("family", LINE_FAMILIES)
@pytest.mark.parametrize(("n", "eps"), [(30, 1e-4), (2000, 1e-3), (30_000, 1e-2)])
def test_ratios_reach_eps_with_a_certificate(family, n, eps):
    instance = foa.generate(family, n)
    solution = foa.solve(instance, eps=eps)
    assert solution.gap <= eps
    assert solution.certificate is not None
    assert foa.verify(instance, solution, eps).result == "certified"
    if family == "planted":
        assert solution.bound <= planted_optimum(instance) <= solution.value * (1 + 1e-12)


@pytest.mark.parametrize("family", LINE_FAMILIES)
@pytest.mark.parametrize(
    "objective", ["min-sum-ratios", "max-sum-angles", "min-max-ratio", "max-min-angle"]
)
def test_auto_is_never_worse_than_shift(family, objective):
    instance = foa.generate(family, 40)
    auto, shift = (foa.solve(instance, objective, m, eps=0.9).value for m in ("auto", "shift"))
    assert (
        auto <= shift * (1 + 1e-12) if objective.startswith("min") else auto >= shift * (1 - 1e-12)
    )


@pytest.mark.parametrize("objective", [name for name in OBJECTIVES if "ratio" not in name])
def test_scattered_cameras_reach_a_proven_percent(objective):
    assert foa.solve(foa.generate("scattered", 24), objective).gap <= 0.01


def test_awkward_ratios_at_size():
    """Cameras that share M, spare ones, targets on the line, and twenty orders of magnitude."""
    rng = np.random.default_rng(0)
    cameras = np.append(np.zeros(150), rng.choice([-1, 1], 900) * 10 ** rng.uniform(-10, 10, 900))
    depths = np.append(np.zeros(20), 10 ** rng.uniform(-10, 10, 480))
    instance = foa.Instance(cameras, np.column_stack([np.ones(500), depths]))
    solution = foa.solve(instance)
    assert solution.gap <= 0.01
    assert foa.verify(instance, solution).result == "certified"


@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-sum-angles"])
def test_real_pedestrians_are_solved_and_certified(objective):
    rows = np.loadtxt(public_data("ucy-students003.txt"))
    cameras = np.column_stack([np.linspace(0, 15, 24), np.full(24, -10.0)])
    instance = foa.Instance(cameras, rows[rows[:, 0] == 2520, 2:][:12])
    quick = foa.solve(instance, objective, "qptas", eps=0.1)
    exact = foa.solve(instance, objective, foa.Exact(warm_start=quick, reduce=False))
    assert exact.status == "optimal"
    assert quick.value == pytest.approx(exact.value, rel=0.1)
    assert foa.verify(instance, quick, eps=0.1).result == "certified"
    assert foa.verify(instance, exact, eps=1e-5).result == "certified"
