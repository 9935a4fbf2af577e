"""A copy of the project, in which mutmut works on one part of the scope."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from mutmut.configuration import reset_config
from mutmut.mutation.data import SourceFileMutationData
from mutmut.mutation.diff_apply import get_diff_for_mutant
from mutmut.stats import status_by_exit_code

ROOT = Path(__file__).parents[2]
SETTINGS = {
    "source_paths": ["foa_opt"],
    "also_copy": ["models"],
    # These change wording, or put in a None that fails at once.
    "disable_mutation_types": ["string", "argument", "assignment", "lambda"],
    # pytest runs many times in one process, and a log handler would keep a closed capture file.
    "pytest_add_cli_args": ["--tb=no", "--assert=plain", "-s", "-p", "no:cacheprovider"],
    # A mutant may loop for ever. It is stopped at this many times its tests' usual time.
    "timeout_multiplier": 8.0,
    "use_git_change_detection": False,
}
PROPERTY = re.compile(r"@(property|cached_property)\n( +)def (\w+)\(")
KERNEL = re.compile(r"^@compiled$", re.MULTILINE)


class Mutant(NamedTuple):
    name: str
    status: str
    module: Path
    line: int


class Workshop:
    """`modules` are paths from the project's root."""

    def __init__(self, name, part, modules):
        self.folder = ROOT / ".mutants" / name
        self.part = part
        self.modules = modules

    def run(self, patterns, jobs):
        """Try the mutants whose names match, or all. Raises if the tests fail without a mutant."""
        self._copy_project()
        environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        if self.part.kernels:
            environment["NUMBA_DISABLE_JIT"] = "1"
        tool = Path(__file__).with_name("tool.py")
        command = [sys.executable, tool, "run", f"--max-children={jobs}", *patterns]
        with (self.folder / "log.txt").open("w") as log:
            subprocess.run(
                command, cwd=self.folder, env=environment, stdout=log, stderr=log, check=True
            )

    def mutants(self):
        """Those that have been tried so far."""
        found = []
        if not self.folder.exists():
            return found
        with chdir(self.folder):
            reset_config()
            for module in self.modules:
                results = SourceFileMutationData(path=module)
                results.load()
                for name, code in results.exit_code_by_key.items():
                    if code is not None:
                        line = results.source_span_by_key[name].start_line
                        found.append(Mutant(name, status_by_exit_code[code], module, line))
        return found

    def survivors(self):
        """Those that no test has noticed. One that loops for ever claims nothing."""
        return [mutant for mutant in self.mutants() if mutant.status not in ("killed", "timeout")]

    def change(self, mutant):
        """The lines that a mutant takes out and puts in."""
        with chdir(self.folder):
            diff = get_diff_for_mutant(mutant.name, path=mutant.module)
        return [line for line in diff.splitlines()[2:] if line.startswith(("-", "+"))]

    def _copy_project(self):
        shutil.rmtree(self.folder, ignore_errors=True)
        for name in ("foa_opt", "tests", "models"):
            shutil.copytree(ROOT / name, self.folder / name)
        for module in self.modules:
            source = self._with_exemptions(module)
            (self.folder / module).write_text(self._undecorated(source))
        settings = SETTINGS | {
            "only_mutate": [module.as_posix() for module in self.modules],
            "pytest_add_cli_args_test_selection": [f"tests/{each}" for each in self.part.tests],
        }
        lines = [(ROOT / "pyproject.toml").read_text(), "[tool.mutmut]"]
        lines += [f"{key} = {json.dumps(value)}" for key, value in settings.items()]
        (self.folder / "pyproject.toml").write_text("\n".join(lines))

    def _with_exemptions(self, module):
        """A module's source, in which mutmut is told to pass over the untrusted functions."""
        source = (ROOT / module).read_text()
        for entry in self.part.untrusted:
            path, name = entry.split(":")
            if Path("foa_opt", path) == module:
                header = re.compile(rf"^ *def {name}\((.|\n)*?:$", re.MULTILINE)
                source, count = header.subn(r"\g<0>  # pragma: no mutate block", source)
                if not count:
                    raise ValueError(f"tests/mutation/scope names {entry}, which does not exist")
        return source

    def _undecorated(self, source):
        """mutmut passes over a decorated function. The lines keep their numbers."""
        source = PROPERTY.sub(r"\3 = \1(lambda self: self.get_\3())\n\2def get_\3(", source)
        if self.part.kernels:
            source = KERNEL.sub("", source)
        return source
