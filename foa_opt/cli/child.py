"""Run a call in a process of its own, where native code that blocks Python can still be stopped."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable

from foa_opt.cli.process import ExitCode
from foa_opt.schema.errors import InputError


def in_child(call: Callable[[], object]) -> None:
    """Carry out a call that pickles, for its effect on files. Ctrl-C ends it at once."""
    child = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=pickle.dumps(call),
        capture_output=True,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode == ExitCode.BAD_INPUT:
        raise InputError(child.stdout.decode(errors="replace"))
    if child.returncode:
        details = child.stderr.decode(errors="replace")
        raise RuntimeError(f"the child process ended with code {child.returncode}\n{details}")


def _serve() -> None:
    try:
        pickle.load(sys.stdin.buffer)()
    except (InputError, MemoryError) as error:
        sys.stdout.buffer.write((str(error) or "out of memory").encode(errors="replace"))
        sys.exit(ExitCode.BAD_INPUT)


if __name__ == "__main__":
    _serve()
