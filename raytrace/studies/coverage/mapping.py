"""From a plane and its access points to a map's tables and figures."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from raytrace.results.table import Table
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.studies.coverage import shares
from raytrace.studies.coverage.candidates import Places, Sites, sites_of
from raytrace.studies.coverage.layout import MapPlane, storey_of
from raytrace.studies.coverage.links import MapTracer
from raytrace.studies.coverage.metrics import (
    METRICS,
)
from raytrace.studies.coverage.notes import map_notes, shortfall
from raytrace.studies.coverage.placement import place_access_points
from raytrace.studies.coverage.request import Request
from raytrace.studies.coverage.rows import ERRORS, MASKED, NO_DIRECT
from raytrace.studies.coverage.servers import Alone, Servers
from rooms.spaces import space_at

#: So many candidates are ranked with as many rays as the map has.
_FEW_PLACES = 8


@dataclass(frozen=True, eq=False)
class Mapped:
    tables: dict[str, Table]
    summary: dict[str, Any]
    transmitters: Devices
    placed: Scene | None = None


def mapped(
    scene: Scene,
    plane: MapPlane,
    links: MapTracer,
    places: Places,
    level: float | None,
    request: Request | None,
) -> Mapped:
    """The map of the scene's own access points or, on `request`, of those that are placed."""
    if request is None or level is None:
        servers = Servers(own := sites_of(scene.transmitters))
        if links.has_rays and len(places) > _FEW_PLACES:
            alone = links.alone(own, servers) + links.roughly(own.copied_to(places))
        else:
            alone = links.alone(own + own.copied_to(places) if places else own, servers)
        return _summed_up(plane, links, servers, alone, level)
    placement, alone = place_access_points(scene, plane, links, request, places, level)
    sites = placement.servers.sites
    result = _summed_up(plane, links, placement.servers, alone, level)
    result.tables["access_points"] = _access_points(
        plane, sites, result.tables["map"], placement.places
    )
    result.summary.update(
        access_point_count=len(sites),
        target_percent=request.target,
        channels=list(request.channels),
        places_tried=len(alone.sites),
    )
    if (compared := alone.value[""].shape[1]) < len(plane.storey):
        links.runner.note(f"Places were compared at {compared} points; the map has all.")
    links.runner.warnings += shortfall(request, result.summary)
    return replace(result, placed=placement.scene)


def _summed_up(
    plane: MapPlane, links: MapTracer, servers: Servers, alone: Alone, given: float | None
) -> Mapped:
    wanted, metric = links.wanted, METRICS[links.wanted.metric]
    table, values = _map_table(plane, servers), servers.values(metric)
    level = shares.default_level(values[""], metric) if given is None else given
    best, counts = table["best_server"], ~table[MASKED]
    summary: dict[str, Any] = {
        "metric": wanted.metric,
        "column": metric.column,
        "level": level,
        "level_given": given is not None,
        "coherent": wanted.coherent,
        "best_beam": wanted.steer,
        "sensitivity_dbm": wanted.sensitivity,
        "height_m": next(iter(plane.heights.values())),
        "heights_m": list(plane.heights.values()),
        "storeys_left_out": sorted({*range(len(plane.scene.room.levels) - 1)} - {*plane.heights}),
        "points": len(plane.storey),
        "max_reflections": links.reflections,
        "seed": plane.scene.seed,
    }
    for prefix, own in values.items():
        summary |= shares.area_figures(own, metric, level, prefix)
        summary[f"{prefix}share_above_percent"] = shares.percent_of(own[counts] > level)
        table[f"{prefix}covered"] = metric.meets(own, level)
    summary["no_signal_percent"] = shares.percent_of(best[counts] == "")
    ranking = shares.ranking(alone, metric, level)
    summary["best_place"] = ranking["place"][0]
    summary["no_direct_best_place"] = ranking["place"][np.argmin(ranking[f"{NO_DIRECT}rank"])]
    tables = {"map": table, "places": ranking}
    if rooms := shares.room_table(plane, values[""], best, metric, level):
        tables["rooms"] = rooms
    tables["storeys"] = shares.storey_table(plane, values[""], best, metric, level)
    links.runner.note(*plane.notes, *map_notes(plane, servers.sites, table, summary))
    return Mapped(tables, summary, servers.sites.transmitters)


def _map_table(plane: MapPlane, servers: Servers) -> Table:
    table = dict(zip(("x_m", "y_m", "z_m"), plane.scene.receivers.position.T, strict=True))
    names = np.array([*(space.name for space in plane.spaces), ""], object)
    where = {"storey": plane.storey, "room": names[plane.space], "off_grid": plane.off_grid}
    table |= servers.table | where
    if np.isnan(table[ERRORS[0]]).all():  # no Monte Carlo rays took part
        return {name: column for name, column in table.items() if name not in ERRORS}
    return table


def _access_points(plane: MapPlane, sites: Sites, table: Table, places: np.ndarray) -> Table:
    storeys = [storey_of(plane.scene.room, z) for z in sites.position[:, 2]]
    names = np.array([*(space.name for space in plane.spaces), ""], object)
    rooms = [
        space_at(plane.spaces, n, p[None])[0] for n, p in zip(storeys, sites.position, strict=True)
    ]
    served = table["best_server"][~table[MASKED]]
    return (
        {"name": sites.names}
        | dict(zip(("x_m", "y_m", "z_m"), sites.position.T, strict=True))
        | {"storey": np.array(storeys), "room": names[rooms]}
        | {"channel": sites.transmitters.channel[np.unique(sites.of_transmitter, True)[1]]}
        | {"served_percent": np.array([shares.percent_of(served == name) for name in sites.names])}
        | {"place": places}
    )
