"""`solve_costs` against the published optima of Balas and Saltzman's 60 instances (1991).

python -m benchmarks.published FOLDER, where FOLDER holds balas-saltzman.txt and
balas-saltzman-optima.csv. The data comes from github.com/mmehbali/Three-IAP.
"""

import argparse
import re
from pathlib import Path

import numpy as np

import foa_opt as foa
from benchmarks.common import print_table, timed


def read_cubes(folder):
    """Each cube with its published optimum, smallest first."""
    text = (folder / "balas-saltzman.txt").read_text()
    optima = np.loadtxt(folder / "balas-saltzman-optima.csv", delimiter=",", skiprows=1, dtype=int)
    cubes = {
        (int(n), int(problem)): np.array(entries.split(), dtype=int).reshape((int(n),) * 3)
        for n, problem, entries in re.findall(r"N = (\d+)\s+PROBLEM = (\d+)\s+=+([\d\s]+)", text)
    }
    return [(cubes[n, problem], best) for n, problem, best in optima.tolist()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--backends", default="highs")
    arguments = parser.parse_args()
    cubes, rows = read_cubes(arguments.folder), []
    for backend in arguments.backends.split(","):
        foa.solve_costs(cubes[20][0], backend)
        runs = [(*timed(foa.solve_costs, cube, backend), best) for cube, best in cubes]
        right = sum(found.value == best and found.status == "optimal" for found, _, best in runs)
        seconds = [seconds for _, seconds, _ in runs]
        rows.append(
            [backend, f"{right} of {len(runs)}", f"{sum(seconds):.1f}", f"{max(seconds):.1f}"]
        )
    print_table(["back end", "published optimum, proven", "total s", "slowest s"], rows)


if __name__ == "__main__":
    main()
