import warnings

import highspy
import numpy as np
import pytest
from scipy.sparse import csr_array

import foa_opt as foa
from foa_opt.cli.app import run
from foa_opt.io.export import export_model
from foa_opt.io.model_files import write_program
from foa_opt.mip.program import Program
from tests import truth
from tests.io.model_readers import READERS
from tests.mip.backends.cases import layouts, poor_start

INSTANCE = foa.generate("uniform", 6)


def read(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def sign_in(suffix, objective):
    return -1 if suffix == ".mps" and objective.startswith("max") else 1


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_plain_highs_finds_our_optimum_in_the_file(tmp_path, objective, suffix):
    for instance in layouts(objective):
        export_model(instance, objective, tmp_path / f"model{suffix}")
        optimum = sign_in(suffix, objective) * truth.optimum(instance, objective)
        assert READERS["highs"](tmp_path / f"model{suffix}") == pytest.approx(optimum, abs=2e-6)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("reader", READERS)
def test_every_solver_reads_the_same_model(tmp_path, reader, suffix):
    instance = foa.generate("uniform", 4, seed=1)
    for objective in ("min-sum-ratios", "max-sum-angles", "min-max-ratio", "max-min-angle"):
        export_model(instance, objective, tmp_path / f"model{suffix}", pairs="all", scale=10)
        optimum = 10 * sign_in(suffix, objective) * truth.optimum(instance, objective)
        assert READERS[reader](tmp_path / f"model{suffix}") == pytest.approx(optimum)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("reader", READERS)
def test_every_kind_of_row_and_bound_is_read_alike(tmp_path, reader, suffix):
    inf = np.inf
    columns = {  # Objective, bounds and integrality. The comments give the best values.
        "free": (-1, -inf, inf, False),  # -2.5, by the lower end of a range
        "whole": (10, 0, inf, True),  # 7, by the upper end of a range
        "negative": (100, -inf, -3, True),  # -3
        "fixed": (1000, 2, 2, False),
        "on": (10000, 1, 1, True),
        "binary": (0.5, 0, 1, True),  # 0, by a row
        "low": (-0.125, -4, 9, False),  # -4
        "unused": (0, 0, inf, False),
    }
    rows = {"a": (0, -2.5, 4), "b": (1, 2, 7.5), "c": (5, 0, 0.9), "idle": (6, -inf, inf)}
    objective, lower, upper, integer = np.array(list(columns.values()), float).T
    places, row_lower, row_upper = np.array([*rows.values(), (0, -1, 1)]).T
    matrix = csr_array(([1.0] * 4, (range(4), places[:4].astype(int))), (5, 8))
    program = Program(objective, matrix, row_lower, row_upper, lower, upper, integer > 0)
    path, names = tmp_path / f"model{suffix}", [f"v_{name}" for name in columns]
    write_program(path, program, names, [*rows, "empty"], maximise=True)
    assert READERS[reader](path) == pytest.approx(sign_in(suffix, "max") * 11773)


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
@pytest.mark.parametrize("objective", ["min-sum-ratios", "max-min-angle"])
def test_highs_takes_the_start_file(tmp_path, objective, suffix):
    start = poor_start(INSTANCE, objective)
    export_model(
        INSTANCE, objective, tmp_path / f"model{suffix}", start, tmp_path / "start.sol", scale=100
    )
    highs = read(tmp_path / f"model{suffix}")
    assert highs.readSolution(str(tmp_path / "start.sol"), 0) == highspy.HighsStatus.kOk
    highs.setOptionValue("mip_max_nodes", 0)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(
        100 * sign_in(suffix, objective) * start.value
    )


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
    factor = float(str(caught[0].message).split()[-1])
    with warnings.catch_warnings(action="error"):
        export_model(instance, "max-min-angle", tmp_path / "m.lp", scale=factor)
    optimum = foa.solve(instance, "max-min-angle", "exact").value
    assert READERS["highs"](tmp_path / "m.lp") / factor == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize("scale", [0, -1, np.nan, np.inf, "big", 1e30])
def test_a_bad_scale_is_refused(tmp_path, scale):
    with pytest.raises(foa.InputError, match=r"scale must be|which solvers refuse"):
        export_model(INSTANCE, "min-max-ratio", tmp_path / "m.lp", scale=scale)


@pytest.mark.filterwarnings("default")
def test_the_command_warns_once_of_a_small_value(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    foa.generate("multiscale", 7, 2).save("site.csv")
    assert run(["export", "site.csv", "m.lp", "--objective", "max-min-angle"]) == 0
    assert capsys.readouterr().err.count("warning: the value is only about") == 1
