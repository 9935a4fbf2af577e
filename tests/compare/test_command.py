import os
import signal
import subprocess
import sys
import time

import pytest

import foa_opt as foa
from foa_opt.cli.app import run
from tests.compare.studies import saved

posix_only = pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")


def test_the_command_prints_a_summary_writes_a_report_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    foa.generate("masts", 4).save("[red]$a_1$.json")
    command = (
        "compare --methods shift,qptas,matching --eps 0.5,0.1 --seeds 2 --output study "
        "--family uniform --sizes 3,4"
    )
    assert run([*command.split(), "[red]$a_1$.json"]) == 0
    first, table = capsys.readouterr(), saved(tmp_path / "study")

    worst = table.ratio[table.method == "shift"].max()
    shift = next(line.split() for line in first.out.splitlines() if line.startswith("shift"))
    assert (len(table), first.err) == (6 * 5, "")
    assert (shift[2], shift[5]) == ("6/6", f"{worst:.5f}")
    assert "12 not-applicable (matching). On [red]$a_1$.json: matching" in first.out
    assert command.removeprefix("compare") in (tmp_path / "study" / "report.html").read_text(
        "utf-8"
    )

    assert run([*command.split(), "[red]$a_1$.json"]) == 0
    assert capsys.readouterr() == (first.out, "resuming: 30 of 30 runs are already done\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to compare"),
        ("--family uniform --sizes 4,x", "--sizes must be whole numbers"),
        ("--family uniform --sizes 4 --eps 0.1;0.2", "--eps must be numbers"),
        ("--family uniform --sizes 4 --methods shift,", "unknown method ''"),
        ("--family uniform --sizes 4 --jobs 2 --scheduler 127.0.0.1:1", "jobs and scheduler"),
        ("site.csv site.csv", "given 2 times"),
        ("--cameras cameras.csv", "both --targets and one of --cameras"),
    ],
)
def test_bad_arguments_get_one_line_and_exit_code_2(arguments, message, capsys):
    assert run(["compare", *arguments.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert message in err


def test_a_terminal_gets_a_progress_bar(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    assert run(["compare", "--family", "masts", "--sizes", "2,3", "--methods", "shift"]) == 0
    assert "#] 2/2 runs" in capsys.readouterr().err


@posix_only
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_signal_keeps_the_finished_rows_and_leaves_no_worker(name, code, tmp_path):
    psutil = pytest.importorskip("psutil")
    # The second run cannot finish: nothing proves this eps, and the guesses never run out.
    arguments = (
        "compare --family uniform --sizes 60 --methods shift,qptas-exhaustive --eps 1e-6 "
        "--time-limit 600 --oracle-time-limit 0.01 --output study"
    )
    study = psutil.Popen(
        [sys.executable, "-m", "foa_opt", *arguments.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        table = tmp_path / "study" / "results.csv"
        while not (table.exists() and ",shift," in table.read_text()):
            assert study.poll() is None, study.communicate()
            time.sleep(0.05)
        time.sleep(0.3)
        workers = study.children(recursive=True)
        os.killpg(study.pid, getattr(signal, name))
        out, err = study.communicate(timeout=30)
    finally:
        if study.poll() is None:
            study.kill()

    assert study.returncode == code
    assert saved(table.parent).method.tolist() == ["shift"]
    assert workers
    assert not still_working(psutil, workers)
    if name == "SIGINT":
        assert "shift" in out
        assert err.startswith("stopped: 1 of 2 runs are in study; the same command resumes\n")


def still_working(psutil, workers):
    """Those that outlast a generous wait. A dead orphan may linger until init collects it."""
    for _ in range(200):
        states = {each.pid: each.info["status"] for each in psutil.process_iter(["status"])}
        alive = [each for each in workers if states.get(each.pid, "zombie") != "zombie"]
        if not alive:
            break
        time.sleep(0.05)
    return alive
