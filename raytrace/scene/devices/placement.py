"""Where the devices of one entry stand, checked against the room."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from raytrace.channel.notices import Note
from raytrace.files.positions import PositionList, read_positions
from raytrace.files.text import shortened
from raytrace.scene.devices.spec import LAYOUTS, DeviceSpec, GridSpec
from raytrace.scene.spec_base import SceneError, at
from rooms import layouts
from rooms.room import CLEARANCE, Room


@dataclass(frozen=True, eq=False)
class Placement:
    """The names and positions that one entry of `transmitters` or `receivers` stands for."""

    name: str
    names: list[str]
    position: np.ndarray
    listed: PositionList | None = None
    notes: tuple[str, ...] = ()
    trimmed: int = 0  # grid points that were laid out and dropped

    def error(self, member: int, cause: str, fix: str, key: str) -> ValueError:
        """Make an error that points at a member's row in its file, or else at `key`."""
        if self.listed is not None:
            return self.listed.table.error(cause, row=member, fix=fix)
        return SceneError(cause, key=(key,), fix=fix)


def scene_file(folder: Path, name: str) -> Path:
    """Find a file that a scene names. Either kind of slash works on any system."""
    path = folder / Path(name).expanduser() if name.startswith("~/") else folder / name
    return path if "\\" not in name or path.exists() else folder / name.replace("\\", "/")


def place(spec: DeviceSpec, name: str, room: Room, folder: Path) -> Placement:
    """Lay out one entry. A grid comes back trimmed to the room's free air."""
    if spec.position is not None:
        return Placement(name, [name], np.array([spec.position]))
    if spec.grid is not None:
        with at("grid"):
            return _grid(spec.grid, name, room)
    if spec.positions is not None:
        points = np.array(spec.positions)
    elif spec.line is not None:
        line = spec.line
        with at("line"):
            points = layouts.line(line.start, line.to, count=line.count, spacing=line.spacing)
    elif spec.circle is not None:
        circle = spec.circle
        with at("circle"):
            points = layouts.circle(
                circle.centre, circle.radius, circle.count, circle.axis, circle.start
            )
    else:
        with at("file"):
            return _listed(scene_file(folder, str(spec.file)), spec.height, name)
    return Placement(name, [f"{name}_{index}" for index in range(len(points))], points)


def misplaced(spec: DeviceSpec, placement: Placement, room: Room) -> ValueError:
    """Make the error for the first device of an entry that is not in the room's free air."""
    member = int(np.argmin(room.contains(placement.position)))
    point = placement.position[member]
    cause, fix = _why_not(point, room)
    where = ", ".join(f"{value:g}" for value in point)
    key = next(key for key in LAYOUTS if getattr(spec, key) is not None)
    who = shortened(placement.names[member])
    return placement.error(member, f"{who} at ({where}) {cause}", fix, key)


def _why_not(point: np.ndarray, room: Room) -> tuple[str, str]:
    cause = room.why_not_free(point) or "is not in the free air of the room"
    extents = list(zip("xyz", point, *room.bounds, strict=True))
    for axis, value, low, high in extents:
        if not low - CLEARANCE <= value <= high + CLEARANCE:
            return cause, f"{axis} must lie between {low:g} and {high:g} m"
    for axis, value, low, high in extents:
        if min(value - low, high - value) <= CLEARANCE:
            inside = low + 0.01 if value - low < high - value else high - 0.01
            return cause, f"move it inside, such as to {axis} = {inside:g}"
    return cause, "move it into the room's air, a centimetre clear of walls and objects"


def _grid(spec: GridSpec, name: str, room: Room) -> Placement:
    points = layouts.grid(grid_axis(spec, 0, room), grid_axis(spec, 1, room), spec.height)
    wanted = np.ones(len(points), bool)
    if spec.area is not None:
        with at("area"):
            wanted = layouts.within(points, spec.area)
    kept = np.flatnonzero(wanted & room.contains(points))
    if not len(kept):
        fix = f"check its height and extent; the room is {room.size[2]:g} m high"
        raise SceneError("no point of the grid lies in the free air of the room", fix=fix)
    notes = []
    if skipped := int(wanted.sum()) - len(kept):
        text = f"The grid {name} skips {skipped} points that are not in free air."
        notes.append(Note(text, "skipped points"))
    # Numbered before trimming, so that moving a cupboard renames nobody.
    names = [f"{name}_{index}" for index in kept.tolist()]
    return Placement(name, names, points[kept], None, tuple(notes), len(points) - len(kept))


def grid_axis(spec: GridSpec, axis: int, room: Room) -> np.ndarray:
    count = spec.count[-axis] if spec.count else 0
    spacing = spec.spacing[-axis] if spec.spacing else 0.0
    if spec.start is not None and spec.to is not None:
        low, high = spec.start[axis], spec.to[axis]
        if low == high:
            return np.array([low])
        return np.linspace(low, high, count) if count else layouts.steps(low, high, spacing)
    margin = spec.margin or 0.0
    low, high = room.bounds[:, axis] + (margin, -margin)
    if low > high:
        fix = f"make it less than {room.size[axis] / 2:g} m"
        raise SceneError("the margin leaves no room", key=("margin",), fix=fix)
    if not margin:
        return layouts.cell_centres(low, high, spacing or (high - low) / count)
    if count > 1:
        return np.linspace(low, high, count)
    points = layouts.steps(low, high, spacing) if spacing else np.array([low])
    return np.asarray(points + (high - points[-1]) / 2)


def _listed(path: Path, height: float | None, name: str) -> Placement:
    listed = read_positions(path, height=height)
    given = listed.names or [""] * len(listed.position)
    names = [own or f"{name}_{index}" for index, own in enumerate(given)]
    notes = []
    if listed.ignored:
        notes.append(
            f"These columns of {path.name} are not used: {', '.join(listed.ignored[:20])}."
        )
    return Placement(name, names, listed.position, listed, tuple(notes))
