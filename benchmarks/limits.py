"""How well `time_limit` and Ctrl-C hold, on problems that no method can finish in the time.

Each case runs in a new process, so that imports count and no late solver slows the next case.
"""

import argparse
import signal
import subprocess
import sys
import time

from benchmarks.common import print_table, timed

COLD = "foa.Exact('{}', warm_start='shift', reduce=False)"
CASES = [
    ("multiscale", 1_000_000, "min-sum-ratios", "'auto'"),
    ("multiscale", 100_000, "max-sum-angles", "'auto'"),
    ("multiscale", 100_000, "min-max-ratio", "'auto'"),
    ("scattered", 100_000, "min-sum-deviation", "'auto'"),
    ("scattered", 300, "min-sum-deviation", "'auto'"),
    ("scattered", 2_000, "max-min-angle", "'auto'"),
    ("uniform", 700, "min-sum-ratios", "'exact'"),
    *(
        ("multiscale", n, "min-sum-ratios", COLD.format(backend))
        for backend in ("highs", "cpsat", "scip", "pyomo:highs")
        for n in (40, 120)
    ),
    ("multiscale", 1_000_000, "min-sum-ratios", "'qptas'"),
    ("uniform", 1_000, "min-sum-ratios", "foa.Qptas('exhaustive')"),
    ("uniform", 1_000, "max-sum-angles", "foa.Qptas('exhaustive')"),
    ("uniform", 15_000, "max-sum-angles", "'matching'"),
    ("uniform", 5_000, "max-sum-angles", "'shift'"),
    ("equidistant", 1_000_000, "min-sum-ratios", "'ptas'"),
    ("scattered", 170, "max-sum-angles", "foa.LocalSearch(2)"),
    ("uniform", 13, "min-sum-ratios", "'brute-force'"),
]
SCRIPT = """
import signal, time, foa_opt as foa
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
instance = foa.generate({!r}, {})
print(flush=True)
start = time.perf_counter()
solution = foa.solve(instance, {!r}, {}, eps=1e-9, time_limit={})
print(time.perf_counter() - start, solution.status)
"""


def start(case, time_limit):
    """A process that is about to solve."""
    command = [sys.executable, "-c", SCRIPT.format(*case, time_limit)]
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    process.stdout.readline()
    return process


def row(case, limit):
    limited = start(case, limit)
    seconds, status = limited.communicate()[0].decode().split()
    assert limited.returncode == 0, (case, limited.returncode)
    interrupted = start(case, None)
    time.sleep(limit)
    interrupted.send_signal(signal.SIGINT)
    _, waited = timed(interrupted.communicate)
    assert interrupted.returncode in (0, -signal.SIGINT), (case, interrupted.returncode)
    family, n, objective, method = case
    return [method, objective, family, f"{n:,}", status, f"{float(seconds):.2f}", f"{waited:.2f}"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=3.0)
    limit = parser.parse_args().limit
    heads = ["method", "objective", "family", "n", "status", "call, s", "Ctrl-C to exit, s"]
    print_table(heads, (row(case, limit) for case in CASES))


if __name__ == "__main__":
    main()
