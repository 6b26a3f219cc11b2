"""The links of a scene: every transmitter to every receiver, transmitter by transmitter."""

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths, gather_ranges
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.rays import TIE


def link_count(scene: Scene) -> int:
    return len(scene.transmitters.position) * len(scene.receivers.position)


def links_of(scene: Scene, numbers: np.ndarray) -> Links:
    transmitters, receivers = scene.transmitters, scene.receivers
    sender, receiver = np.divmod(numbers, len(receivers.position))
    start, end = transmitters.position[sender], receivers.position[receiver]
    return Links(
        transmitter=np.asarray(transmitters.names, dtype=object)[sender],
        receiver=np.asarray(receivers.names, dtype=object)[receiver],
        group=np.asarray(receivers.group, dtype=object)[receiver],
        distance=np.linalg.norm(end - start, axis=1),
        transmitter_position=start,
        receiver_position=end,
        transmitter_index=sender,
        receiver_index=receiver,
    )


def pathless(scene: Scene, numbers: range | np.ndarray) -> Paths:
    """The links with these numbers, before any mechanism has given them a path."""
    if isinstance(numbers, range):
        numbers = np.arange(numbers.start, numbers.stop, numbers.step)
    offsets = np.zeros(len(numbers) + 1, np.int64)
    return Paths([], [], offsets=offsets, links=links_of(scene, numbers))


def live_links(scene: Scene, links: Links) -> np.ndarray:
    """False where a link gets no path at all: a layout's point that lies on its transmitter."""
    return has_direct_path(scene, links) | scene.receivers.named[links.receiver_index]


def has_direct_path(scene: Scene, links: Links) -> np.ndarray:
    """False where the devices are so close that Friis's formula could give more than −6 dB."""
    wavelength = SPEED_OF_LIGHT / scene.frequency
    gain = np.maximum(peak_gains(scene, links), 1)
    return links.distance > wavelength / (2 * np.pi) * np.sqrt(gain)


def as_radars(scene: Scene, paths: Paths) -> Paths:
    """Specular paths, less the direct one of each receiver that lies on its transmitter."""
    radars = np.flatnonzero(~has_direct_path(scene, paths.links))
    rows = gather_ranges(paths.offsets, radars)[0]
    if not len(rows):
        return paths
    kept = np.ones(len(paths), bool)
    detour = paths.delay[rows] * SPEED_OF_LIGHT - paths.links.distance[paths.link[rows]]
    kept[rows] = detour > TIE
    return paths.select(kept)


def peak_gains(scene: Scene, links: Links) -> np.ndarray:
    """The product of the peak gains of each link's two antennas, as a ratio."""
    gain = _peak_gain(scene.transmitters, links.transmitter_index, scene.frequency)
    return gain * _peak_gain(scene.receivers, links.receiver_index, scene.frequency)


def _peak_gain(devices: Devices, which: np.ndarray, frequency: float) -> np.ndarray:
    peaks = [antenna.pattern.shape(frequency).peak_gain for antenna in devices.antennas]
    return np.array(peaks)[devices.antenna_index[which]]
