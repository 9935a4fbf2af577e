"""Our side of the other benchmarks, in calls that every release since 1.1 understands.

Each case is a function of a seed. It prepares its input, and returns the work that is timed.
"""

from functools import partial
from itertools import product

import foa_opt as foa
from benchmarks import places, published, side_constraints, side_models, tracking
from benchmarks.sites import fresh
from foa_opt.generate import LINE_FAMILIES, SITE_FAMILIES

RATIOS = "min-sum-ratios"
ANGLES = "max-sum-angles"
BOTTLENECKS = "min-max-ratio", "max-min-angle"
FRAMES = 100


def solves(families, n, objective, eps, seed, method="auto"):
    instances = [foa.generate(family, n, seed) for family in families]
    return lambda: [foa.solve(fresh(each), objective, method, eps=eps) for each in instances]


def checks(families, n, objective, eps, seed):
    instances = [foa.generate(family, n, seed) for family in families]
    solved = [(each, foa.solve(each, objective, eps=eps)) for each in instances]
    return lambda: [foa.verify(*pair) for pair in solved]


def lone_frames(place, eps, seed):
    frames = list(places.frames(*place(), every=5))[:FRAMES]
    return lambda: [foa.solve(fresh(frame), eps=eps) for frame in frames]


def tracked_frames(place, seed):
    site, tracks = place()
    early = tracks[tracks.frame.rank(method="dense") <= FRAMES]
    return lambda: tracking.run(site, early)


def cubes(read, seed):
    some = read(places.DATA)[seed % 3 :: 3]
    return lambda: [foa.solve_costs(cube) for cube, _ in some]


def side_rows(model, families, seed, objective=None):
    build = partial(side_models.build, side_models.Pyomo, model)
    layers = [build(family, 30, objective) for family in families]
    return lambda: [side_constraints.ours(layer, 1e-3, 60) for layer in layers]


def cases():
    """Each case by its name."""
    lines = partial(solves, LINE_FAMILIES)
    for n, eps in (30, 1e-4), (50, 1e-2), (50, 1e-6), (200, 1e-4), (2000, 1e-3), (100_000, 1e-2):
        yield f"ratios, n = {n:,}, to {eps:g}", partial(lines, n, RATIOS, eps)
    yield "ratios, n = 100,000, verified", partial(checks, LINE_FAMILIES, 100_000, RATIOS, 0.01)
    for objective in RATIOS, ANGLES:
        yield f"qptas, {objective}", partial(lines, 1000, objective, 0.1, method="qptas")
    yield "angles, n = 100,000", partial(solves, ["uniform"], 100_000, ANGLES, 0.01)
    yield "angles, matching", partial(solves, ["uniform"], 2000, ANGLES, None, method="matching")
    for objective in BOTTLENECKS:
        yield f"{objective}, n = 30", partial(lines, 30, objective, 0.01)
        yield f"{objective}, n = 100,000", partial(solves, ["uniform"], 100_000, objective, 0.01)
    for objective in ANGLES, "min-sum-deviation", "min-sum-cosecant":
        yield f"scattered, {objective}", partial(solves, ["scattered"], 30, objective, 0.01)
    for family, objective in product(["uniform", "scattered"], ["min-sum-error", "min-max-error"]):
        yield f"{family}, n = 100, {objective}", partial(solves, [family], 100, objective, 0.01)
    for family, (n, eps) in product(SITE_FAMILIES, [(50, 0.01), (200, 0.01), (1000, 0.02)]):
        yield f"{family}, n = {n:,}", partial(solves, [family], n, "min-sum-error", eps)
    for place, eps in (places.wildtrack, 1e-6), (places.eth, 1e-3), (places.ucy, 1e-3):
        yield f"{place.__name__}, lone frames", partial(lone_frames, place, eps)
        yield f"{place.__name__}, tracked", partial(tracked_frames, place)
    yield "cubes, Balas-Saltzman", partial(cubes, published.read_cubes)
    yield "cubes, Grundel-Pardalos", partial(cubes, published.read_archive)
    for model in side_models.MODELS:
        yield f"side rows, {model}, line", partial(side_rows, model, ["uniform", "masts"])
        yield f"side rows, {model}, site", partial(side_rows, model, ["site-even"])
    worst = partial(side_rows, "one_sight", ["uniform"], objective="min-max-ratio")
    yield "side rows, one_sight, min-max-ratio", worst
