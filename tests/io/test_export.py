import highspy
import pytest

import foa_opt as foa
from foa_opt.cli.app import run
from foa_opt.io.export import export_model
from tests import truth
from tests.mip.backends.cases import layouts, poor_start

INSTANCE = foa.generate("uniform", 6)


def read(path, *, may_warn=False):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    status = highs.readModel(str(path))
    assert status == highspy.HighsStatus.kOk or (may_warn and status.name == "kWarning")
    return highs


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_plain_highs_finds_our_optimum_in_the_file(tmp_path, objective, suffix):
    for instance in layouts(objective):
        export_model(instance, objective, tmp_path / f"model{suffix}")
        highs = read(tmp_path / f"model{suffix}")
        highs.run()
        optimum = truth.optimum(instance, objective)
        assert highs.getObjectiveValue() == pytest.approx(optimum, rel=1e-6, abs=2e-6)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_highs_takes_the_start_file(tmp_path, objective, suffix):
    start = poor_start(INSTANCE, objective)
    export_model(INSTANCE, objective, tmp_path / f"model{suffix}", start, tmp_path / "start.sol")
    highs = read(tmp_path / f"model{suffix}")
    assert highs.readSolution(str(tmp_path / "start.sol"), 0) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_max_nodes", 0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(start.value)


def test_names_give_the_cameras_and_the_target(tmp_path):
    export_model(INSTANCE, "min-sum-ratios", tmp_path / "MODEL.LP", pairs="all")
    assert [path.name for path in tmp_path.iterdir()] == ["MODEL.LP"]
    words = (tmp_path / "MODEL.LP").read_text().split()
    assert {"x_0_1_5", "x_10_11_0", "target_5:", "camera_11:"} <= set(words)


def test_a_failed_export_leaves_the_earlier_file_whole(tmp_path):
    (path := tmp_path / "model.mps").write_text("earlier")
    with pytest.raises(foa.InputError, match=r"cannot write .*start\.sol"):
        export_model(INSTANCE, "min-sum-ratios", path, start_path=tmp_path / "no" / "start.sol")
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "earlier"


@pytest.mark.parametrize(
    ("instance", "name", "message"),
    [
        (INSTANCE, "model.txt", r"\.mps, \.lp"),
        (INSTANCE, "no/model.lp", "cannot write"),
        (foa.generate("uniform", 2000), "model.mps", "8,000,000,000 triples"),
    ],
)
def test_a_bad_export_is_refused(tmp_path, instance, name, message):
    with pytest.raises(foa.InputError, match=message):
        export_model(instance, "min-sum-ratios", tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["s.json", "new.JSON", "saved", "highs.sol"])
def test_a_start_never_replaces_a_solution(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    INSTANCE.save("site.csv")
    poor_start(INSTANCE).save("s.json")
    (tmp_path / "saved").write_bytes((tmp_path / "s.json").read_bytes())
    (tmp_path / "highs.sol").write_text("Model status\nOptimal\n")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert run(["export", "site.csv", "m.lp", "--start", name]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "--warm-start" in line
    with pytest.raises(foa.InputError, match="start_path is the file to write"):
        export_model(INSTANCE, "min-sum-ratios", "m.lp", start_path=name)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_start_may_replace_an_earlier_one(tmp_path):
    path, texts = tmp_path / "start.sol", set()
    for start in (poor_start(INSTANCE), foa.solve(INSTANCE, method="shift")):
        export_model(INSTANCE, "min-sum-ratios", tmp_path / "m.lp", start, path)
        texts.add(path.read_text())
    assert len(texts) == 2


@pytest.mark.parametrize("seed", [2, 3])
def test_a_small_bottleneck_is_solved_by_the_remedy_that_the_warning_names(tmp_path, seed):
    instance = foa.generate("multiscale", 7, seed)
    with pytest.warns(UserWarning, match="multiply the objective by 1e") as caught:
        export_model(instance, "max-min-angle", tmp_path / "m.lp")
    highs = read(tmp_path / "m.lp", may_warn=True)  # It drops entries below 1e-9.
    factor = float(str(caught[0].message).split()[-1])
    highs.changeColCost(highs.getColByName("worst")[1], factor)
    highs.run()
    optimum = foa.solve(instance, "max-min-angle", "exact").value
    assert highs.getObjectiveValue() / factor == pytest.approx(optimum, rel=1e-4)


@pytest.mark.filterwarnings("default")
def test_the_command_warns_once_of_a_small_value(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    foa.generate("multiscale", 7, 2).save("site.csv")
    assert run(["export", "site.csv", "m.lp", "--objective", "max-min-angle"]) == 0
    assert capsys.readouterr().err.count("warning: the value is only about") == 1
