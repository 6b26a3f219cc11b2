"""The public surface as lines of text. `python -m tests.support.surface` prints it."""

import dataclasses
import inspect
import typing

import raytrace
from raytrace.cli.main import COMMANDS, command_of


def surface():
    """One line for each name, member, argument and flag that users may rely on."""
    lines = []
    for prefix, module in (("", raytrace), ("metrics.", raytrace.metrics)):
        for name in sorted(module.__all__):
            lines += _describe(prefix + name, getattr(module, name))
    for name in COMMANDS:
        lines.append(f"raytrace {name}")
        for parameter in command_of(name).params:
            need = " (required)" if parameter.required else ""
            lines += [f"raytrace {name} {flag}{need}" for flag in parameter.opts]
    return lines


def _describe(name, value):
    if isinstance(value, type):
        return [name, *_members(name, value)]
    return [name, *_arguments(name, value)] if inspect.isfunction(value) else [name]


def _members(name, kind):
    lines = _arguments(name, kind.__init__) if name in CONSTRUCTED else []
    members = {field.name: None for field in _fields(kind)} | {
        member: getattr(kind, member) for member in vars(kind)
    }
    for member, value in sorted(members.items()):
        if not member.startswith("_") and f"{name}.{member}" not in INTERNAL:
            lines += _describe(f"{name}.{member}", getattr(value, "__func__", value))
    return lines


def _fields(kind):
    return dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()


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


#: The classes that users make by calling them; the others come from functions.
CONSTRUCTED = {"Paths", "Channel", "Profile", "Sounder", "InputError"}
#: Members that the stages share but that are not promised.
INTERNAL = {"Scene.spec"}

if __name__ == "__main__":
    print("\n".join(surface()))
