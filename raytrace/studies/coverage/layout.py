"""Where a map is sampled: a level plane on each storey."""

import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.files.text import read_text, shortened
from raytrace.files.yaml import MAX_YAML_BYTES, parse_yaml
from raytrace.scene.devices.placement import grid_axis
from raytrace.scene.devices.spec import LAYOUTS, MAX_LISTED, GridSpec, as_entries
from raytrace.scene.keys import find_key
from raytrace.scene.load import load_scene
from raytrace.scene.room.names import spaces_in
from raytrace.scene.scene import Scene
from raytrace.studies.coverage.points import OFF_THE_WALL, Grid, Sampling, sample
from rooms import layouts
from rooms.room import Room
from rooms.spaces import Space, space_at

DEFAULT_POINTS = 1600
DEFAULT_HEIGHT = 1.0

_UNDER_THE_CEILING = 0.6  # m
_ROUND_STEPS = np.outer(10.0 ** np.arange(-4, 4), [1, 2, 2.5, 5]).ravel().round(6)


@dataclass(frozen=True, eq=False)
class MapPlane:
    """The `scene` with the map's points as its receivers, at one of `heights` (m) a storey.

    For each point: its `storey`, its index into `spaces` or −1, and whether it is `off_grid`.
    """

    scene: Scene
    grid: Grid
    heights: dict[int, float]
    spaces: list[Space]
    storey: np.ndarray
    space: np.ndarray
    off_grid: np.ndarray
    notes: tuple[str, ...]


def load_for_map(path: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Scene:
    """A scene that is only mapped needs no receivers."""
    data = parse_yaml(read_text(Path(path), max_bytes=MAX_YAML_BYTES), file=Path(path))
    if isinstance(data, dict) and not any(key.lower().startswith("rec") for key in data):
        stand_in = {"name": "map", "grid": {"count": 40, "height": DEFAULT_HEIGHT}}
        overrides = {"receivers": [stand_in], **overrides}
    return load_scene(path, overrides)


def entries_of(scene: Scene, side: str) -> list[dict[str, Any]]:
    """The entries under `transmitters` or `receivers`, as they were typed."""
    data = scene.to_dict()
    entries = as_entries(data[str(find_key(data, side))])
    return entries if isinstance(entries, list) else [entries]


def without_keys(entry: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """An entry without its name, its places and further keys."""
    dropped = {find_key(dict(entry), key) for key in (*LAYOUTS, "height", "name", *keys)}
    return {key: value for key, value in entry.items() if key not in dropped}


def storey_of(room: Room, z: float) -> int:
    return int(np.digitize(z, room.levels[1:-1]))


def same_height_on(room: Room, storey: int, z: float) -> float:
    """As far above that storey's floor as z is above its own; or as close under the ceiling."""
    own = storey_of(room, z)
    if storey == own:
        return z
    floor, ceiling = room.levels[storey : storey + 2]
    above, below = z - room.levels[own], room.levels[own + 1] - z
    level = ceiling - below if below < min(above, _UNDER_THE_CEILING) else floor + above
    return round(level if floor < level < ceiling else (floor + ceiling) / 2, 9)


def plane_of(
    scene: Scene, height: float | None, spacing: float | None, storey: int | None = None
) -> MapPlane:
    """The scene's first grid, or else a new one with its first receiver's antenna and height."""
    specs, room = scene.spec.receivers, scene.room
    first = next((index for index, spec in enumerate(specs) if spec.grid is not None), 0)
    own = specs[first].grid
    listed = own.height if own else (float(scene.receivers.position[0, 2]),)
    heights = _heights(room, listed, height, storey)
    keys = own.model_dump(by_alias=True, exclude_none=True) if own else {}
    if spacing is not None or own is None:
        keys.pop("count", None)
        keys["spacing"] = _default_spacing(room) if spacing is None else spacing
    grid = _grid(keys | {"height": list(heights.values())}, room, len(heights))
    spaces = spaces_in(scene.spec.rooms, room)
    samples = {number: sample(room, spaces, number, z, grid) for number, z in heights.items()}
    samples = {
        n: each for n, each in samples.items() if each.free + len(each.moved) + len(each.added)
    }
    if not samples:
        fix = f"check its height and extent; the room is {room.size[2]:g} m high"
        raise InputError("cannot lay out the map: no point of it lies in free air", fix=fix)
    heights = {number: heights[number] for number in samples}
    extra = np.concatenate([part for each in samples.values() for part in (each.moved, each.added)])
    places: list[dict[str, Any]] = [
        {"positions": extra[start : start + MAX_LISTED].tolist()}
        for start in range(0, len(extra), MAX_LISTED)
    ]
    if any(each.free for each in samples.values()):
        places.append({"grid": keys | {"height": list(heights.values())}})
    mapped = _with_receivers(scene, first, places)
    points = mapped.receivers.position
    order = np.lexsort((grid.cell_of(points), points[:, 2]))
    points = points[order]
    storeys = np.digitize(points[:, 2], room.levels[1:-1])
    space = np.concatenate([space_at(spaces, n, points[storeys == n]) for n in heights])
    notes = (*_sampling_notes(list(samples.values())), *_unmapped_heights(listed, heights, height))
    notes += tuple(
        _bare_rooms(
            scene, [s for n, s in enumerate(spaces) if s.storey in heights and n not in space]
        )
    )
    mapped = mapped.with_devices(receivers=mapped.receivers.take(order))
    return MapPlane(mapped, grid, heights, spaces, storeys, space, order < len(extra), notes)


def _heights(
    room: Room, listed: tuple[float, ...], height: float | None, storey: int | None
) -> dict[int, float]:
    count = len(room.levels) - 1
    if storey is not None and storey not in range(count):
        cause = f"there is no storey {storey}; the highest is {count - 1}"
        raise InputError(cause, fix="the lowest is 0")
    if height is not None and storey is None:
        return {storey_of(room, height): height}
    if height is not None and storey is not None:
        floor, ceiling = room.levels[int(storey) : int(storey) + 2]
        if not 0 < height < ceiling - floor:
            cause = (
                f"storey {storey} is {ceiling - floor:g} m high, so it has no plane at {height:g} m"
            )
            raise InputError(cause, fix="with a storey, the height counts from its floor")
        return {int(storey): round(floor + height, 9)}
    given = {storey_of(room, z): z for z in reversed(listed)}
    storeys = range(count) if storey is None else [int(storey)]
    return {
        number: given.get(number, same_height_on(room, number, listed[0])) for number in storeys
    }


def _default_spacing(room: Room) -> float:
    wanted = math.sqrt(room.size[0] * room.size[1] / DEFAULT_POINTS)
    return float(_ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / wanted)))])


