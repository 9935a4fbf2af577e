"""Reading a large table, beside pandas.read_csv with exact floats on the same file.

    python benchmarks/tables.py [TARGETS]

Each reading runs in a new process that has already imported pandas. Times are the least of two
runs, in CPU seconds and on the clock: pandas may use several cores. Memory is the process's peak.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from common import figure, print_table

import foa_opt as foa

FORMS = {
    "no ids": ("{kind},,{x!r},{y!r}\n", {}),
    "ids": ("{kind},p{index},{x!r},{y!r}\n", {}),
    "quoted text, CRLF": ('"{kind}","p{index}",{x!r},{y!r}\r\n', {}),
    "semicolons, decimal commas": (
        "{kind};p{index};{x:.6f};{y:.6f}\n",
        {"sep": ";", "decimal": ","},
    ),
}


def write(path, form, n):
    """n targets and 2n cameras on a line."""
    row, options = FORMS[form]
    rng = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        file.write("kind,id,x,y\n".replace(",", options.get("sep", ",")))
        for start in range(0, 3 * n, n):
            kind = "camera" if start < 2 * n else "target"
            points = rng.uniform(1, 1000, (n, 2)) * [1, kind == "target"]
            lines = (
                row.format(kind=kind, index=index, x=x, y=y)
                for index, (x, y) in enumerate(points.tolist(), start)
            )
            file.write("".join(lines).replace(".", options.get("decimal", ".")))


def read(reader, path, form):
    """Print the CPU seconds, the seconds on the clock, and the peak megabytes."""
    warnings.filterwarnings("ignore", ".*float_precision")
    cpu, clock = time.process_time(), time.perf_counter()
    if reader == "foa":
        foa.read_instance(path)
    else:
        pd.read_csv(path, float_precision="round_trip", **FORMS[form][1])
    seconds = [time.process_time() - cpu, time.perf_counter() - clock]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps([*seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)]))


def in_new_process(*arguments):
    return subprocess.check_output([sys.executable, __file__, *map(str, arguments)])


def rows(n):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        for form in FORMS:
            # A child's peak memory starts from its parent's, so the parent stays small.
            in_new_process("write", path, form, n)
            ours, theirs = (
                np.min([json.loads(in_new_process(reader, path, form)) for _ in range(2)], axis=0)
                for reader in ("foa", "pandas")
            )
            figures = (path.stat().st_size / 1e6, ours[0], theirs[0], *(ours / theirs)[:2], ours[2])
            yield form, *map(figure, figures)


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, form, n]:
            write(Path(path), form, int(n))
        case [reader, path, form]:
            read(reader, path, form)
        case arguments:
            header = [
                "table",
                "MB",
                "CPU s",
                "pandas, CPU s",
                "multiple, CPU",
                "multiple, clock",
                "peak MB",
            ]
            print_table(header, rows(int(arguments[0]) if arguments else 1_000_000))
