"""Everything that a user's program may rely on, as a set of lines. `python -m tests.released_surface` prints them."""

import dataclasses
import inspect
import typing
from importlib import import_module

import pydantic
import typer

import raytrace
from raytrace import bundled
from raytrace.cli.main import app

REACHED_THROUGH_RESULTS = {
    "result": "Breakdown Estimate Estimates FluxMap Histogram Slices VolumeMap WindowTemperature",
    "annual": "Hourly InterpolationError",
}


def surface():
    classes = [
        getattr(import_module(f"raytrace.results.{module}"), name)
        for module, names in REACHED_THROUGH_RESULTS.items()
        for name in names.split()
    ]
    lines = {line for each in classes for line in of_object(each.__name__, each)}
    for module in (raytrace, raytrace.absorbers):
        for name in module.__all__:
            lines |= set(of_object(f"{module.__name__}.{name}", getattr(module, name)))
    for folder in (bundled.EXAMPLES, bundled.FIELDS, bundled.GEOMETRIES, bundled.GEOMETRIES / "coatings"):
        lines |= {f"bundled {folder.name}/{name}" for name in bundled.catalogue(folder)}
    return lines | set(of_command("raytrace", typer.main.get_command(app))) | set(of_section("", raytrace.Scene))


def of_object(name, value):
    yield f"python {name}"
    if inspect.isfunction(value):
        yield from of_function(name, value)
    elif inspect.isclass(value):
        fields = [each.name for each in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
        yield from (f"python {name}.{field}" for field in fields)
        yield from (f"python {name}[{at}] is {field}" for at, field in enumerate(getattr(value, "_fields", ())))
        own = (base for base in value.__mro__ if base.__module__.startswith("raytrace"))
        members = {member for base in own for member in vars(base) if not member.startswith(("_", "model_"))}
        for member in members - {"displaces"}:
            yield from of_object(f"{name}.{member}", inspect.getattr_static(value, member))


def of_function(name, function):
    for at, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD and typing.get_origin(each.annotation) is typing.Unpack:
            yield from (f"python {name}({key}=)" for key in typing.get_args(each.annotation)[0].__annotations__)
            continue
        yield f"python {name}({each.name}=)"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"python {name}({each.name}) is argument {at}"
        if each.default is not each.empty:
            yield f"python {name}({each.name}={each.default!r})"


def of_command(name, command):
    yield f"command {name}"
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    yield from (f"command {name} argument {at}" for at in range(len(arguments)))
    for option in (each for each in command.params if each not in arguments):
        kind = "switch" if option.is_flag else "repeated" if option.multiple else "value"
        default = "required" if option.required else f"default {option.default!r}"
        yield from (f"command {name} {flag} {kind}, {default}" for flag in [*option.opts, *option.secondary_opts])
    for inner, each in getattr(command, "commands", {}).items():
        yield from of_command(f"{name} {inner}", each)


def of_section(prefix, section, within=()):
    for key, field in section.model_fields.items():
        yield f"key {prefix}{key}"
        if not field.is_required() and field.default_factory is None:
            yield f"key {prefix}{key} default {field.default!r}"
        for kind in kinds_in(field.annotation):
            if isinstance(kind, str):
                yield f"key {prefix}{key} may be {kind!r}"
            elif inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel) and kind not in within:
                yield from of_section(f"{prefix}{key}.", kind, (*within, section))


def kinds_in(annotation):
    yield annotation
    for inner in typing.get_args(annotation):
        yield from kinds_in(inner)


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
