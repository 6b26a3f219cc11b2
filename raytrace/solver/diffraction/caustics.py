"""The line from which a diffracted wave seems to come, as an array at either end sees it."""

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.provider import Forwarding, Provider
from raytrace.solver.diffraction.bends import ECHO, TWO_EDGES, Bends
from raytrace.solver.diffraction.paths import Diffracted

_TRANSITION = 2.0  # radians of detour at which a wave is half that of its edge


def caustics(provider: Provider, rows: np.ndarray) -> np.ndarray:
    """float[n, end, 4]: the line's distance along the ray (m), and its direction; NaN if none."""
    if isinstance(provider, Forwarding):
        return provider._ask(rows, caustics)
    found = np.full((len(rows), 2, 4), np.nan)
    if isinstance(provider, Diffracted):
        bent = provider.source[rows] < 0
        bends = provider.bends.take(~provider.source[rows[bent]])
        for end in range(2):
            found[bent, end] = _seen_from(provider, bends, end)
    return found


def near_an_edge(provider: Provider, rows: np.ndarray) -> np.ndarray:
    """bool[n]: paths that have others joined to them, as a small face's echo has."""
    if isinstance(provider, Forwarding):
        return provider._ask(rows, near_an_edge)
    if not isinstance(provider, Diffracted):
        return np.zeros(len(rows), bool)
    return np.asarray(np.diff(provider.offsets)[rows] > (provider.source[rows] < 0))


def _seen_from(provider: Diffracted, bends: Bends, end: int) -> np.ndarray:
    """For the bend nearest to the transmitter (0) or to the receiver (1)."""
    records, length = bends.records, bends.rays.length
    distance, mirror, turn = _walk(provider, bends, end)
    line = np.tile([0.0, 0.0, 1.0], (len(bends), 1))  # round bodies stand upright
    at_edge = records["kind"] <= TWO_EDGES
    edge = np.where(
        records["kind"] == TWO_EDGES, records["target"][:, end], records["target"][:, 0]
    )
    line[at_edge] = provider.obstacles.edges["direction"][edge[at_edge]]
    # A convex mirror's line lies behind it: 1/ρ = 1/s + 2/(R·cos θ), and 2·cos θ is the turn.
    rest, focus = np.maximum(length - distance, 1e-9), records["radius"] * turn / 4
    distance = distance + np.where(records["kind"] == ECHO, focus * rest / (focus + rest), 0)
    # Where a shadow begins the wave is still the unbent one, which comes from the far end.
    detour = np.pi * provider.scene.frequency / SPEED_OF_LIGHT * distance * rest / length * turn**2
    share = detour**2 / (detour**2 + _TRANSITION**2)
    distance = 1 / (share / distance + (1 - share) / length)
    return np.column_stack([distance, (mirror @ line[:, :, None])[:, :, 0]])


def _walk(provider: Diffracted, bends: Bends, end: int) -> tuple[np.ndarray, ...]:
    """Up to the first bend: the distance, the product of mirrors, and the change of direction."""
    rays, links, count = bends.rays, provider.links, len(bends)
    normals = np.array([surface.normal for surface in provider.scene.room.surfaces])
    devices = links.transmitter_position[rays.receiver], links.receiver_position[rays.receiver]
    first, last = rays.offsets[:-1], rays.offsets[1:] - 1
    step, stop, forwards = (last.copy(), first, -1) if end else (first.copy(), last, 1)
    here, distance = devices[end].copy(), np.zeros(count)
    mirror, live = np.tile(np.eye(3), (count, 1, 1)), np.arange(count)
    while len(live):
        distance[live] += np.linalg.norm(rays.point[step[live]] - here[live], axis=1)
        here[live] = rays.point[step[live]]
        live = live[rays.surface[step[live]] >= 0]
        normal = normals[rays.surface[step[live]]] * ~rays.transmitted[step[live], None]
        mirror[live] -= 2 * (mirror[live] @ normal[:, :, None]) * normal[:, None]
        step[live] += forwards
    is_last = (step == stop)[:, None]
    onward = (
        np.where(is_last, devices[1 - end], rays.point[step + forwards * (step != stop)]) - here
    )
    onward /= np.maximum(np.linalg.norm(onward, axis=1, keepdims=True), 1e-12)
    coming = (bends.directions(slice(None))[:, end, None] @ mirror)[:, 0]
    return distance, mirror, np.linalg.norm(onward - coming, axis=1)
