"""KEYs: dotted places in a scene's data, such as `receivers.*.position.2`."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from raytrace.files.cells import fold_name
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.files.units import describe
from raytrace.files.yaml import MAX_DEPTH, MAX_VALUES, Place, parse_yaml, scalar
from raytrace.scene.devices.antenna import AntennaSpec
from raytrace.scene.devices.build import DEFAULT_NAMES, SIDES
from raytrace.scene.devices.function import sampled
from raytrace.scene.devices.spec import as_entries, is_rows
from raytrace.scene.materials.build import BUILT_IN
from raytrace.scene.room.clutter import ClutterSpec

# Values that stay as typed, even if they look like numbers.
TEXT_KEYS = ("name", "look_at", "file")

_SPELLINGS = {"polarisation": "polarization", "center": "centre", "water_vapor": "water_vapour"}
_LISTS = (*SIDES, "objects")
_ZERO_BY_DEFAULT = ("orientation", "velocity")
_ANTENNA_KINDS = ("model", "file", "function")
_COORDINATES = {"x": 0, "y": 1, "z": 2, "yaw": 0, "pitch": 1, "roll": 2}
_INDEX = re.compile(r"-?[0-9]{1,9}")


@dataclass(frozen=True)
class Edit:
    """A value to put at a place whose parent exists. `key` is the KEY that asked for it."""

    place: Place
    value: Any
    key: str


def parse_value(text: str, key: str = "") -> Any:
    """Read a VALUE as typed on the command line: YAML in brackets or quotes, or else one scalar."""
    text, last = text.strip(), key.rpartition(".")[2].lower()
    if text[:1] in ("[", "{", '"', "'") and last != "name":
        try:
            return parse_yaml(text, text_keys=TEXT_KEYS)
        except InputError as error:
            raise InputError(f"{shortened(text)}: {error.cause}", fix=error.fix) from None
    if not text:
        raise InputError("the value is empty", fix="give one, or null to remove the key")
    value = scalar(text)
    return text if value is not None and last in TEXT_KEYS else value


def plain(value: Any, key: str = "") -> Any:
    """Copy the value of a key into dicts, lists and scalars.

    Arrays, tuples and paths are welcome, and so is a function as an antenna.
    """
    budget = iter(range(10 * MAX_VALUES))
    functions: dict[int, str] = {}

    def copy(item: Any, depth: int, key: str = "") -> Any:
        if depth > MAX_DEPTH or next(budget, None) is None:
            raise InputError("the scene's data are too large, or nested too deeply")
        if hasattr(item, "__array__"):
            item = np.asarray(item).tolist()
        if callable(item) and fold_name(key) in ("antenna", "function"):
            if id(item) not in functions:
                functions[id(item)] = sampled(item)
            return functions[id(item)]
        if item is None or isinstance(item, str | int | float):
            return item
        if isinstance(item, Mapping):
            return {str(key): copy(part, depth + 1, str(key)) for key, part in item.items()}
        if isinstance(item, list | tuple | range):
            return [copy(part, depth + 1) for part in item]
        if isinstance(item, os.PathLike):
            return os.fspath(item)
        cause = f"a scene cannot hold a value of type {type(item).__name__}"
        raise InputError(cause, fix="use numbers, text, lists and dicts")

    return copy(value, 0, key)


def apply(data: Any, overrides: Mapping[str, Any]) -> tuple[Any, list[Edit]]:
    """Give the data with each KEY set, and the edits made. What is unchanged is shared."""
    made: list[Edit] = []
    for key, value in overrides.items():
        parts = re.sub(r"\[([^\[\]]+)\]", r".\1", str(key).strip()).split(".")
        if not all(parts) or len(parts) > MAX_DEPTH:
            fix = "write a dotted place such as materials.wall.permittivity"
            raise InputError(f"{shortened(key)} is not a KEY", fix=fix)
        try:
            value = (
                parse_value(value, parts[-1]) if isinstance(value, str) else plain(value, parts[-1])
            )
            edits = [Edit(p, v, str(key)) for p, v in _edits(data, (), parts, value)]
        except InputError as error:
            cause = f"cannot set {shortened(key, 100)}: {error.cause}"
            raise InputError(cause, fix=error.fix) from None
        data = with_edits(data, edits)
        made += edits
    return data, made


def with_edits(data: Any, edits: Iterable[Edit]) -> Any:
    """Make the edits on a copy of just those containers that lead to them."""
    top = [data]
    copies: dict[int, Any] = {}
    for edit in edits:
        node: Any = top
        *way, last = (0, *edit.place)
        for part in way:
            if id(node[part]) not in copies:
                node[part] = node[part].copy()
                copies[id(node[part])] = node[part]
            node = node[part]
        if isinstance(node, list) and last == len(node):
            node.append(edit.value)
        else:
            node[last] = edit.value
    return top[0]


def find_key(mapping: Mapping[str, Any], name: str) -> str | None:
    """Find a key as it was typed, in whatever letter case or spelling."""
    if name in mapping:
        return name
    return next((key for key in mapping if _canonical(key) == _canonical(name)), None)


def entry_name(entry: Any) -> str | None:
    """Give the name of a list's entry, if it has one."""
    key = find_key(entry, "name") if isinstance(entry, dict) else None
    return None if key is None or entry[key] is None else str(entry[key]).strip()


