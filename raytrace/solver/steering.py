"""Arrays in a trace: paths run between their centres, and each array's beam weights them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from antennas.array import Array
from antennas.wavefronts import Wavefronts
from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.paths import DIFFUSE, SPECULAR, Paths, revised
from raytrace.channel.provider import Joined, Provider, Scaled, Subset, ask_solvers
from raytrace.channel.threads import in_parallel
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.caustics import caustics

_PATHS_AT_ONCE = 1 << 16
_VALUES_A_THREAD = 1 << 20


@dataclass(frozen=True)
class _Steered(Scaled):
    """`element_gain` is each path's gain at the carrier before the beams."""

    element_gain: np.ndarray


def has_arrays(scene: Scene) -> bool:
    return bool(scene.transmitters.arrays or scene.receivers.arrays)


def steered(scene: Scene, paths: Paths) -> Paths:
    """Paths between single elements, seen through the beams of the arrays at their ends."""
    if not has_arrays(scene) or paths.provider is None:
        return paths

    def factor(rows: np.ndarray, frequency: float) -> np.ndarray:
        total = np.ones(len(rows), dtype=complex)
        for places, waves in _by_arrays(scene, paths, rows):
            total[places] = _beams(waves, frequency)
        return total

    gain = paths.gain * factor(np.arange(len(paths)), scene.frequency)
    return revised(paths, gain=gain, provider=_Steered(paths.provider, factor, paths.gain))


def unsteered(paths: Paths) -> Paths:
    """Undo `steered`, also after paths were chosen or joined: between two centre elements."""
    if paths.provider is None:
        return paths
    if isinstance(paths.provider, _Steered):
        return revised(paths, gain=paths.provider.element_gain, provider=paths.provider.plain)
    plain = _without_beams(paths.provider)
    gain = plain.gains(np.arange(len(paths)), np.array([paths.frequency], float))[0]
    return revised(paths, gain=gain, provider=plain)


def wavefronts(
    scene: Scene, paths: Paths, rows: np.ndarray, arrays: tuple[Array, Array]
) -> Wavefronts:
    """Some rows of paths, whose transmitters and receivers all have these two arrays.

    A diffuse row is a plane wave, and a diffracted one comes from the line round which it bends.
    """
    links, link, (sender, receiver) = paths.links, paths.link[rows], arrays
    tx, rx = links.transmitter_index[link], links.receiver_index[link]
    along = links.receiver_position - links.transmitter_position
    along = along / np.where(links.distance > 0, links.distance, 1)[:, None]
    departure, arrival, kind = paths.departure[rows], paths.arrival[rows], paths.kind_code[rows]
    mirror = np.broadcast_to(np.nan, (len(rows), 3, 3))
    if sender.radius and receiver.radius:
        mirror = _mirrors(scene, paths, rows)
        mirror[kind != SPECULAR] = np.nan
        turned = mirror @ scene.receivers.rotation[rx]
        mirror = scene.transmitters.rotation[tx].swapaxes(1, 2) @ turned

    def aims(array: Array, devices: Devices, index: np.ndarray, sign: int) -> np.ndarray:
        if array.steer is None:
            return in_own_axes(devices, index, sign * along[link])
        return np.broadcast_to(array.steer, (len(rows), 3))

    lines = np.broadcast_to(np.nan, (2, len(rows), 4))
    if scene.trace.diffraction and paths.provider is not None:
        lines = caustics(paths.provider, rows).swapaxes(0, 1)
        for line, devices, index in zip(
            lines, (scene.transmitters, scene.receivers), (tx, rx), strict=True
        ):
            line[:, 1:] = in_own_axes(devices, index, line[:, 1:])

    return Wavefronts(
        sender=sender,
        receiver=receiver,
        departure=in_own_axes(scene.transmitters, tx, departure),
        arrival=in_own_axes(scene.receivers, rx, arrival),
        sender_aim=aims(sender, scene.transmitters, tx, 1),
        receiver_aim=aims(receiver, scene.receivers, rx, -1),
        curvature=np.where(kind == DIFFUSE, 0.0, 1 / (SPEED_OF_LIGHT * paths.delay[rows])),
        mirror=mirror,
        sender_caustic=lines[0],
        receiver_caustic=lines[1],
    )


