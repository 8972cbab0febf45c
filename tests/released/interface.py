"""What a program may call, besides the routes: each command's arguments and flags, and each public name's arguments."""

import inspect

from pydantic import BaseModel
from typer.main import get_command

import omp_rules
import omp_sim
from service.cli.main import app

_BY_POSITION = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
_OPEN = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)


def interface():
    found = dict(_commands("omp", get_command(app)))
    for package in (omp_rules, omp_sim):
        for name in package.__all__:
            found |= _callables(f"{package.__name__}.{name}", getattr(package, name))
    return found


def breaks(old, new):
    """What a call that worked under `old` could meet under `new`."""
    for name, was in old.items():
        if (now := new.get(name)) is None:
            yield f"{name} is gone"
            continue
        if now["positions"][: len(was["positions"])] != was["positions"]:
            yield f"{name} takes other arguments by position"
        yield from (f"{name} has lost {each}" for each in was["names"] if each not in now["names"])
        yield from (f"{name} now needs {each}" for each in now["needed"] if each not in was["needed"])


def _commands(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    options = [each for each in command.params if each not in arguments]
    yield (
        name,
        {
            "positions": [each.nargs for each in arguments],
            "names": [flag for each in options for flag in (*each.opts, *each.secondary_opts)],
            "needed": [at for at, each in enumerate(arguments) if each.required]
            + [each.opts[0] for each in options if each.required],
        },
    )
    for word, own in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", own)


def _callables(name, thing):
    if not inspect.isclass(thing):
        return {name: _signature(thing)}
    ours = [each for each in thing.__mro__ if each.__module__.startswith("omp_")]
    made = issubclass(thing, BaseModel) or any("__init__" in vars(each) for each in ours)
    found = {name: _signature(thing if made else lambda: None)}
    for member in sorted({member for each in ours for member in vars(each) if not member.startswith(("_", "model_"))}):
        own = getattr(thing, member)
        found[f"{name}.{member}"] = _signature(own if inspect.isroutine(own) and callable(own) else lambda: None)
    return found


def _signature(function):
    arguments = [each for each in inspect.signature(function).parameters.values() if each.kind not in _OPEN]
    return {
        "positions": [each.name for each in arguments if each.kind in _BY_POSITION],
        "names": [each.name for each in arguments],
        "needed": [each.name for each in arguments if each.default is each.empty],
    }
