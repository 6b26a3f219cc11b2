"""A scene as Mitsuba XML with PLY meshes, for Sionna RT.

Sionna RT knows one kind of material: a single slab in air, with constants for one frequency.
"""

import json
import math
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np

from materials.constants import SPEED_OF_LIGHT, VACUUM_PERMITTIVITY
from materials.material import Layer, Material, Medium
from raytrace.results.atomic import write_text
from raytrace.scene.scene import Scene

SCENE_FILE, DEVICES_FILE = "scene.xml", "devices.json"

_METAL = 1e7  # S/m
#: A half-space becomes a slab with at least this loss tangent, and this many nepers deep.
#: In Sionna RT's single precision a smaller loss would round to none.
_LEAST_LOSS, _DEPTH = 5e-3, 12.0
_COSINES = np.cos(np.radians([0, 20, 35, 50, 60, 70, 80]))


class _Slab(NamedTuple):
    permittivity: float
    conductivity: float  # S/m
    thickness: float  # m


def mitsuba_files(scene: Scene, own_name: str | None = None) -> tuple[dict[str, str], list[str]]:
    """The text of each file by its relative name, and notes on what differs in Sionna RT.

    With an `own_name` for the XML file, those beside it are named after that.
    """
    prefix = f"{Path(own_name).stem}-" if own_name else ""
    room = scene.room
    shapes: dict[str, list[np.ndarray]] = defaultdict(list)
    notes = []
    for facet in room.facets:
        key = room.surfaces[facet.surface].material
        shapes[key].append(facet.vertices)
        if facet.role == "solid" and scene.materials[key].transmits:
            notes.append(f"Solids of {key} are opaque here; Sionna RT lets rays through each face.")
    files, lines = {}, ['<scene version="2.1.0">']
    for number, (key, facets) in enumerate(shapes.items(), start=1):
        material = scene.materials[key]
        media = (layer.medium.complex_permittivity(scene.frequency) for layer in material.layers)
        if material.layers and all(permittivity == 1 for permittivity in media):
            continue
        name = f"{number}-{re.sub(r'[^A-Za-z0-9_]+', '_', key)[:40]}"
        smooth = replace(material, roughness=0.0, scattering=0.0)
        slab = _as_slab(smooth, scene.frequency, notes)
        mesh = f"{prefix}meshes/{name}.ply"
        files[mesh] = _ply(facets)
        lines += [
            f'  <bsdf type="radio-material" id="mat-{name}">',
            f'    <float name="relative_permittivity" value="{slab.permittivity:.9g}"/>',
            f'    <float name="conductivity" value="{slab.conductivity:.9g}"/>',
            f'    <float name="thickness" value="{slab.thickness:.9g}"/>',
            f'    <float name="scattering_coefficient" value="{material.scattering:.9g}"/>',
            "  </bsdf>",
            f'  <shape type="ply" id="mesh-{name}-faces">',
            f'    <string name="filename" value={quoteattr(mesh)}/>',
            '    <boolean name="face_normals" value="true"/>',
            f'    <ref id="mat-{name}" name="bsdf"/>',
            "  </shape>",
        ]
        if material.roughness:
            notes.append(f"The roughness of {key} is not exported.")
    devices = {
        side: [
            {"name": str(name), "position": position.tolist()}
            for name, position in zip(group.names, group.position, strict=True)
        ]
        for side, group in (("transmitters", scene.transmitters), ("receivers", scene.receivers))
    }
    files[prefix + DEVICES_FILE] = json.dumps(
        {"format": 1, "frequency_hz": scene.frequency} | devices
    )
    files[own_name or SCENE_FILE] = "\n".join([*lines, "</scene>", ""])
    notes.append(
        f"The Mitsuba scene's materials hold at {scene.frequency / 1e9:g} GHz only. It has no "
        f"antennas, clutter or absorption by air; {prefix}{DEVICES_FILE} has the positions."
    )
    return files, list(dict.fromkeys(notes))


def write_files(files: dict[str, str], folder: Path) -> None:
    for name, text in files.items():
        write_text(folder / name, text)


