import os

import pytest

from tests.truth import ROOT

CELLS = [
    ("import foa_opt as foa; case = foa.generate('uniform', 2)", 0),
    ("answer = foa.solve(case, method='shift')", 0),
    ("foa.plot.plot_assignment(case, answer)", 1),
    ("ax = foa.plot.plot_assignment(case, answer)", 1),
    ("foa.plot.plot_assignment(case, answer).figure", 1),
    ("with foa.plot.notebook.hidden(): foa.plot.plot_assignment(case, answer)", 0),
]


def test_a_fresh_kernel_shows_each_figure_once(tmp_path):
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(tmp_path)}
    environment.pop("MPLBACKEND", None)
    kernel, client = start_new_kernel(env=environment, cwd=str(tmp_path))
    try:
        for code, figures in CELLS:
            messages = []
            reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
            shown = sum("image/png" in each["content"].get("data", {}) for each in messages)
            assert (code, reply["content"]["status"], shown) == (code, "ok", figures)
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
