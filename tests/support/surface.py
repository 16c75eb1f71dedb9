"""Lists the public surface of Hedgerow, installed from a checkout, one fact a line.

To record a release: python tests/support/surface.py > tests/data/surface/RELEASE.txt
"""

import dataclasses
import importlib
import inspect
import tomllib
import typing
from pathlib import Path

import typer
from pydantic import BaseModel

import hedgerow
from hedgerow._cli import app
from hedgerow._filter.options import Filters
from hedgerow._settings import Settings

CHECKOUT = Path(hedgerow.__file__).parents[2]
# Private names that jobs/, the console script and Spark's configuration use from outside.
IMPORTED_FROM_OUTSIDE = {"hedgerow._cli": ["main"], "hedgerow._spark.daemon": []}


def _command(name, command):
    yield f"command {name}"
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for parameter in command.params:
        if parameter in arguments:
            spellings = [f"argument {name} {arguments.index(parameter) + 1}"]
            is_repeated = parameter.nargs == -1
        else:
            kind = "switch" if parameter.is_flag else "option"
            spellings = [f"{kind} {name} {o}" for o in (*parameter.opts, *parameter.secondary_opts)]
            is_repeated = parameter.multiple
        choices = parameter.type_descriptor.choices or ()
        # Any spelling satisfies a required option, so the first stands for them all.
        if parameter.required:
            yield f"required {spellings[0]}"
        for spelling in spellings:
            yield spelling
            if is_repeated:
                yield f"{spelling} repeats"
            yield from (f"{spelling} takes {c}" for c in choices)
    for subname, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name}.{subname}", subcommand)


def _values(annotation):
    """Literal values, and the names of plain types."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        return list(map(repr, arguments))
    if origin is typing.Annotated:
        return _values(arguments[0])
    if origin in (None, dict):
        return [(origin or annotation).__name__]
    return [value for each in arguments if each is not ... for value in _values(each)]


def _fields(prefix, model):
    for name, field in model.model_fields.items():
        if isinstance(field.default, BaseModel):
            yield from _fields(f"{prefix}{name}.", type(field.default))
        else:
            yield from (f"{prefix}{name} takes {value}" for value in _values(field.annotation))


def _function(name, function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        fact = f"parameter {name} {parameter.name}"
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"parameter {name} {parameter.kind.description}"
            continue
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield f"{fact} by name"
        if parameter.kind is not parameter.KEYWORD_ONLY:
            yield f"{fact} at {place}"
        if parameter.default is parameter.empty:
            yield f"required {fact}"
        else:
            yield f"{fact} defaults to {parameter.default!r}"


def _object(name, value):
    if inspect.isfunction(value):
        yield f"function {name}"
        yield from _function(name, value)
    elif inspect.isclass(value):
        yield f"class {name}"
        yield from (f"class {name} is a {base.__name__}" for base in value.__mro__[1:-1])
        if issubclass(value, BaseException):
            return
        yield from _function(name, value)
        if dataclasses.is_dataclass(value):
            fields = (field.name for field in dataclasses.fields(value))
            yield from (f"attribute {name}.{f}" for f in fields if not f.startswith("_"))
        for member, each in inspect.getmembers(value):
            if not member.startswith("_"):
                yield from _object(f"{name}.{member}", each)
    else:
        yield f"attribute {name}"


def _facts():
    yield from _command("hedgerow", typer.main.get_command(app))
    yield from _fields("setting ", Settings)
    yield from _fields("filter ", Filters)
    for pattern in ("conf/presets/**/*.toml", "conf/spark/*.conf", "jobs/*.py"):
        yield from (f"file {file.relative_to(CHECKOUT)}" for file in CHECKOUT.glob(pattern))
    default = tomllib.loads((CHECKOUT / "conf" / "presets" / "default.toml").read_text())
    yield from (f"setting weights.{name} takes float" for name in default["weights"])
    for module, names in {"hedgerow": hedgerow.__all__, **IMPORTED_FROM_OUTSIDE}.items():
        imported = importlib.import_module(module)
        yield f"module {module}"
        for name in names:
            yield from _object(f"{module}.{name}", getattr(imported, name))


def surface():
    """What a user may rely on. A fact that starts with "required" is a demand on the user."""
    return set(_facts())


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
