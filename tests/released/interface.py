"""Describe the public interface. Run as a script at a release, it prints that release's record."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer

from foa_opt.cli.app import app

PACKAGES = ["foa_opt", "foa_opt.ortools", "foa_opt.plot", "foa_opt.pyomo"]


def parameters(thing):
    """Each parameter's name, kind and default; None for what has no signature."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in found]


def members(cls):
    """The public attributes that a class of ours defines."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("foa_opt")]
    names = {name for base in ours for name in vars(base)}
    names |= (
        {field.name for field in dataclasses.fields(cls)}
        if dataclasses.is_dataclass(cls)
        else set()
    )
    return {name: getattr(cls, name, None) for name in sorted(names) if not name.startswith("_")}


def interface():
    """Every public name with its parameters, and every flag of the command."""
    things = {"foa_opt.io.export.export_model": import_module("foa_opt.io.export").export_model}
    for package in map(import_module, PACKAGES):
        things |= {f"{package.__name__}.{name}": getattr(package, name) for name in package.__all__}
    things["FocusOfAttention()"] = import_module("foa_opt.pyomo.block").FocusOfAttentionData
    for name, thing in list(things.items()):
        if inspect.isclass(thing):
            things |= {f"{name}.{member}": value for member, value in members(thing).items()}
    for name, command in typer.main.get_command(app).commands.items():
        for option in command.params:
            flags = [flag for flag in option.opts + option.secondary_opts if flag.startswith("-")]
            things |= dict.fromkeys(f"foa {name} {flag}" for flag in flags)
    return {name: parameters(thing) for name, thing in things.items()}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(each)}" for name, each in interface().items())
    print("{\n" + ",\n".join(lines) + "\n}")
