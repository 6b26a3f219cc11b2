"""Where a map is sampled, and the places that its access points stand at."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raytrace.files.errors import InputError
from raytrace.files.text import read_text
from raytrace.files.yaml import MAX_YAML_BYTES, parse_yaml
from raytrace.scene.devices.devices import Devices
from raytrace.scene.devices.spec import LAYOUTS
from raytrace.scene.keys import find_key
from raytrace.scene.load import load_scene
from raytrace.scene.scene import Scene
from rooms import layouts

DEFAULT_POINTS = 1600
DEFAULT_HEIGHT = 1.0
MAX_CANDIDATES = 10_000

_ROUND_STEPS = np.outer(10.0 ** np.arange(-4, 4), [1, 2, 2.5, 5]).ravel().round(6)

Candidates = Mapping[str, ArrayLike] | Sequence[ArrayLike] | np.ndarray


@dataclass(frozen=True, eq=False)
class Sites:
    """Transmitters at one point are the beams of one site. The first `own` are the scene's."""

    names: np.ndarray
    position: np.ndarray
    of_transmitter: np.ndarray
    own: int


def load_for_map(path: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Scene:
    """A scene that is only mapped needs no receivers."""
    data = parse_yaml(read_text(Path(path), max_bytes=MAX_YAML_BYTES), file=Path(path))
    if isinstance(data, dict) and not any(key.lower().startswith("rec") for key in data):
        stand_in = {"name": "map", "grid": {"count": 40, "height": DEFAULT_HEIGHT}}
        overrides = {"receivers": [stand_in], **overrides}
    return load_scene(path, overrides)


def plane_of(scene: Scene, height: float | None, spacing: float | None) -> Scene:
    """The scene with one level grid as its receivers.

    That is its first grid, or else a new one with the antenna and height of its first receiver.
    """
    specs, data = scene.spec.receivers, scene.to_dict()
    entries = data[str(find_key(data, "receivers"))]
    entries = entries if isinstance(entries, list) else [entries]
    first = next((index for index, spec in enumerate(specs) if spec.grid is not None), 0)
    own = specs[first].grid
    if own is not None:
        grid = {key: value for key, value in own if value is not None}
        grid = {"from" if key == "start" else key: value for key, value in grid.items()}
        grid["height"] = own.height[0]
    else:
        grid = {"height": scene.receivers.position[0, 2], "spacing": _default_spacing(scene)}
    if height is not None:
        grid["height"] = height
    if spacing is not None:
        grid |= {"spacing": spacing}
        grid.pop("count", None)
    dropped = {find_key(entries[first], key) for key in (*LAYOUTS, "height", "name")}
    entry = {key: value for key, value in entries[first].items() if key not in dropped}
    name = "map"
    taken = {str(known).lower() for known in (*scene.receivers.names, *scene.receivers.group)}
    while any(known == name or known.startswith(f"{name}_") for known in taken):
        name += "x"
    # The other receivers stay while the scene is built, since a transmitter may look at them.
    try:
        whole = scene.replace({"receivers": [*entries, entry | {"name": name, "grid": grid}]})
    except InputError as error:
        cause = error.cause.partition(": ")[2].partition(" (set by")[0]
        raise InputError(f"cannot lay out the map: {cause}", fix=error.fix) from None
    points = whole.receivers.take(whole.receivers.group == name)
    return whole.with_devices(transmitters=scene.transmitters, receivers=points)


def with_candidates(
    scene: Scene, candidates: Candidates | None, spacing: float | None
) -> tuple[Scene, Sites]:
    """Add a copy of the first site's transmitters at each candidate, turned as they are."""
    senders = scene.transmitters
    numbers: dict[tuple[float, ...], int] = {}
    site = np.array([numbers.setdefault(tuple(p), len(numbers)) for p in senders.position.tolist()])
    leaders = np.unique(site, return_index=True)[1]
    places = _given_places(scene, candidates) | _spaced_places(scene, spacing)
    if len(places) > MAX_CANDIDATES:
        raise InputError(f"there are {len(places):,} candidates; the limit is {MAX_CANDIDATES:,}")
    beams, points = np.flatnonzero(site == 0), np.reshape(list(places.values()), (-1, 3))
    sites = Sites(
        np.array([*senders.names[leaders], *places], object),
        np.concatenate([senders.position[leaders], points]),
        np.concatenate([site, len(leaders) + np.repeat(np.arange(len(places)), len(beams))]),
        len(leaders),
    )
    if places:
        copies = senders.take(np.tile(beams, len(places)))
        copies = replace(copies, position=np.repeat(points, len(beams), axis=0))
        scene = scene.with_devices(transmitters=Devices.concatenate([senders, copies]))
    return scene, sites


def _default_spacing(scene: Scene) -> float:
    wanted = math.sqrt(scene.room.size[0] * scene.room.size[1] / DEFAULT_POINTS)
    return float(_ROUND_STEPS[np.argmin(np.abs(np.log(_ROUND_STEPS / wanted)))])


def _given_places(scene: Scene, candidates: Candidates | None) -> dict[str, np.ndarray]:
    if candidates is None:
        return {}
    if not isinstance(candidates, Mapping):
        candidates = {f"candidate_{index}": point for index, point in enumerate(candidates)}
    places = {}
    for name, given in candidates.items():
        point = np.asarray(given, float)
        if point.shape == (2,):
            point = np.append(point, scene.transmitters.position[0, 2])
        if point.shape != (3,) or not np.isfinite(point).all():
            raise InputError(f"the candidate {name} is not a point", fix="give x, y and perhaps z")
        if not scene.room.contains(point[None])[0]:
            where = ", ".join(f"{value:g}" for value in point)
            cause = f"the candidate {name} at ({where}) {scene.room.why_not_free(point)}"
            raise InputError(cause, fix="move it into the room's air")
        places[str(name)] = point
    return places


def _spaced_places(scene: Scene, spacing: float | None) -> dict[str, np.ndarray]:
    """A grid at the height of the first transmitter."""
    if spacing is None:
        return {}
    if not 0 < spacing < math.inf:
        raise InputError(f"the spacing of the candidates must be above 0 m, not {spacing:g}")
    if scene.room.size[0] / spacing * scene.room.size[1] / spacing > MAX_CANDIDATES:
        cause = f"a spacing of {spacing:g} m gives more than {MAX_CANDIDATES:,} candidates"
        raise InputError(cause, fix="make it larger")
    xs, ys = (layouts.cell_centres(low, high, spacing) for low, high in scene.room.bounds.T[:2])
    points = layouts.grid(xs, ys, (scene.transmitters.position[0, 2],))
    return {f"place_{i}": points[i] for i in np.flatnonzero(scene.room.contains(points))}
