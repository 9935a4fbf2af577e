"""What the benchmarks on a line share: layouts beyond the generated families, and options."""

import argparse

import numpy as np

import foa_opt as foa
from foa_opt.generate import LINE_FAMILIES

CAMERAS = {
    "normal": lambda rng, m: rng.normal(0, 15, m),
    # Three quarters stand in one tight group, and the rest spread far to one side.
    "lopsided": lambda rng, m: np.append(
        rng.normal(0, 0.1, m - m // 4), rng.uniform(10, 100, m // 4)
    ),
}
LAYOUTS = [*LINE_FAMILIES, *CAMERAS]


def layout(name, n, seed):
    """An instance of a generated family, or of one of `CAMERAS`, whose cameras come unsorted."""
    if name not in CAMERAS:
        return foa.generate(name, n, seed)
    rng = np.random.default_rng(seed)
    cameras = rng.permutation(CAMERAS[name](rng, 2 * n))
    return foa.Instance(cameras, rng.uniform([-100, 100], [100, 400], (n, 2)))


def run_parts(description, parts):
    """Call the parts that the command line names, each with the parsed options."""
    named = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--parts", nargs="+", choices=named, default=list(named))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--cap", type=float, help="seconds at which cold HiGHS is stopped")
    options = parser.parse_args()
    for name in options.parts:
        named[name](options)
