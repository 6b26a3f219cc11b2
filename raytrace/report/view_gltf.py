"""The 3D view as glTF 2.0: metres, with y up as that format asks."""

from typing import Any

import numpy as np
import trimesh
from matplotlib import colormaps
from matplotlib.colors import to_rgba
from trimesh.path.entities import Line
from trimesh.visual.material import PBRMaterial

from raytrace.report.style import STRENGTH_COLOURS

_MARKER_RADIUS = 0.05  # m
_MARKER_COLOURS = {"transmitters": "#d55e00", "receivers": "#0072b2"}


def gltf_bytes(data: dict[str, Any], *, binary: bool) -> bytes:
    """One file with a named node for each surface and device, and the first link's rays."""
    model = trimesh.Scene()
    colours = {material["name"]: material["colour"] for material in data["materials"]}
    by_surface: dict[int, list[dict[str, Any]]] = {}
    for facet in data["facets"]:
        by_surface.setdefault(facet["surface"], []).append(facet)
    for number, facets in by_surface.items():
        surface = data["surfaces"][number]
        fans = [
            (corners[0], corners[i], corners[i + 1])
            for corners in (facet["corners"] for facet in facets)
            for i in range(1, len(corners) - 1)
        ]
        points = _y_up(np.reshape(fans, (-1, 3)))
        mesh = trimesh.Trimesh(points, np.arange(len(points)).reshape(-1, 3), process=False)
        # The shell is drawn from inside only, so that a viewer looks in through the near walls.
        two_sided = facets[0]["role"] == "sheet"
        _paint(mesh, surface["material"], colours[surface["material"]], two_sided)
        model.add_geometry(mesh, geom_name=surface["name"])
    for side, colour in _MARKER_COLOURS.items():
        for device in data[side]:
            marker = trimesh.creation.icosphere(1, _MARKER_RADIUS)
            marker.apply_translation(_y_up([device["at"]])[0])
            _paint(marker, side, colour, False)
            model.add_geometry(marker, geom_name=f"{side[:-1]} {device['name']}")
    if data["links"] and (rays := data["links"][0]["rays"]):
        name = f"rays {data['transmitters'][0]['name']} to {data['receivers'][0]['name']}"
        model.add_geometry(_lines(rays), geom_name=name)
    if binary:
        return bytes(trimesh.exchange.gltf.export_glb(model))
    return bytes(trimesh.exchange.gltf.export_gltf(model, embed_buffers=True)["model.gltf"])


def _lines(rays: list[dict[str, Any]]) -> Any:
    gains = np.array([ray["gain"] for ray in rays])
    strength = 1 - (gains.max() - gains) / max(np.ptp(gains), 1)
    colours = colormaps[STRENGTH_COLOURS](strength, bytes=True)
    ends = np.cumsum([len(ray["points"]) for ray in rays])
    lines = [
        Line(np.arange(end - len(ray["points"]), end), color=colour)
        for ray, end, colour in zip(rays, ends, colours, strict=True)
    ]
    points = _y_up(np.concatenate([ray["points"] for ray in rays]))
    return trimesh.path.Path3D(lines, points, process=False)


def _paint(mesh: Any, name: str, colour: str, two_sided: bool) -> None:
    material = PBRMaterial(
        name=name, baseColorFactor=to_rgba(colour), metallicFactor=0.0, doubleSided=two_sided
    )
    mesh.visual = trimesh.visual.TextureVisuals(material=material)


def _y_up(points: Any) -> np.ndarray:
    return np.asarray(points, dtype=float)[:, [0, 2, 1]] * (1, 1, -1)
