import os
import subprocess
import sys
import zipfile

from tests.truth import ROOT


def test_the_wheel_runs_outside_the_checkout_where_nothing_can_be_cached(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    [wheel] = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {
            "foa_opt/py.typed",
            "foa_opt/compare/report.html",
            "foa_opt/tracking/replay.js",
        } <= set(archive.namelist())
        assert any(name.endswith("/licenses/LICENSE") for name in archive.namelist())
        archive.extractall(tmp_path / "site")
    # A file where a folder is wanted blocks a write, even by root.
    for module in (tmp_path / "site").rglob("__init__.py"):
        module.with_name("__pycache__").touch()
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "HOME": str(wheel),
        "XDG_CACHE_HOME": str(wheel),
        "NUMBA_CACHE_DIR": "",
    }

    def python(*arguments):
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)

    assert str(tmp_path) in python("-c", "import foa_opt; print(foa_opt.__file__)")
    python("-m", "foa_opt", "generate", "masts", "40", "--output", "site.csv")
    assert "certified" in python("-m", "foa_opt", "solve", "site.csv", "--verify")
