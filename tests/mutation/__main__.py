"""Run the mutants of the chosen modules, and list those that no test noticed."""

import argparse
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

from tests.mutation.scope import PARTS
from tests.mutation.workshop import ROOT, Workshop


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.mutation", description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="modules or folders; default: all")
    parser.add_argument("--only", nargs="+", default=[], help="patterns for the mutants' names")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="mutants at a time")
    parser.add_argument("--again", action="store_true", help="only the last run's survivors")
    arguments = parser.parse_args()
    for path in arguments.paths:
        if not workshops_for([path]):
            parser.error(f"tests/mutation/scope has no module in {path}")

    for workshop in workshops_for(arguments.paths or [ROOT]):
        log = workshop.folder / "log.txt"
        print(f"Mutating {len(workshop.modules)} module(s); progress is in {log}", flush=True)
        patterns = arguments.only
        if arguments.again:
            patterns = [mutant.name for mutant in workshop.survivors()]
            if not patterns:
                print("No survivor is on record.")
                continue
        try:
            workshop.run(patterns, arguments.jobs)
        except subprocess.CalledProcessError:
            sys.exit(f"mutmut stopped early; see {log}")
        report(workshop)


def workshops_for(paths):
    """One for each part of the scope that has a module within these paths."""
    found = []
    for name, part in PARTS.items():
        modules = [
            module.relative_to(ROOT)
            for pattern in part.modules
            for module in sorted((ROOT / "foa_opt").glob(pattern))
            if any(module.is_relative_to(path.resolve()) for path in paths)
        ]
        if modules:
            found.append(Workshop(name, part, modules))
    return found


def report(workshop):
    mutants = workshop.mutants()
    for mutant in workshop.survivors():
        print(f"\n{mutant.module}:{mutant.line}: {mutant.status}: {mutant.name}")
        print(*workshop.change(mutant), sep="\n")
    print()
    for module in workshop.modules:
        counts = Counter(mutant.status for mutant in mutants if mutant.module == module)
        tally = ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))
        print(f"{module}: {tally or 'no mutants'}", flush=True)


if __name__ == "__main__":
    main()