def _canonical(key: str | int) -> str:
    folded = fold_name(str(key))
    return _SPELLINGS.get(folded, folded)


def _is_side(place: Place) -> bool:
    return len(place) == 1 and _canonical(place[0]) in SIDES


def _holds_entries(place: Place) -> bool:
    return len(place) == 1 and _canonical(place[0]) in _LISTS


def _edits(node: Any, place: Place, parts: list[str], value: Any) -> Iterator[tuple[Place, Any]]:
    if not parts:
        yield place, value
    elif isinstance(node, list) and not (_is_side(place) and as_entries(node) is not node):
        yield from _list_edits(node, place, parts, value)
    elif isinstance(node, dict) and not _holds_entries(place):
        yield from _dict_edits(node, place, parts, value)
    else:
        start = _long_form(node, place, parts[0])
        inner = (Edit(p[len(place) :], v, "") for p, v in _edits(start, place, parts, value))
        yield place, with_edits(start, inner)


def _dict_edits(
    node: dict[str, Any], place: Place, parts: list[str], value: Any
) -> Iterator[tuple[Place, Any]]:
    if parts[0] == "*":
        if not node:
            raise InputError(f"{_label(place)} has no entries")
        for key, child in node.items():
            yield from _edits(child, (*place, key), parts[1:], value)
        return
    if heights := _height_keys(node, place, parts):
        for height in heights:
            yield from _dict_edits(node, place, height, value)
        return
    # A name may itself hold dots, so try the longest first.
    for used in range(len(parts), 0, -1):
        if (found := find_key(node, ".".join(parts[:used]))) is not None:
            yield from _edits(node[found], (*place, found), parts[used:], value)
            return
    yield from _edits(None, (*place, parts[0]), parts[1:], value)


def _list_edits(
    node: list[Any], place: Place, parts: list[str], value: Any
) -> Iterator[tuple[Place, Any]]:
    if _holds_entries(place) and (entry := _new_entry(node, place, parts, value)) is not None:
        yield (*place, len(node)), entry
        return
    if parts[0] == "*" and node:
        chosen, used = list(range(len(node))), 1
    else:
        chosen, used = _select(node, place, parts)
    if value is None and used == len(parts) and all(isinstance(entry, dict) for entry in node):
        removed = set(chosen)
        yield place, [entry for index, entry in enumerate(node) if index not in removed]
        return
    for index in chosen:
        child = node[index] if index < len(node) else None
        yield from _edits(child, (*place, index), parts[used:], value)


