"""A kernel gives the same result interpreted and compiled, and its cache costs only time."""

import copy
import os
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from numba import njit
from numba.extending import overload

import foa_opt as foa
from foa_opt.numerics import interpreter
from foa_opt.numerics.compiled import _Kernel, compiled, compiling
from tests import truth


@pytest.fixture
def interpreting(monkeypatch):
    """Every call is tried in the interpreter."""
    monkeypatch.setattr(interpreter, "allowance", lambda: 1e6)


def bits(value):
    if isinstance(value, tuple):
        return [bits(each) for each in value]
    return type(value), np.asarray(value).tobytes()


@pytest.fixture
def compared(monkeypatch, interpreting):
    """Each kernel's first calls run both ways, and must agree. Lists those that did."""
    calls = []

    def both(kernel, *arguments):
        twins = copy.deepcopy(arguments)
        result = kernel.native(*arguments)
        if calls.count(kernel) < 8:
            with suppress(interpreter.Declined):
                interpreted = interpreter.call(kernel.interpreted, twins, {})
                assert bits((interpreted, twins)) == bits((result, arguments)), kernel.__name__
                calls.append(kernel)
        return result

    monkeypatch.setattr(_Kernel, "__call__", both)
    return calls


@pytest.mark.parametrize("objective", truth.OBJECTIVES)
def test_the_kernels_of_a_small_solve_are_interpreted_bit_for_bit(objective, compared):
    for family in ["multiscale", "clustered"] + ["scattered"] * ("ratio" not in objective):
        foa.solve(foa.generate(family, 12, seed=1), objective)
    assert compared


@pytest.mark.parametrize("objective", ["min-sum-error", "min-max-error"])
def test_so_are_those_of_a_small_site(objective, compared):
    rng = np.random.default_rng(1)
    site = foa.Site(rng.uniform(0, 30, (12, 2)), capacity=2, max_range=22)
    foa.solve(foa.Instance(site, rng.uniform(0, 30, (12, 2)), miss_cost=0.2), objective)
    assert compared


def count_then_divide(counts, divisor):
    for index in range(len(counts)):
        counts[index] += 1
    return 1.0 / divisor


def fourth_power(counts, base):
    counts += 1
    return base**4


def one_less(counts, number):
    counts += 1
    return np.uint32(number) - 1


def total(counts, base):
    counts += 1
    return np.sum(counts * base)


@pytest.mark.usefixtures("interpreting")
@pytest.mark.parametrize(
    ("function", "argument"),
    [(count_then_divide, 0.0), (fourth_power, 0.7), (total, 0.1), (one_less, 0)],
)
def test_what_python_would_do_otherwise_is_undone_and_compiled(function, argument):
    kernel, counts = compiled(function), np.zeros(100)
    expected = kernel.native(counts.copy(), argument)
    with suppress(ZeroDivisionError), np.errstate(all="ignore"):
        assert function(counts.copy(), argument) != expected
    assert kernel(counts, argument) == expected
    assert (counts == 1).all()


def test_a_call_that_outlasts_the_allowance_is_undone(monkeypatch):
    def endless(counts):
        while True:
            for index in range(len(counts)):
                counts[index] += 1

    monkeypatch.setattr(interpreter, "allowance", lambda: 0.01)
    counts = np.zeros(10)
    with pytest.raises(interpreter.Declined):
        interpreter.call(compiled(endless).interpreted, (counts,), {})
    assert not counts.any()


def test_compiling_is_seen_while_it_lasts():
    seen = []

    def probe():
        pass

    @overload(probe)
    def while_typing():
        seen.append(compiling())
        return lambda: None

    njit(lambda: probe())()
    assert (seen[0], compiling()) == (True, False)


def python(code, folder):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    script = folder / "script.py"
    script.write_text(code)
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


SMALL_SOLVES = """
import sys
import foa_opt as foa
for objective in ("min-sum-ratios", "min-max-ratio", "max-sum-angles"):
    print(foa.solve(foa.generate("clustered", 12, seed=1), objective).gap <= 0.01)
site = foa.Site(foa.generate("scattered", 4).cameras, capacity=3)
print(foa.solve(foa.Instance(site, foa.generate("scattered", 12, 1).targets)).gap <= 0.01)
print("numba" in sys.modules, "scipy.optimize" in sys.modules)
"""


def test_small_solves_do_not_load_numba_or_scipys_optimisers(tmp_path):
    assert python(SMALL_SOLVES, tmp_path) == ["True"] * 4 + ["False"] * 2


DAMAGED_CACHE = """
import os, pathlib, resource
from foa_opt.numerics.compiled import compiled

import callee
from callee import zero

VALUE = 0x1122334455667788

def answer():
    return VALUE + zero()

def report():
    kernel = compiled(answer)
    print(kernel() == VALUE and ("loaded" if kernel.native.stats.cache_hits else "compiled"))

def damage(pattern, change):
    (path,) = pathlib.Path(os.environ["NUMBA_CACHE_DIR"]).rglob("script." + pattern)
    path.write_bytes(change(path.read_bytes()))

report(), report()
pathlib.Path(callee.__file__).write_text("changed")
report(), report()
for pattern in ("*.nbi", "*.nbc"):
    for change in (lambda old: b"", lambda old: old[: len(old) // 2]):
        damage(pattern, change), report(), report()
damage("*.nbc", lambda old: old.replace(VALUE.to_bytes(8, "little"), bytes(8)))
resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))  # Stands for a full disk.
report(), report()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_stale_or_damaged_cache_is_replaced_and_a_full_disk_is_borne(tmp_path):
    (tmp_path / "callee.py").write_text(
        "from foa_opt.numerics.compiled import compiled\nzero = compiled(lambda: 0)\n"
    )
    assert python(DAMAGED_CACHE, tmp_path) == ["compiled", "loaded"] * 6 + ["compiled"] * 2