def _grid(keys: dict[str, Any], room: Room, planes: int) -> Grid:
    try:
        spec = GridSpec.model_validate(keys)
        x, y = (grid_axis(spec, axis, room) for axis in (0, 1))
        layouts.check_count(len(x) * len(y) * planes)
    except ValueError as error:
        cause = error.errors()[0]["ctx"]["error"] if hasattr(error, "errors") else error
        raise InputError(f"cannot lay out the map: {cause}") from None
    margin = spec.margin or 0.0
    corners = room.bounds[:, :2] + [[margin], [-margin]]
    if spec.start is not None:
        corners = np.array([spec.start, spec.to])
    area = shapely.MultiPoint(corners).envelope
    if not area.area:
        area = shapely.MultiPoint(corners).convex_hull
    step = [
        abs(lines[1] - lines[0]) if len(lines) > 1 else np.ptp(corners[:, axis]) or 1.0
        for axis, lines in enumerate((x, y))
    ]
    return Grid(x, y, np.array(step), area & shapely.Polygon(spec.area) if spec.area else area)


def _with_receivers(scene: Scene, like: int, places: list[dict[str, Any]]) -> Scene:
    """The scene with a copy of one of its receivers' entries for each place."""
    name = "map"
    taken = {str(known).lower() for known in (*scene.receivers.names, *scene.receivers.group)}
    while any(known.startswith(name) for known in taken):
        name += "x"
    entries = entries_of(scene, "receivers")
    model = without_keys(entries[like])
    added = [model | place | {"name": f"{name}{number}"} for number, place in enumerate(places)]
    # The other receivers stay while the scene is built, since a transmitter may look at them.
    try:
        whole = scene.replace({"receivers": [*entries, *added]})
    except InputError as error:
        cause = error.cause.partition(": ")[2].partition(" (set by")[0]
        raise InputError(f"cannot lay out the map: {cause}", fix=error.fix) from None
    first = int(np.argmax(whole.receivers.group == f"{name}0"))
    points = whole.receivers.take(slice(first, None))
    return whole.with_devices(transmitters=scene.transmitters, receivers=points)


def _sampling_notes(samples: list[Sampling]) -> Iterator[str]:
    if moved := sum(len(each.moved) for each in samples):
        yield f"Points that fell on a wall were moved {100 * OFF_THE_WALL:g} cm off it: {moved}."
    if added := sum(len(each.added) for each in samples):
        yield f"Points were added where the grid's lines miss a room or a corridor: {added}."
    if lost := sum(each.lost for each in samples):
        yield f"Points inside furniture or walls are no part of the area: {lost}."


def _bare_rooms(scene: Scene, bare: list[Space]) -> Iterator[str]:
    named = {entry.name for entry in scene.spec.rooms}
    if names := ", ".join(space.name for space in bare if space.name in named):
        yield (
            f"These rooms have no point of the map: {shortened(names, 200)}. They lie outside its "
            "grid, or their floor belongs to another name."
        )


def _unmapped_heights(
    listed: tuple[float, ...], heights: dict[int, float], asked: float | None
) -> Iterator[str]:
    if asked is None and len(listed) > 1 and (others := set(listed) - set(heights.values())):
        yield (
            "A map has one height a storey, so it leaves out the grid's "
            f"{', '.join(f'{z:g}' for z in sorted(others)[:10])} m; map those with --height."
        )
