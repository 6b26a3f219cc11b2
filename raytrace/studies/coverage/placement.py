"""Placing several access points together: which places to trace, and checking the choice."""

from dataclasses import dataclass

import numpy as np

from raytrace.files.errors import InputError
from raytrace.scene.scene import Scene
from raytrace.studies.coverage.candidates import Places, automatic_places, places_around, sites_of
from raytrace.studies.coverage.layout import MapPlane, storey_of
from raytrace.studies.coverage.links import MapTracer
from raytrace.studies.coverage.metrics import METRICS, SINR, Metric
from raytrace.studies.coverage.placed_scene import placed_scene
from raytrace.studies.coverage.request import MAX_ACCESS_POINTS, Request
from raytrace.studies.coverage.search import Contest, Pick, best_channels
from raytrace.studies.coverage.servers import Alone, Servers
from raytrace.studies.coverage.shares import area_figures

#: Automatic places are compared at a sample of the points: so many, or so many for each place.
LEAST_SAMPLE, SAMPLE_A_PLACE = 400, 12
_MOST_MAPS = 4


@dataclass(frozen=True, eq=False)
class AccessPoints:
    """The `scene` with the access points, its map, and the names of the places that they took."""

    scene: Scene
    servers: Servers
    places: np.ndarray
    percent: float


def place_access_points(
    scene: Scene, plane: MapPlane, links: MapTracer, request: Request, places: Places, level: float
) -> tuple[AccessPoints, Alone]:
    """The best set, and all that were tried. Without `places`, two rounds of automatic ones are."""
    metric, own = METRICS[links.wanted.metric], sites_of(scene.transmitters)
    sample = spacing = None
    if not places:
        places, spacing = automatic_places(plane, request.count or 1)
        sample = _sample(len(plane.storey), max(LEAST_SAMPLE, SAMPLE_A_PLACE * len(places)))
    taken = set(map(tuple, own.position.tolist()))
    places = {name: point for name, point in places.items() if tuple(point) not in taken}
    tried = own.copied_to(dict(zip(own.names, own.position, strict=True)))
    tried = tried + own.copied_to(places) if places else tried
    if (request.count or 1) > len(tried):
        cause = f"cannot place {request.count} access points at {len(tried)} places"
        raise InputError(cause, fix="give more candidates, or a smaller spacing")

    def search(contest: Contest, start: list[Pick]) -> list[Pick]:
        if request.target is None:
            return contest.best(request.count or 1, start)
        return contest.fewest(request.target, min(MAX_ACCESS_POINTS, len(contest.value)), start)

    def mapped(picks: list[Pick]) -> AccessPoints:
        position = alone.sites.position
        picks = sorted(
            _with_channels(contest, picks),
            key=lambda pick: (storey_of(scene.room, position[pick.site, 2]), *position[pick.site]),
        )
        sites = [pick.site for pick in picks]
        labels = dict(zip(dict.fromkeys(p.channel for p in picks), request.channels, strict=False))
        placed = placed_scene(scene, position[sites], [labels[pick.channel] for pick in picks])
        servers = links.together(sites_of(placed.transmitters))
        percent = area_figures(servers.values(metric)[""], metric, level)["coverage_percent"]
        return AccessPoints(placed, servers, alone.sites.names[sites], percent)

    alone = links.roughly(tried, sample)
    picks = search(contest := _contest(alone, metric, level, request), [])
    centres = alone.sites.position[[pick.site for pick in picks]]
    if spacing and (around := places_around(scene, centres, spacing / 2, alone.sites.position)):
        alone += links.roughly(own.copied_to(around), sample)
        picks = search(contest := _contest(alone, metric, level, request), picks)
    best = mapped(picks)
    if request.target is None or (sample is None and not links.has_rays):
        return best, alone

    # A sample or a rough trace may be a few percent off, so the whole map has the last word.
    def meets(placement: AccessPoints) -> bool:
        return placement.percent >= (request.target or 0) - 1e-9

    step = -1 if meets(best) else 1
    for _ in range(_MOST_MAPS - 1):
        if not 1 <= len(picks) + step <= min(MAX_ACCESS_POINTS, len(alone.sites)):
            break
        picks = contest.best(len(picks) + step, picks)
        other = mapped(picks)
        if meets(other) or (step > 0 and other.percent > best.percent):
            best = other
        if meets(other) == (step > 0):
            break
    return best, alone


def _sample(points: int, size: int) -> np.ndarray | None:
    """In golden-ratio steps, since a fixed stride through a grid could keep few of its columns."""
    if points <= 1.5 * size:
        return None
    return np.unique((np.arange(size) * (5**0.5 - 1) / 2 % 1 * points).astype(int))


def _contest(alone: Alone, metric: Metric, level: float, request: Request) -> Contest:
    # A point that lies on a site is served by it as well as can be.
    on_site = np.isnan(alone.value[""])
    strength = np.where(on_site, alone.strength[""].max(), alone.strength[""])
    value = np.where(on_site, level + (-100 if metric.less_is_better else 100), alone.value[""])
    return Contest(strength, value, metric, level, len(request.channels))


def _with_channels(contest: Contest, picks: list[Pick]) -> list[Pick]:
    sites = [pick.site for pick in picks]
    quietest = list(
        map(Pick, sites, best_channels(contest.strength[sites], contest.channels).tolist())
    )
    return max(quietest, picks, key=contest.score) if contest.metric.column == SINR else quietest
