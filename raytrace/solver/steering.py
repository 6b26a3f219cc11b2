"""Arrays in a trace: paths run between their centres, and each array's beam weights them."""

from dataclasses import dataclass, replace

import numpy as np

from raytrace.channel.paths import Paths, revised
from raytrace.channel.provider import Joined, Provider, Scaled, Subset
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene


@dataclass(frozen=True)
class _Steered(Scaled):
    """`element_gain` is each path's gain at the carrier before the beams."""

    element_gain: np.ndarray


def has_arrays(scene: Scene) -> bool:
    return bool(scene.transmitters.arrays or scene.receivers.arrays)


def steered(scene: Scene, paths: Paths, *, transmitters: bool = True) -> Paths:
    """Paths between single elements, seen through the beams of the arrays at their ends."""
    if not has_arrays(scene) or paths.provider is None:
        return paths
    links, link, departure, arrival = paths.links, paths.link, paths.departure, paths.arrival
    along = links.receiver_position - links.transmitter_position
    along = along / np.where(links.distance > 0, links.distance, 1)[:, None]
    ends = [(scene.receivers, links.receiver_index, arrival, -along)]
    if transmitters:
        ends.append((scene.transmitters, links.transmitter_index, departure, along))

    def factor(rows: np.ndarray, frequency: float) -> np.ndarray:
        total, own = np.ones(len(rows), dtype=complex), link[rows]
        for devices, index, directions, towards in ends:
            if devices.arrays:
                total *= _beam(devices, index[own], directions[rows], towards[own], frequency)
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
    gain = plain.gains(np.arange(len(paths)), np.array([paths.frequency]))[0]
    return revised(paths, gain=gain, provider=plain)


def in_own_axes(devices: Devices, index: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Each direction of the room, as the device `index[n]` sees it."""
    if len(index) and index.min() == index.max():
        return directions @ devices.rotation[index[0]]
    return np.einsum("ni,nij->nj", directions, devices.rotation[index])


def _beam(
    devices: Devices, index: np.ndarray, directions: np.ndarray, towards: np.ndarray, f: float
) -> np.ndarray:
    factor, kinds = np.ones(len(index), dtype=complex), devices.array_index[index]
    for kind in np.flatnonzero(np.bincount(kinds + 1)[1:]):
        array, rows = devices.arrays[kind], np.flatnonzero(kinds == kind)
        own = index[rows]
        aims = in_own_axes(devices, own, towards[rows]) if array.steer is None else array.steer
        factor[rows] = array.factor(in_own_axes(devices, own, directions[rows]), aims, f)
    return factor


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
