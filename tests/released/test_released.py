"""Programs written against a release, and the objects that it pickled, keep working."""

import json
import pickle
from pathlib import Path

import foa_opt as foa
from tests.released.interface import interface

HERE = Path(__file__).parent


def still_takes(released, today):
    """Whether every call that fitted the released parameters fits today's."""
    positional = [p[0] for p in released if p[1].startswith("POSITIONAL")]
    by_name = {name: (kind, default) for name, kind, default in today}
    for name, kind, default in released:
        if name not in by_name or (kind != by_name[name][0] and kind != "KEYWORD_ONLY"):
            return False
        # A default may become None, to be chosen from the other arguments.
        if default is not None and by_name.pop(name)[1] not in (default, "None"):
            return False
        by_name.pop(name, None)
    optional = all(default or kind.startswith("VAR") for kind, default in by_name.values())
    return optional and [p[0] for p in today[: len(positional)]] == positional


def test_every_released_name_and_signature_still_holds():
    today, released = interface(), json.loads((HERE / "1.0.0.json").read_text())
    assert released.keys() - today.keys() == set()
    changed = [name for name, old in released.items() if old and not still_takes(old, today[name])]
    assert changed == []


def test_released_pickles_load():
    instance, solution, verdict, method = pickle.loads((HERE / "1.0.0.pickle").read_bytes())
    assert instance == foa.Instance([0, 2, 7, 10], [(3, 20), (8, 45)], target_ids=["van", "bus"])
    assert foa.verify(instance, solution).result == verdict.result == "certified"
    assert foa.solve(instance, method=method).value == solution.value
