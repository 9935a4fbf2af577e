"""The command ``foa``, a module for each subcommand. Start at `app`."""

import sys
import time
from typing import NoReturn

from foa_opt.cli import process


def main() -> NoReturn:
    """Run the command that the process was given, and end the process with its exit code."""
    started = time.monotonic()
    # Nothing is at stake while the libraries load, and a KeyboardInterrupt can garble an import.
    process.exit_on_interrupt()
    from foa_opt.cli.app import run
    from foa_opt.run import running_workers

    try:
        process.raise_on_interrupt()
        code = run(sys.argv[1:], started)
        process.exit_on_interrupt()
    except KeyboardInterrupt:
        code = process.ExitCode.INTERRUPTED
    process.leave(code, at_once=bool(running_workers()))
