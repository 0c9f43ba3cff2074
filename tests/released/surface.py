"""The public surface as plain data. `python -m tests.released.surface` prints it, to record a release."""

import dataclasses
import enum
import inspect
import json

import typer.main

import ssa_mip
from ssa_mip.cli import app

PLAIN = (type(None), bool, int, float, str, tuple)


def default_text(value):
    if value is inspect.Parameter.empty:
        return "required"
    value = value.value if isinstance(value, enum.Enum) else value
    return repr(value) if isinstance(value, PLAIN) else type(value).__name__


def arguments(function):
    return [
        f"{p.name} {p.kind.name} {default_text(p.default)}" for p in inspect.signature(function).parameters.values()
    ]


def members(cls):
    """The attributes of a class, with the arguments of those that are methods."""
    ours = [base for base in cls.__mro__ if base.__module__.startswith("ssa_")]
    names = {name for base in ours for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    found = {name: getattr(cls, name, None) for name in names if not name.startswith("_")}
    return {name: arguments(value) if inspect.isfunction(value) else [] for name, value in found.items()}


def calls():
    """The arguments of every public function, constructor and method."""
    found = {}
    for name in ssa_mip.__all__:
        value = getattr(ssa_mip, name)
        if inspect.isclass(value):
            found[name] = [] if issubclass(value, enum.Enum | Exception) else arguments(value)
            found |= {f"{name}.{member}": listed for member, listed in members(value).items()}
        else:
            found[name] = arguments(value) if callable(value) else []
    return found


def commands():
    """Per command, its positional arguments in their order, and for each flag whether it takes a value."""
    group = typer.main.get_command(app)
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": {
                flag: not p.is_flag
                for p in command.params
                if p.param_type_name == "option"
                for flag in p.opts + p.secondary_opts
            },
        }
        for name, command in {"": group, **group.commands}.items()
    }


def surface():
    return {"calls": calls(), "commands": commands()}


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1, sort_keys=True))