def _ply(facets: list[np.ndarray]) -> str:
    corners = [" ".join(f"{value:.9g}" for value in corner) for facet in facets for corner in facet]
    starts = np.cumsum([0, *map(len, facets)])
    faces = [
        f"3 {first} {first + n} {first + n + 1}"
        for first, facet in zip(starts, facets, strict=False)
        for n in range(1, len(facet) - 1)
    ]
    header = ["ply", "format ascii 1.0", f"element vertex {len(corners)}"]
    header += [f"property float {axis}" for axis in "xyz"]
    header += [f"element face {len(faces)}", "property list uchar int vertex_indices", "end_header"]
    return "\n".join([*header, *corners, *faces, ""])


def _as_slab(material: Material, frequency: float, notes: list[str]) -> _Slab:
    if not material.layers:
        return _Slab(1.0, _METAL, 0.01)
    omega_eps = 2 * math.pi * frequency * VACUUM_PERMITTIVITY
    first = material.layers[0]
    permittivity = first.medium.complex_permittivity(frequency)
    slab = _Slab(permittivity.real, min(-permittivity.imag * omega_eps, _METAL), first.thickness)
    if len(material.layers) > 1 or material.loss:
        slab = _fitted(material, frequency)
    if math.isinf(slab.thickness):
        conductivity = max(slab.conductivity, _LEAST_LOSS * slab.permittivity * omega_eps)
        index = np.sqrt(complex(slab.permittivity, -conductivity / omega_eps))
        depth = _DEPTH / (-index.imag * 2 * math.pi * frequency / SPEED_OF_LIGHT)
        slab = _Slab(slab.permittivity, conductivity, max(depth, 11.0))
    own, other = (_powers(one, frequency).mean(axis=1) for one in (material, _material(slab)))
    if len(material.layers) > 1 or not np.allclose(own, other, atol=1e-3):
        apart = np.abs(10 * np.log10(np.maximum(other, 1e-6) / np.maximum(own, 1e-6)))
        notes.append(
            f"Sionna RT has single slabs only, so {material.name} is the one that is most like it. "
            f"Averaged over angles, reflection is {apart[:2].max():.1f} dB off and transmission "
            f"{apart[2:].max():.1f} dB; single paths may be much more."
        )
    return slab


def _material(slab: _Slab) -> Material:
    return Material("", (Layer(Medium(slab.permittivity, slab.conductivity), slab.thickness),))


def _powers(material: Material, frequency: float) -> np.ndarray:
    """Reflected and transmitted power, for TE and TM, float[4, angle]."""
    return np.abs(material.coefficients(frequency, _COSINES)) ** 2


def _fitted(material: Material, frequency: float) -> _Slab:
    """The slab whose magnitudes of reflection and transmission are nearest to a layered wall's."""
    from scipy.optimize import least_squares

    wanted = np.sqrt(_powers(material, frequency))
    wavelength = SPEED_OF_LIGHT / frequency
    omega_eps = 2 * math.pi * frequency * VACUUM_PERMITTIVITY

    def slab_of(logs: np.ndarray) -> _Slab:
        excess, loss, waves = np.exp(logs)
        thickness = waves * wavelength / math.sqrt(1 + excess) if material.transmits else math.inf
        return _Slab(1 + excess, loss * omega_eps, thickness)

    def misfit(logs: np.ndarray) -> np.ndarray:
        found = np.sqrt(_powers(_material(slab_of(logs)), frequency))
        return np.log((found + 0.03) / (wanted + 0.03)).ravel()

    grid = np.meshgrid([0.5, 1.5, 4, 10], [0.03, 0.3], [*np.arange(0.06, 1.6, 0.12), 2.25, 4, 8])
    starts = sorted(np.log(grid).reshape(3, -1).T, key=lambda logs: np.sum(misfit(logs) ** 2))
    fits = (least_squares(misfit, start, bounds=(-9, 9), max_nfev=40) for start in starts[:6])
    return slab_of(min(fits, key=lambda fit: fit.cost).x)
