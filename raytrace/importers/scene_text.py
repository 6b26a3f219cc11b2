"""A draft as commented YAML."""

import hashlib
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from raytrace.files.units import format_quantity
from raytrace.files.yaml_write import dump_yaml
from raytrace.importers.draft import Draft

_WIDTH = 100
_SEAL = "# As imported, this file has the digest {}. Importing again keeps a copy if it differs.\n"


def scene_text(draft: Draft, devices: dict[str, list[dict[str, Any]]], extrapolate: bool) -> str:
    lines = list(_comment(f"Imported from {draft.file.name}. Lengths are in metres, with z up."))
    for heading, items in (
        ("To be checked:", draft.warnings),
        ("Guesses:", draft.guesses),
        ("Left out:", [f"{n} × {what}: {why}" for (what, why), n in draft.left_out.most_common()]),
    ):
        if items:
            lines += ["#", f"# {heading}"]
            lines += [line for item in items for line in _comment(item, "#   - ", "#     ")]
    lines += ["", "format: 1", f"name: {_flow(_one_line(draft.file.stem)[:100].strip() or 'plan')}"]
    lines.append(f"frequency: {format_quantity(draft.frequency, 'Hz')}")
    if extrapolate:
        lines.append("extrapolate: true  # the catalogue lacks some materials at this frequency")
    if draft.palette.entries:
        lines += ["", "# Edit these freely. `raytrace materials` lists what they can be like."]
        lines.append("materials:")
        for key, material in draft.palette.entries.items():
            comment = _one_line(draft.palette.comments[key])
            lines.append(f"  {_flow(key)}: {_flow(material)}" + f"  # {comment}" * bool(comment))
    lines += ["", "# The outer shell. It reflects, and what passes through it is lost.", "room:"]
    lines += _block(draft.room, "  ")
    for key, entries, comment in (
        ("objects", draft.objects, ""),
        ("rooms", draft.rooms, "Maps give figures for each of these."),
        ("transmitters", devices["transmitters"], "Stand-ins: put your own devices here."),
        ("receivers", devices["receivers"], ""),
    ):
        if entries:
            lines += ["", *_comment(comment), f"{key}:"]
            for entry in entries:
                lines += _comment(entry, "  # ", "  # ") if isinstance(entry, str) else _item(entry)
    lines.append("")
    if "max_rays" in draft.trace:
        lines.append("# For a quick first look. Remove accuracy and max_rays for final figures.")
    text = "\n".join([*lines, f"trace: {_flow(draft.trace)}", "", ""])
    return text + _SEAL.format(_digest(text))


def is_as_imported(text: str) -> bool:
    """Whether nobody has edited a scene since it was written."""
    body = text[: text.rstrip("\n").rfind("\n") + 1]
    return text == body + _SEAL.format(_digest(body))


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "replace")).hexdigest()[:8]


def _flow(value: Any) -> str:
    return dump_yaml(value, one_line=True)


def _one_line(text: str) -> str:
    return "".join(c if c.isprintable() else " " for c in text[:2000])


def _comment(text: str, first: str = "# ", later: str = "# ") -> list[str]:
    return textwrap.wrap(_one_line(text), _WIDTH, initial_indent=first, subsequent_indent=later)


def _item(entry: dict[str, Any], indent: str = "  ") -> list[str]:
    """One line if it fits, or has nothing that is worth lines of its own."""
    line = f"{indent}- {_flow(entry)}"
    if len(line) <= _WIDTH or not entry.keys() & {"doors", "outline", "materials"}:
        return [line]
    first, *rest = _block(entry, indent + "  ")
    return [f"{indent}- {first.lstrip()}", *rest]


def _block(keys: dict[str, Any], indent: str) -> Iterator[str]:
    for key, value in keys.items():
        if isinstance(value, list) and isinstance(value[0], dict):
            yield f"{indent}{key}:"
            yield from (line for entry in value for line in _item(entry, indent + "  "))
        elif key in ("outline", "sides"):
            # Lines break between corners, never within one.
            words = re.sub(r"(?<=\d), ", ",\0", _flow(value)) if key == "outline" else _flow(value)
            wrapped = textwrap.wrap(
                f"{indent}{key}: {words}", _WIDTH, subsequent_indent=indent + "  "
            )
            yield from (line.replace("\0", " ") for line in wrapped)
        else:
            yield f"{indent}{key}: {_flow(value)}"
