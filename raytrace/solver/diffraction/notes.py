"""What diffraction assumes, and where it is itself in doubt."""

from collections.abc import Iterator

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from materials.jit import kernel
from raytrace.channel.links import Links
from raytrace.channel.notices import Note
from raytrace.scene.ray_limits import in_metres, listed
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.pairing import Orders
from raytrace.solver.diffraction.search import range_for
from raytrace.solver.vectors import advance, dot, minus, vector

#: A round body counts as opaque if a ray loses so many dB across it.
_OPAQUE_DB = 12.0


def diffraction_notes(
    scene: Scene, obstacles: Obstacles, links: Links, orders: Orders
) -> Iterator[str]:
    plural = "s" * (orders.one != 1)
    yield (
        f"A diffracted path bends at one edge or round body, with up to {orders.one} "
        f"reflection{plural}, or at two edges in turn, with up to {orders.parallel}."
    )
    yield (
        f"Diffracted paths over {range_for(scene, obstacles):g} dB below their link's early "
        "specular power may be dropped, except those that bend once and meet no mirror."
    )
    if len(obstacles.cylinders):
        yield "Round pillars and people are traced as opaque curved cylinders."
    for text in _warnings(scene, obstacles, links):
        yield Note(text, "warning")


def _warnings(scene: Scene, obstacles: Obstacles, links: Links) -> Iterator[str]:
    wavelength, room = SPEED_OF_LIGHT / scene.frequency, scene.room
    clear = []
    for cylinder in obstacles.cylinders:
        material = scene.materials[room.surfaces[cylinder["surface"]].material]
        width, name = 2 * cylinder["radii"].min(), room.bodies[cylinder["body"]].name
        loss = -np.sqrt(material.stack(scene.frequency)[0, 0]).imag * 2 * np.pi * width / wavelength
        clear += [name] * bool(20 * np.log10(np.e) * loss < _OPAQUE_DB)
    if clear:
        yield (
            f"{listed(clear)} traced as opaque, but the material loses under {_OPAQUE_DB:g} dB "
            "across it. What passes through is missing from the shadow and the echo."
        )
    for names, points in (
        (links.transmitter, links.transmitter_position),
        (links.receiver, links.receiver_position),
    ):
        near = _near_edges(obstacles.edges, np.array(points, float), wavelength / 4)
        if close := list(dict.fromkeys(names[near])):
            yield (
                f"{listed(close)} within a quarter of a wavelength of an edge, "
                f"{in_metres(wavelength / 4)}. What it diffracts is only rough there."
            )


@kernel
def _near_edges(edges: np.ndarray, points: np.ndarray, reach: float) -> np.ndarray:
    near = np.zeros(len(points), np.bool_)
    for edge in edges:
        for index in range(len(points) if edge.opening > np.pi else 0):
            offset, direction = (
                minus(vector(points[index]), vector(edge.start)),
                vector(edge.direction),
            )
            offset = advance(offset, direction, -min(max(dot(offset, direction), 0.0), edge.length))
            near[index] |= dot(offset, offset) < reach * reach
    return near