def array_pairs(scene: Scene, paths: Paths) -> Iterator[tuple[np.ndarray, tuple[Array, Array]]]:
    """A mask of the links that have each pair of a transmitter's and a receiver's array."""
    tx = scene.transmitters.array_index[paths.links.transmitter_index]
    rx = scene.receivers.array_index[paths.links.receiver_index]
    for sender, receiver in np.unique(np.column_stack([tx, rx]), axis=0):
        arrays = (
            array_of(scene, scene.transmitters, sender),
            array_of(scene, scene.receivers, receiver),
        )
        yield (tx == sender) & (rx == receiver), arrays


def array_of(scene: Scene, devices: Devices, kind: int) -> Array:
    """The array with this `array_index`; a lone antenna is an array of one."""
    if kind < 0:
        return Array(lines=(np.zeros((1, 3)),), carrier=scene.frequency)
    return devices.arrays[kind]


def in_own_axes(devices: Devices, index: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Each direction of the room, as the device `index[n]` sees it."""
    if len(index) and index.min() == index.max():
        return directions @ devices.rotation[index[0]]
    return np.einsum("ni,nij->nj", directions, devices.rotation[index])


def _by_arrays(
    scene: Scene, paths: Paths, rows: np.ndarray
) -> Iterator[tuple[np.ndarray, Wavefronts]]:
    for links, arrays in array_pairs(scene, paths):
        if any(array.radius for array in arrays):
            places = np.flatnonzero(links[paths.link[rows]])
            for start in range(0, len(places), _PATHS_AT_ONCE):
                some = places[start : start + _PATHS_AT_ONCE]
                yield some, wavefronts(scene, paths, rows[some], arrays)


def _beams(waves: Wavefronts, frequency: float) -> np.ndarray:
    def part(start: int, stop: int) -> np.ndarray:
        return waves.take(slice(start, stop)).beams(frequency)

    elements = len(waves.sender.offsets) + len(waves.receiver.offsets)
    return np.concatenate(in_parallel(part, len(waves), grain=_VALUES_A_THREAD // elements))


def _mirrors(scene: Scene, paths: Paths, rows: np.ndarray) -> np.ndarray:
    """float[n, 3, 3]: the product of each path's reflections in the room; NaN if unknown."""
    if scene.room.is_box:  # each axis is mirrored or not, which the two directions show
        flipped = paths.departure[rows] * paths.arrival[rows] > 0
        return np.where(flipped, -1.0, 1.0)[:, None] * np.eye(3)
    normals = np.array([surface.normal for surface in scene.room.surfaces])

    def products(provider: Any, own: np.ndarray) -> np.ndarray:
        if not hasattr(provider, "rays"):  # diffuse rows have no route
            return np.full((len(own), 3, 3), np.nan)
        rays, total = provider.rays(own), np.tile(np.eye(3), (len(own), 1, 1))
        counts = np.diff(rays.offsets)
        for depth in range(counts.max(initial=0)):
            live = np.flatnonzero(counts > depth)
            step = rays.offsets[live] + depth
            normal = normals[rays.surface[step]] * ~rays.transmitted[step, None]
            normal[rays.surface[step] < 0] = np.nan  # a bend at an edge or round a body
            total[live] -= 2 * (total[live] @ normal[:, :, None]) * normal[:, None]
        return total

    assert paths.provider is not None
    return ask_solvers(paths.provider, rows, products)


def _without_beams(provider: Provider) -> Provider:
    match provider:
        case _Steered():
            return provider.plain
        case Scaled():
            return replace(provider, plain=_without_beams(provider.plain))
        case Subset():
            return replace(provider, whole=_without_beams(provider.whole))
        case Joined():
            return replace(provider, parts=[_without_beams(part) for part in provider.parts])
    return provider
