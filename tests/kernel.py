"""A Jupyter kernel that has run nothing yet."""

import os
from contextlib import contextmanager

import pytest

from tests.truth import ROOT


@contextmanager
def fresh_kernel(folder):
    """Yields a function that runs a cell, and returns each output's data by its media type."""
    pytest.importorskip("ipykernel")
    from jupyter_client.manager import start_new_kernel

    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(folder)}
    environment.pop("MPLBACKEND", None)
    kernel, client = start_new_kernel(env=environment, cwd=str(folder))

    def execute(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok", (code, reply["content"].get("evalue"))
        return [each["content"]["data"] for each in messages if "data" in each["content"]]

    try:
        yield execute
    finally:
        client.stop_channels()
        kernel.shutdown_kernel(now=True)
