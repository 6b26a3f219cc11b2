"""Places for an access point: the scene's own, those that the user gives, and automatic ones."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from raytrace.files.errors import InputError
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.studies.coverage.layout import MapPlane, same_height_on
from raytrace.studies.coverage.request import Candidates
from rooms import layouts
from rooms.spaces import inner_point

MAX_CANDIDATES = 10_000
#: Each automatic place costs a trace, so there is one for this many m², within these bounds.
AREA_A_PLACE, FEWEST_PLACES, MOST_PLACES = 30.0, 16, 80

Places = dict[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Sites:
    """Transmitters at one point are the beams of one site."""

    names: np.ndarray
    position: np.ndarray
    transmitters: Devices
    of_transmitter: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def __add__(self, other: "Sites") -> "Sites":
        return Sites(
            np.concatenate([self.names, other.names]),
            np.concatenate([self.position, other.position]),
            Devices.concatenate([self.transmitters, other.transmitters]),
            np.concatenate([self.of_transmitter, len(self) + other.of_transmitter]),
        )

    def copied_to(self, places: Places) -> "Sites":
        """The first site at each place, its beams turned as they are."""
        beams = np.flatnonzero(self.of_transmitter == 0)
        points = np.reshape(list(places.values()), (-1, 3))
        copies = self.transmitters.take(np.tile(beams, len(places)))
        copies = replace(copies, position=np.repeat(points, len(beams), axis=0))
        site = np.repeat(np.arange(len(places)), len(beams))
        return Sites(np.array(list(places), object), points, copies, site)


def sites_of(senders: Devices) -> Sites:
    numbers: dict[tuple[float, ...], int] = {}
    site = np.array([numbers.setdefault(tuple(p), len(numbers)) for p in senders.position.tolist()])
    leaders = np.unique(site, return_index=True)[1]
    return Sites(senders.names[leaders], senders.position[leaders], senders, site)


def asked_places(plane: MapPlane, candidates: Candidates | None, spacing: float | None) -> Places:
    places = _given_places(plane.scene, candidates) | _spaced_places(plane, spacing)
    if len(places) > MAX_CANDIDATES:
        raise InputError(f"there are {len(places):,} candidates; the limit is {MAX_CANDIDATES:,}")
    return places


def automatic_places(plane: MapPlane, wanted: int) -> tuple[Places, float]:
    """Enough to choose `wanted` from, and their spacing in metres.

    Most are spread evenly over the mapped area. The others are the middles of the largest rooms,
    since a corridor or a hall is often the best place, and an even spread would miss it.
    """
    points = plane.scene.receivers.position
    area = len(points) * float(plane.grid.step.prod())
    count = max(int(np.clip(area / AREA_A_PLACE, FEWEST_PLACES, MOST_PLACES)), 4 * wanted)
    spacing = math.sqrt(area / count)
    places = []
    for storey, z in _mounting_heights(plane).items():
        here = plane.storey == storey
        share = max(round(count * here.mean()), 1)
        floors = [plane.spaces[index].floor for index in np.unique(plane.space[here]) if index >= 0]
        largest = sorted(floors, key=lambda floor: -floor.area)[: share // 3]
        flat = [*map(inner_point, largest), *_spread(points[here, :2], share - len(largest))]
        places += [np.append(point, z) for point in flat]
    return _free_places(plane.scene, places, "auto", [], spacing / 4), spacing


def places_around(scene: Scene, centres: np.ndarray, step: float, tried: np.ndarray) -> Places:
    """Four neighbours of each centre, but for those near a place that has been `tried`."""
    ways = step * np.array([[1, 0, 0], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    around = (centres[:, None] + ways).reshape(-1, 3)
    return _free_places(scene, around, "auto", list(tried), step / 2)


def _free_places(
    scene: Scene, points: Iterable[np.ndarray], stem: str, tried: list[np.ndarray], apart: float
) -> Places:
    places = {}
    rounded = np.reshape(list(points), (-1, 3)).round(2)
    for point in rounded[scene.room.contains(rounded)]:
        if not tried or np.linalg.norm(np.array(tried) - point, axis=1).min() > apart:
            places[f"{stem}_{len(tried)}"] = point
            tried.append(point)
    return places


def _spread(points: np.ndarray, count: int) -> np.ndarray:
    """Some of float[n, 2], each the middle of as many others: Lloyd's, from far-apart starts."""
    from scipy.cluster.vq import kmeans, vq

    points = points[:: len(points) // 5000 + 1]
    starts, gaps = [], np.linalg.norm(points - points.mean(axis=0), axis=1)
    for _ in range(min(count, len(points))):
        starts.append(points[gaps.argmax()])
        away = np.linalg.norm(points - starts[-1], axis=1)
        gaps = np.minimum(gaps, away) if len(starts) > 1 else away
    centres = kmeans(points, np.array(starts))[0]
    return np.asarray(points[vq(centres, points)[0]])


def _mounting_heights(plane: MapPlane) -> dict[int, float]:
    """The first transmitter's height, on each storey of the map."""
    z = float(plane.scene.transmitters.position[0, 2])
    return {storey: same_height_on(plane.scene.room, storey, z) for storey in plane.heights}


def _given_places(scene: Scene, candidates: Candidates | None) -> Places:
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


def _spaced_places(plane: MapPlane, spacing: float | None) -> Places:
    """A grid at the height of the first transmitter, on each storey of the map."""
    if spacing is None:
        return {}
    room = plane.scene.room
    if not 0 < spacing < math.inf:
        raise InputError(f"the spacing of the candidates must be above 0 m, not {spacing:g}")
    if room.size[0] / spacing * room.size[1] / spacing > MAX_CANDIDATES:
        cause = f"a spacing of {spacing:g} m gives more than {MAX_CANDIDATES:,} candidates"
        raise InputError(cause, fix="make it larger")
    xs, ys = (layouts.cell_centres(low, high, spacing) for low, high in room.bounds.T[:2])
    points = layouts.grid(xs, ys, list(_mounting_heights(plane).values()))
    return {f"place_{i}": points[i] for i in np.flatnonzero(room.contains(points))}
