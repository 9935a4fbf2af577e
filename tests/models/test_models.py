import json
import runpy

import pytest

import foa_opt as foa
from models import cpsat_model, pyomo_model
from tests import truth
from tests.mip.backends.cases import layouts

MODELS = [pyomo_model, cpsat_model]


def check(model, instance, objective):
    value, pairs = model.solve(instance.cameras.tolist(), instance.targets.tolist(), objective)
    assert value == pytest.approx(truth.optimum(instance, objective), rel=1e-6)
    assert foa.evaluate(instance, objective, pairs) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("family", truth.LINE_FAMILIES)
def test_the_models_match_brute_force_on_every_line_family(model, family):
    for objective in ("min-sum-ratios", "max-sum-angles"):
        for n in (2, 5):
            check(model, foa.generate(family, n, seed=n), objective)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_the_models_match_brute_force_on_every_layout(model, objective):
    for instance in layouts(objective):
        check(model, instance, objective)


@pytest.mark.parametrize("model", MODELS)
def test_each_model_stands_alone_and_solves_the_sample(model, capsys):
    source = (truth.ROOT / "models" / f"{model.__name__.split('.')[-1]}.py").read_text()
    assert "foa_opt" not in source
    runpy.run_path(model.__file__, run_name="__main__")
    value = float(capsys.readouterr().out.strip("(").split(",")[0])
    sample = foa.Instance(**json.loads((truth.ROOT / "models" / "sample.json").read_text()))
    assert value == pytest.approx(truth.optimum(sample, "min-sum-ratios"))
    assert f"is {value:.6g}." in (truth.ROOT / "models" / "README.md").read_text()
