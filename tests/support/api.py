"""The API reference, from the docstrings. `python -m tests.support.api` writes docs/api.md."""

import dataclasses
import inspect
import re
import typing
from pathlib import Path

import raytrace
from tests.support.surface import CONSTRUCTED, INTERNAL, _members, _unnamed_types

PAGE = Path(__file__).parents[2] / "docs" / "api.md"
_HEAD = """\
# API reference

Every public function and class, written from the docstrings by `python -m tests.support.api`.
Values are in SI units unless a name or its text says otherwise.
"""


def entries():
    """Each promised name with its object, under its heading."""
    for title, prefix, module in (
        ("raytrace", "", raytrace),
        ("raytrace.metrics", "metrics.", raytrace.metrics),
    ):
        for name in sorted(module.__all__, key=str.lower):
            if callable(value := getattr(module, name)):
                yield title, prefix + name, value
            for member, inner in sorted(_members(value).items()) if isinstance(value, type) else ():
                if inner is not None and _is_promised(f"{prefix}{name}.{member}"):
                    yield title, f"{prefix}{name}.{member}", inner
    for name, (kind, members) in _unnamed_types().items():
        for member in members.split():
            if (inner := _members(kind)[member]) is not None:
                yield "What functions return", f"{name}.{member}", inner


def parameters(name, value):
    """The promised parameters of a function, or of a class that users call."""
    if not (inspect.isfunction(value) or name in CONSTRUCTED):
        return []
    signature = inspect.signature(value.__init__ if isinstance(value, type) else value)
    bare = {p: p.replace(annotation=p.empty) for p in signature.parameters.values()}
    return [p for p in bare if p.name not in ("self", "cls") and _is_promised(f"{name}({bare[p]})")]


def undocumented():
    """`function(parameter)` for each parameter that its docstring does not name in backticks."""
    for _, name, value in entries():
        text = _text(name, value)
        for parameter in parameters(name, value):
            names = [parameter.name]
            if options := _options(parameter):
                names += [n for n in options.__annotations__ if _is_promised(f"{name}({n}=)")]
            yield from (f"{name}({n})" for n in names if not re.search(rf"`\**{n}\b", text))


def reference():
    parts, heading = [_HEAD], None
    for title, name, value in entries():
        if title != heading:
            parts.append(f"## {(heading := title)}\n")
        is_member = "." in name.removeprefix("metrics.") and title != "What functions return"
        is_called = inspect.isfunction(value) or name in CONSTRUCTED
        if not (text := _text(name, value)) and not is_called:
            continue
        parts.append(f"{'####' if is_member else '###'} `{name}`\n")
        if is_called:
            bare = [p.replace(annotation=p.empty) for p in parameters(name, value)]
            parts.append(f"```text\n{_wrapped(name + str(inspect.Signature(bare)))}\n```\n")
        parts += [_markdown(text) + "\n"] if text else []
    return "\n".join(parts)


def _is_promised(line):
    return INTERNAL.isdisjoint({line, line.partition("(")[0]})


def _options(parameter):
    if typing.get_origin(parameter.annotation) is typing.Unpack:
        return typing.get_args(parameter.annotation)[0]
    return None


def _text(name, value):
    """The docstring, and that of a set of keywords to which it refers."""
    if not (callable(value) or hasattr(value, "__get__")):
        return ""
    text = inspect.cleandoc(value.__doc__ or "") if value.__doc__ != type(value).__doc__ else ""
    if dataclasses.is_dataclass(value) and text.startswith(f"{value.__name__}("):
        return ""
    for options in filter(None, map(_options, parameters(name, value))):
        if f"`{options.__name__}`" in text:
            text += "\n\n" + inspect.getdoc(options)
    return text


def _wrapped(call):
    lines = [""]
    for part in re.split(r"(?<=,) ", call):
        if len(lines[-1]) + len(part) > 96:
            lines.append("   ")
        lines[-1] = f"{lines[-1]} {part}" if lines[-1] else part
    return "\n".join(lines)


def _markdown(text):
    """Outside code, a star or a bracket is a sign of mathematics."""
    pieces = re.split(r"(`[^`]*`)", text.replace("``", "`"))
    pieces[::2] = [re.sub(r"([*<|]|\](?=\())", r"\\\1", piece) for piece in pieces[::2]]
    return "".join(pieces).replace("\\](", "]\\(")


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