def _new_entry(node: list[Any], place: Place, parts: list[str], value: Any) -> Any:
    """The entry that a KEY adds: the next by number, or a whole one by a new name; else None."""
    if value is None or parts[0] == "*":
        return None
    try:
        _select(node, place, parts)
        return None
    except InputError:
        pass
    is_number = bool(_INDEX.fullmatch(parts[0]))
    start = {} if is_number else {"name": parts[0]}
    if len(parts) == 1 and isinstance(value, dict) and not is_number:
        return start | value
    # A new entry is not begun key by key among devices, nor by name among objects: it is a typo.
    may_begin = parts[0] == str(len(node)) if is_number else not node
    if len(parts) == 1 or _is_side(place) or not may_begin:
        return None
    entry = (*place, len(node))
    return with_edits(
        start, (Edit(p[2:], v, "") for p, v in _edits(start, entry, parts[1:], value))
    )


def _select(node: list[Any], place: Place, parts: list[str]) -> tuple[list[int], int]:
    """Choose a list's entries by name or else by index, and count the parts that this took."""
    prefix = DEFAULT_NAMES.get(_canonical(place[0])) if len(place) == 1 else None
    names = [entry_name(e) or (f"{prefix}{i}" if prefix else "") for i, e in enumerate(node)]
    for fold in (str, str.lower):
        for used in range(len(parts), 0, -1):
            wanted = fold(".".join(parts[:used]))
            if chosen := [index for index, name in enumerate(names) if fold(name) == wanted]:
                return chosen, used
    end = len(node) + (len(parts) == 1)  # a whole new entry may go one past the end
    if _INDEX.fullmatch(parts[0]) and -len(node) <= (index := int(parts[0])) < end:
        return [index + len(node) if index < 0 else index], 1
    numbers = len(node) <= 3 and not any(isinstance(entry, list | dict) for entry in node)
    if numbers and _COORDINATES.get(parts[0].lower(), 3) < len(node):
        return [_COORDINATES[parts[0].lower()]], 1
    fix = f"use an index from 0 to {len(node) - 1}" if node else "add an entry first"
    if any(names) and not _INDEX.fullmatch(parts[0]):
        fix = did_you_mean(parts[0], filter(None, names[:500]))
    raise InputError(f"{_label(place)} has no entry {shortened(parts[0])}", fix=fix)


def _long_form(node: Any, place: Place, part: str) -> Any:
    """Give the container that an absent value or a short form stands for."""
    last = _canonical(place[-1]) if place else ""
    is_material = len(place) == 2 and _canonical(place[0]) == "materials"
    if isinstance(node, dict):
        return [node]
    if isinstance(node, list):
        return as_entries(node)
    if node is None:
        if _holds_entries(place):
            return []
        if last in _ZERO_BY_DEFAULT:
            return [0, 0, 0]
        if last == "antenna":
            return {} if _canonical(part) in _ANTENNA_KINDS else {"model": "isotropic"}
        if is_material and last in BUILT_IN:
            return {} if _canonical(part) in ("like", "layers") else {"like": last}
        return [] if _INDEX.fullmatch(part) else {}
    if isinstance(node, str) and last == "antenna":
        return {} if _canonical(part) in _ANTENNA_KINDS else AntennaSpec.expand(node)
    if last == "clutter" and len(place) == 1 and node is not True:
        return ClutterSpec.expand(node)
    if isinstance(node, str) and is_material:
        return {"like": node}
    raise InputError(f"{_label(place)} is {describe(node)}, which has no part {shortened(part)}")


def _height_keys(entry: dict[str, Any], place: Place, parts: list[str]) -> list[list[str]]:
    """Let `position.2` of a grid, line, circle or file mean its height."""
    is_device = len(place) == 2 and _canonical(place[0]) in SIDES
    if not is_device or [p.lower() for p in parts] not in (["position", "2"], ["position", "z"]):
        return []
    if is_rows(entry.get("position")):
        return [["position", "*", "2"]]
    heights = {
        "positions": [["positions", "*", "2"]],
        "grid": [["grid", "height"]],
        "line": [["line", "from", "2"], ["line", "to", "2"]],
        "circle": [["circle", "centre", "2"]],
        "file": [["height"]],
    }
    return next(
        (keys for name, keys in heights.items() if entry.get(find_key(entry, name) or "")), []
    )


def _label(place: Place) -> str:
    return ".".join(map(str, place)) or "the scene"
