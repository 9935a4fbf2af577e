from dataclasses import dataclass

import pytest

from foa_opt import generate
from foa_opt.cli.app import run


@dataclass
class Ending:
    code: int
    out: str
    err: str


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """An empty working folder but for site.csv, and no colour whatever the environment asks."""
    monkeypatch.chdir(tmp_path)
    for name in ("FORCE_COLOR", "TTY_COMPATIBLE", "TTY_INTERACTIVE", "COLUMNS"):
        monkeypatch.delenv(name, raising=False)
    generate("clustered", 4).save("site.csv")
    return tmp_path


@pytest.fixture
def foa(scratch, capsys):
    """Run a command line in this process."""

    def foa(line):
        return Ending(run(line.split()), *capsys.readouterr())

    return foa
