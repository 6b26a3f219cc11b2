"""What the 3D view shows, as plain lists and numbers. Metres, nanoseconds and decibels."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from raytrace import metrics
from raytrace.channel.notices import kind_of, warnings_in
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.profile import decibels
from raytrace.files.units import format_quantity
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.steps import route_text, steps_of
from rooms import polygons
from rooms.room import Facet, Room, Surface

#: Receivers that cannot be picked are drawn as dots, up to this many.
MAX_DOTS = 2000
PROFILE_BINS = 160
#: The profile reaches this many dB below the strongest path.
PROFILE_DEPTH = 60

_PALETTE = ("#b9a98c", "#a9b4a6", "#d9ae62", "#c98f7a", "#a79bc8", "#7fb5ad", "#c795b0", "#9c8468")
_METAL, _GLASS = "#7d8894", "#6db6e8"


def room_data(scene: Scene, shown: Scene) -> dict[str, Any]:
    """The room and the devices. `shown` is the scene with those devices that can be picked."""
    room = _with_hidden_faces(scene)
    others = scene.receivers.position[:: -(-len(scene.receivers) // MAX_DOTS)]
    return {
        "name": scene.name,
        "frequency": format_quantity(scene.frequency, "Hz"),
        "bounds": room.bounds.tolist(),
        "levels": list(room.levels),
        "materials": _materials(scene, room),
        "surfaces": [
            {"name": s.name, "material": s.material, "normal": _rounded(s.normal, 4)}
            for s in room.surfaces
        ],
        "facets": _facets(room),
        "transmitters": _devices(shown.transmitters),
        "receivers": _devices(shown.receivers),
        "dots": _rounded(others, 2) if len(shown.receivers) < len(scene.receivers) else [],
        "depth": PROFILE_DEPTH,
        "warnings": warnings_in(scene.notes),
        "notes": [*_left_out(scene, shown), *(n for n in scene.notes if kind_of(n) != "warning")],
    }


def link_data(scene: Scene, paths: Paths, count: int) -> dict[str, Any]:
    """One link's figures, its strongest rays, and the profile of all its paths."""
    routed = np.where(paths.kind_code == DIFFUSE, 0, paths.power)
    floor = paths.power.max(initial=0) * 10 ** (-PROFILE_DEPTH / 10)
    rows = np.argsort(-routed, kind="stable")[:count]
    rays = paths.select(rows[routed[rows] > floor])
    steps = steps_of(rays, scene.room)
    return {
        "paths": len(paths),
        "gain": _rounded(metrics.path_gain_db(paths), 2)[0],
        "spread": _rounded(metrics.rms_delay_spread(paths) * 1e9, 2)[0],
        "profile": _profile(paths.select(paths.power > floor), paths),
        "rays": [
            {
                "delay": round(float(rays.delay[row]) * 1e9, 3),
                "gain": round(float(10 * np.log10(rays.power[row])), 2),
                "points": _rounded(rays.vertices[row], 3),
                "steps": steps[row],
                "route": route_text(steps[row]),
            }
            for row in np.argsort(-rays.power, kind="stable")
        ],
    }


def _profile(strong: Paths, paths: Paths) -> dict[str, Any] | None:
    """The power of all paths in bins of a round width, as far as the strong ones reach."""
    if not len(strong):
        return None
    end = strong.delay.max() * 1.1e9
    widths = np.outer(10.0 ** np.arange(-2, 9), [1, 2, 5]).ravel()
    width = float(widths[widths * PROFILE_BINS >= end][0])
    profile = metrics.binned_profile(paths.select(paths.delay * 1e9 <= end), width=width * 1e-9)
    return {"width": width, "end": float(end), "power": _rounded(decibels(profile.power[0]), 1)}


def _with_hidden_faces(scene: Scene) -> Room:
    """The tracer needs no back on a cupboard at a wall, but a picture looks through walls."""
    room = scene.room
    surfaces, facets = list(room.surfaces), list(room.facets)
    normals: dict[int, list[polygons.Point]] = {}
    for facet in facets:
        normals.setdefault(facet.body, []).append(surfaces[facet.surface].normal)
    for index, shown in normals.items():
        body = room.bodies[index]
        for face in body.faces if body.role == "solid" else ():
            if face.material in scene.materials and np.dot(shown, face.normal).max() < 1 - 1e-6:
                inside = filter(None, (polygons.clipped(p, room.bounds) for p in face.pieces))
                for piece in polygons.merged(inside, face.normal):
                    facets.append(Facet(np.array(piece), len(surfaces), "solid", index))
                surfaces.append(Surface(body.surface_name(face), face.material, face.normal))
    return replace(room, surfaces=tuple(surfaces), facets=tuple(facets))


def _facets(room: Room) -> list[dict[str, Any]]:
    """Each facet, with those stretches of its edges that are no seam within its surface."""
    corners = [polygons.as_polygon(facet.vertices) for facet in room.facets]
    siblings: dict[int, list[int]] = {}
    for number, facet in enumerate(room.facets):
        siblings.setdefault(facet.surface, []).append(number)
    edges: dict[int, Any] = {}
    for numbers in siblings.values():
        edges |= dict(zip(numbers, polygons.rims([corners[n] for n in numbers]), strict=True))
    return [
        {
            "corners": _rounded(facet.vertices, 6),
            "edges": _rounded(edges[number], 3),
            "surface": facet.surface,
            "role": facet.role,
            "kind": kind,
        }
        for number, (facet, kind) in enumerate(zip(room.facets, room.facet_kinds(), strict=True))
    ]


def _materials(scene: Scene, room: Room) -> list[dict[str, str]]:
    entries = []
    palette = cycle(_PALETTE)
    for name in dict.fromkeys(surface.material for surface in room.surfaces):
        layers = scene.materials[name].layers
        if not layers or layers[0].medium.conductivity >= 1e4:
            colour = _METAL
        elif any(
            word in f"{name} {layers[0].medium.name}" for word in ("glass", "window", "pane ")
        ):
            colour = _GLASS
        else:
            colour = next(palette)
        entries.append({"name": name, "colour": colour})
    return entries


def _devices(devices: Devices) -> list[dict[str, Any]]:
    places = _rounded(devices.position, 3)
    return [{"name": name, "at": at} for name, at in zip(devices.names, places, strict=True)]


def _left_out(scene: Scene, shown: Scene) -> list[str]:
    return [
        f"{len(getattr(shown, side))} of {len(getattr(scene, side))} {side} can be picked."
        + " Name others with --receiver." * (side == "receivers")
        for side in ("transmitters", "receivers")
        if len(getattr(shown, side)) < len(getattr(scene, side))
    ]


def _rounded(values: Any, digits: int) -> Any:
    """Nested lists, with None for what is no number."""
    array = np.asarray(values, dtype=float).round(digits) + 0.0
    return np.where(np.isfinite(array), array, np.array(None)).tolist()
