"""The public surface as lines of text. `python -m tests.support.surface` prints it."""

import dataclasses
import inspect
import typing

import raytrace
from antennas.antenna import Antenna
from raytrace.channel.display import Displayed
from raytrace.cli.main import COMMANDS, command_of
from raytrace.scene.devices.devices import Devices
from raytrace.stochastic.fitting import MODELS
from rooms.room import Room

#: The classes that users make by calling them; the others come from functions.
CONSTRUCTED = {"Paths", "Channel", "Profile", "Sounder", "InputError"}

#: What the stages share among themselves, and what is not promised.
INTERNAL = {
    "Channel(causal=False)",
    "Channel.causal",
    "Links.concatenate",
    "Links.take",
    "Paths(kind_code=0)",
    "Paths(provider=None)",
    "Paths.kind_code",
    "Paths.provider",
    "Profile(causal=False)",
    "Profile(sidelobes=None)",
    "Profile.causal",
    "Profile.sidelobes",
    "Result.extra_files",
    "Scene.air_attenuation",
    "Scene.materials",
    "Scene.spec",
    "Scene.trace",
    "calibrate(time_limit=)",  # refused, since a calibration fits whole profiles
    "metrics.room_summary(prefix='')",
}


def surface():
    """One line for each name, member, argument, flag and scene key that users may rely on."""
    lines = []
    for prefix, module in (("", raytrace), ("metrics.", raytrace.metrics)):
        for name in sorted(module.__all__):
            lines += _describe(prefix + name, getattr(module, name))
    for name, (kind, members) in _unnamed_types().items():
        known = _members(kind)
        for member in members.split():
            lines += _describe(f"{name}.{member}", known[member])
    for name, model in MODELS.items():
        lines += [f"generate({name!r}, {field.name}=)" for field in dataclasses.fields(model)]
    for name in COMMANDS:
        lines += _command(name)
    schema = raytrace.scene_schema()
    lines += sorted({f"scene: {key}" for key in _scene_keys(schema, schema["$defs"])})
    return [line for line in lines if INTERNAL.isdisjoint({line, line.partition("(")[0]})]


def _unnamed_types():
    """Types that users get but never name, with those of their members that are promised."""

    def returned(name, members):
        return {
            f"{name}()": (inspect.signature(getattr(raytrace, name)).return_annotation, members)
        }

    devices = "names group position rotation velocity take"
    return (
        returned("analyze", "paths")
        | returned("calibrate", "scene")
        | returned("channel_statistics", "model")
        | returned("describe_antenna", "export")
        | returned("generate", "chunks model paths")
        | returned("load_result", "chunks scene")
        | returned("motion", "channel frequency gain links response scene times")
        | returned("read_sweep", "name trace domain axis values has_phase")
        | returned("run", "chunks scene")
        | {
            "load_antenna()": (Antenna, "field"),
            "Scene.receivers": (Devices, devices),
            "Scene.transmitters": (Devices, devices),
            "Scene.room": (Room, "contains floor_area volume"),
        }
    )


def _describe(name, value):
    if inspect.isfunction(value):
        return [name, *_arguments(name, value)]
    if not isinstance(value, type):
        return [name]
    lines = [name, *(_arguments(name, value.__init__) if name in CONSTRUCTED else ())]
    for member, inner in sorted(_members(value).items()):
        lines += _describe(f"{name}.{member}", inner)
    return lines


def _members(kind):
    samples = {raytrace.Paths: raytrace.Paths([], []), raytrace.InputError: raytrace.InputError("")}
    attributes = vars(samples[kind]) if kind in samples else ()
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    members = dict.fromkeys([*attributes, *(field.name for field in fields)])
    own = {**vars(Displayed), **vars(kind)} if issubclass(kind, Displayed) else vars(kind)
    members |= {name: getattr(value, "__func__", value) for name, value in own.items()}
    return {name: value for name, value in members.items() if not name.startswith("_")}


def _arguments(name, function):
    lines, place = [], 0
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name in ("self", "cls"):
            continue
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            (options,) = typing.get_args(parameter.annotation)
            lines += [f"{name}({option}=)" for option in options.__annotations__]
            continue
        text = str(parameter.replace(annotation=parameter.empty))
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            text, place = f"{place}: {text}", place + 1
        lines.append(f"{name}({text})")
    return lines


def _command(name):
    lines, place = [f"raytrace {name}"], 0
    for parameter in command_of(name).params:
        if parameter.param_type_name == "argument":
            words, place = [f"argument {place}" + "..." * (parameter.nargs < 0)], place + 1
        else:
            value = "" if parameter.is_flag else " VALUE" + "..." * parameter.multiple
            words = [flag + value for flag in parameter.opts]
        lines += [f"raytrace {name} {word}" + " (required)" * parameter.required for word in words]
    return lines


def _scene_keys(schema, definitions, place=()):
    """The dotted keys below a part of the schema; `*` stands for a list's or mapping's entry."""
    if not isinstance(schema, dict):
        return
    if "$ref" in schema:
        yield from _scene_keys(definitions[schema["$ref"].rpartition("/")[2]], definitions, place)
    choices = schema.get("anyOf", [])
    # Where a list's only entry may stand for the list, its keys count once.
    entries = [choice.get("items") for choice in choices]
    for choice in (choice for choice in choices if choice not in entries):
        yield from _scene_keys(choice, definitions, place)
    for entry in (schema.get("items"), schema.get("additionalProperties")):
        yield from _scene_keys(entry, definitions, (*place, "*"))
    for key, inner in schema.get("properties", {}).items():
        yield ".".join((*place, key))
        yield from _scene_keys(inner, definitions, (*place, key))


if __name__ == "__main__":
    print("\n".join(surface()))
