"""The links of a scene: every transmitter to every receiver, transmitter by transmitter."""

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import Paths
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene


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


def far_enough(scene: Scene, links: Links) -> np.ndarray:
    """False where the devices are so close that Friis's formula could give more than −6 dB."""
    gain = _peak_gain(scene.transmitters, links.transmitter_index, scene.frequency)
    gain = gain * _peak_gain(scene.receivers, links.receiver_index, scene.frequency)
    wavelength = SPEED_OF_LIGHT / scene.frequency
    return links.distance > wavelength / (2 * np.pi) * np.sqrt(np.maximum(gain, 1))


def _peak_gain(devices: Devices, which: np.ndarray, frequency: float) -> np.ndarray:
    peaks = [antenna.pattern.shape(frequency).peak_gain for antenna in devices.antennas]
    return np.array(peaks)[devices.antenna_index[which]]
