import gc
import subprocess
import sys
import threading
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import foa_opt as foa

SMALL = foa.generate("uniform", 4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"eps": 0}, "eps must lie strictly between 0 and 1; got 0"),
        ({"eps": 1.5}, "got 1.5"),
        ({"eps": float("nan")}, "got nan"),
        ({"objective": "ratios"}, "unknown objective 'ratios'; choose from min-sum-ratios"),
        ({"method": "best"}, "unknown method 'best'; choose from auto"),
        ({"method": foa.Exact(warm_start="best")}, "unknown method 'best'"),
        ({"method": foa.Exact(warm_start=foa.solve(foa.generate("masts", 4)))}, "another instance"),
        ({"method": foa.Exact(options={"speed": 11})}, "does not accept the option speed=11"),
        ({"time_limit": -1}, "time_limit must be a positive"),
        ({"threads": 0}, "threads must be"),
        ({"seed": 0.5}, "seed must be"),
        ({"on_progress": 3}, "on_progress must be a function"),
        ({"method": "matching"}, "Methods that can solve this: auto, exact, qptas, shift"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(foa.InputError, match=message):
        foa.solve(SMALL, **arguments)


@pytest.mark.parametrize(("n", "method"), [(2000, foa.Exact(reduce=False)), (30, "brute-force")])
def test_a_size_past_the_limit_is_refused_with_its_memory_and_a_way_out(n, method):
    with pytest.raises(foa.InputError, match=r"GB of memory.*can solve this: auto"):
        foa.solve(foa.generate("uniform", n), method=method)


def test_progress_only_improves_and_arrives_in_the_callers_thread():
    seen = []
    solution = foa.solve(
        foa.generate("masts", 300),
        eps=1e-4,
        on_progress=lambda progress: seen.append((progress, threading.current_thread())),
    )
    values = [progress.value for progress, _ in seen if progress.value]
    bounds = [progress.bound for progress, _ in seen if progress.bound]
    assert len(set(values)) > 2 < len(set(bounds))
    assert (values, bounds) == (sorted(values, reverse=True), sorted(bounds))
    assert (values[-1], bounds[-1]) == (solution.value, solution.bound)
    assert {thread for _, thread in seen} == {threading.current_thread()}


def test_an_interrupt_carries_the_best_answer_so_far():
    def interrupt(progress):
        if progress.value:
            raise KeyboardInterrupt

    instance = foa.generate("scattered", 60)
    with pytest.raises(KeyboardInterrupt) as caught:
        foa.solve(instance, "min-sum-deviation", on_progress=interrupt)
    solution = caught.value.solution
    assert (solution.status, solution.stats["stop"]) == ("feasible", "interrupted")
    assert solution.value == foa.evaluate(instance, "min-sum-deviation", solution.assignment)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_a_time_limit_returns_the_best_answer_with_a_true_status(method):
    solution = foa.solve(foa.generate("scattered", 80), "min-sum-deviation", method, time_limit=1)
    assert (solution.status, solution.stats["stop"]) == ("feasible", "time-limit")
    assert solution.bound < solution.value


def test_the_seed_fixes_the_answer_also_across_threads():
    instance = foa.generate("uniform", 25, seed=1)

    def answer(threads):
        return foa.solve(instance, method="exact", seed=5, threads=threads).assignment

    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(answer, [1, 1, 1])
    assert all(np.array_equal(first, other) for other in others)


def test_a_finished_solve_holds_on_to_nothing():
    instance = foa.generate("scattered", 10, seed=1)
    alive = weakref.ref(instance)
    foa.solve(instance, "min-sum-deviation", "exact")
    del instance
    gc.collect()
    assert alive() is None


def test_only_obtuse_angles_get_the_warning():
    with pytest.warns(UserWarning, match="1 of 1 tracking angles.*min-sum-deviation"):
        foa.solve(foa.Instance([-5, 5], [[0, 1]]), "max-sum-angles")
    with warnings.catch_warnings(action="error"):
        foa.solve(foa.Instance([-5, 5], [[0, 5]]), "max-sum-angles")


def test_spare_cameras_are_reported():
    solution = foa.solve(foa.Instance([3, 0, 9, 5], [[1, 20]]))
    assert (solution.assignment.tolist(), solution.stats["unused_cameras"]) == ([[1, 2]], [0, 3])


def test_importing_the_package_loads_numpy_only():
    heavy = {"scipy", "numba", "pandas", "matplotlib", "pyomo", "highspy", "ortools", "rich"}
    code = "import sys, foa_opt; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "foa_opt" in loaded.stdout
    assert not heavy & set(loaded.stdout.split())
