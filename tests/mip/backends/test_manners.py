"""Back ends stop when told, repeat themselves, and leave the process as they found it."""

import gc
import os
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

import numpy as np
import pytest

import foa_opt as foa
from foa_opt.mip.backends.contract import Request, stopping
from foa_opt.mip.formulation import formulate
from foa_opt.run import Run, Stopped
from foa_opt.schema.problem import Problem
from tests import truth
from tests.mip.backends.cases import OPTIONAL_BACKENDS, installed, request_for

SMALL = foa.generate("clustered", 7, seed=1)


def cold_solve(backend, instance=SMALL, **keywords):
    return foa.solve(instance, method=foa.Exact(backend, None, reduce=False), **keywords)


@pytest.mark.parametrize("backend", truth.BACKENDS + OPTIONAL_BACKENDS)
def test_a_solve_prints_nothing(backend, capfd):
    installed(backend)
    assert cold_solve(backend).status == "optimal"
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["pyomo:highs", "pyomo:appsi_highs"])
def test_what_is_printed_during_a_pyomo_solve_arrives(backend, capfd):
    def speak(point):
        print("to the stream", file=sys.stderr)
        os.write(1, b"to the descriptor\n")

    installed(backend)(request_for(SMALL, on_point=speak))
    out, err = capfd.readouterr()
    assert set(out.splitlines()) == {"to the descriptor"}
    assert set(err.splitlines()) == {"to the stream"}


def test_threads_with_different_thread_counts_solve_at_once(capfd):
    streams = sys.stdout, sys.stderr
    jobs = [(backend, threads) for backend in truth.BACKENDS for threads in (1, 2, 3)]
    with ThreadPoolExecutor(len(jobs)) as pool:
        values = list(pool.map(lambda job: cold_solve(job[0], threads=job[1]).value, jobs))
    assert values == pytest.approx([values[0]] * len(jobs), rel=1e-6)
    assert (sys.stdout, sys.stderr) == streams
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("backend", ["highs", "pyomo:highs"])
def test_one_thread_may_change_its_thread_count(backend):
    for threads in (1, 2, 1):
        assert installed(backend)(request_for(SMALL, run={"threads": threads})).finished


@pytest.mark.parametrize("backend", truth.BACKENDS)
@pytest.mark.parametrize("threads", [1, 3])
def test_the_same_seed_gives_the_same_answer_among_ties(backend, threads):
    instance = foa.Instance([0, 0, 0, 1, 1, 1, 5, 5, 6, 6, 6, 6], [[x, 20] for x in range(6)])
    first, *rest = (cold_solve(backend, instance, seed=5, threads=threads) for _ in range(3))
    assert all(np.array_equal(first.assignment, other.assignment) for other in rest)


@pytest.mark.parametrize("backend", [*truth.BACKENDS, "pyomo:cbc"])
def test_a_cancelled_solver_does_not_finish(backend, caplog):
    solve, request = installed(backend), request_for(foa.generate("uniform", 30))
    timer, finished = threading.Timer(0.5, request.run.cancel), False
    timer.start()
    with suppress(Stopped):
        finished = solve(request).finished
    timer.join()
    assert not finished
    assert not caplog.records


@pytest.mark.parametrize("backend", ["highs", "pyomo:highs", "cpsat"])
def test_a_solver_cancelled_in_its_search_stops_quietly_with_its_start(backend, caplog):
    request = request_for(foa.generate("uniform", 16), on_point=lambda point: request.run.cancel())
    outcome = installed(backend)(request)
    assert outcome.point is not None
    assert not outcome.finished
    assert not caplog.records


@pytest.mark.parametrize("backend", OPTIONAL_BACKENDS)
def test_a_search_lets_other_threads_run_and_cancel_it(backend):
    problem = Problem(foa.generate("uniform", 12, seed=1), "min-sum-ratios")
    triples = problem.triples()
    model = formulate(problem, triples, 1000 * triples.cost, bottleneck=True)
    solve, request = installed(backend), Request(model, Run(problem, time_limit=30))
    with ThreadPoolExecutor(1) as pool:
        search = pool.submit(solve, request)
        while not (request.run.in_solver or search.done()):
            wait([search], timeout=0.01)
        wait([search], timeout=0.02)
        request.run.cancel()
        with suppress(Stopped):
            assert not search.result().finished
    assert time.monotonic() < request.run.deadline


@pytest.mark.parametrize("backend", truth.BACKENDS)
def test_a_finished_solve_holds_on_to_nothing(backend):
    request = request_for(SMALL)
    installed(backend)(request)
    model = weakref.ref(request.program)
    del request
    gc.collect()
    assert model() is None


def test_a_solver_that_misses_the_first_call_to_stop_gets_more():
    run, calls = request_for(SMALL).run, threading.Semaphore(0)
    with stopping(run, calls.release):
        assert not calls.acquire(timeout=0.05)
        run.cancel()
        assert all(calls.acquire(timeout=30) for _ in range(3))


SCRIPT = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
import {}, {}
import foa_opt as foa
instance = foa.generate("uniform", 3)
for backend in {}:
    print(round(foa.solve(instance, method=foa.Exact(backend, None, reduce=False)).value, 6))
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("step", [1, -1])
def test_both_import_orders_solve_and_ctrl_c_still_works(step):
    imports = ["pyomo.environ, highspy", "ortools.sat.python.cp_model"][::step]
    script = SCRIPT.format(*imports, ["pyomo:highs", "highs", "scip", "cpsat"][::step])
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    optimum = truth.optimum(foa.generate("uniform", 3), "min-sum-ratios")
    assert done.stdout.split() == [str(round(optimum, 6))] * 4 + ["interrupted"], done.stderr


@pytest.mark.parametrize("backend", truth.BACKENDS)
@pytest.mark.parametrize("options", [{"nonsense": 1}, {"limits/nodes": "many"}])
def test_a_refused_option_prints_nothing(backend, options, capfd):
    with pytest.raises(foa.InputError, match=next(iter(options))):
        installed(backend)(request_for(SMALL, options=options))
    assert capfd.readouterr() == ("", "")
