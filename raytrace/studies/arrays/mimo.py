"""The matrix between the ports of arrays, over frequency, and the weights that steer them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.notices import Note, Progress, warn, warnings_in
from raytrace.channel.paths import DIFFUSE, SPECULAR, Paths
from raytrace.channel.response import (
    MAX_VALUES,
    sound,
)
from raytrace.channel.transform import transform
from raytrace.channel.wideband import TOLERANCE, band_gains
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.scene.devices.devices import Devices
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.limits import Estimate
from raytrace.solver.links import has_direct_path, links_of, live_links
from raytrace.solver.steering import array_of, array_pairs, in_own_axes
from raytrace.solver.trace import Tracer, chunk_ranges
from raytrace.studies.arrays.ports import ArrayPair, pairings, port_counts, repolarized
from raytrace.studies.link_columns import SoundingErrors

#: Paths × receive ports × transmit ports.
MAX_PORT_PATHS = 20_000_000_000
_PATHS_AT_ONCE = 300_000


def mimo_channel(
    scene: SceneLike,
    frequencies: ArrayLike | None = None,
    *,
    plane_waves: bool = False,
    progress: Progress | None = None,
) -> Channel:
    """The response of each link between every receive port and every transmit port.

    `frequencies` (Hz) default to the scene's band, or else its carrier. Each element is traced
    at its own position. With `plane_waves` only the arrays' centres are, and every path crosses
    an array as a plane wave. Diffuse paths have no source points, and always do.
    `scene` is a Scene, its keys or its file. `progress` is called with the links done and in all.
    """
    scene, tracer = as_scene(scene), Tracer()
    frequency = _frequencies(scene, frequencies)
    plan = tracer.plan(scene)
    shape = checked_ports(scene, plan, len(frequency))
    ported = None if plane_waves else _with_a_device_a_port(scene)
    centres = scene.with_devices(
        transmitters=without_arrays(scene.transmitters), receivers=without_arrays(scene.receivers)
    )
    response = np.zeros((plan.links, *shape, len(frequency)), dtype=complex)
    worst, notes = SoundingErrors(), dict.fromkeys(scene.notes)
    for numbers in chunk_ranges(scene, plan):
        block = response[numbers.start : numbers.stop]
        paths = tracer.paths(centres, numbers, plan.reflections)
        notes |= dict.fromkeys(paths.notes)
        if ported is None:
            notes |= dict.fromkeys(_near_field(scene, paths))
        else:
            direct = has_direct_path(scene, paths.links)
            _add_elements(block, ported, tracer, numbers, plan, frequency, worst, direct)
            block[~live_links(scene, paths.links)] = 0
            paths = paths.select(paths.kind_code == DIFFUSE)
        if len(paths):
            worst.add(sound(paths, frequency))
            for pairing in pairings(scene, paths):
                block[pairing.links] += plane_wave_response(pairing, frequency)
        if progress is not None:
            progress(numbers.stop, plan.links)
    notes |= dict.fromkeys(Note(text, "warning") for text in worst.warnings(frequency))
    warn(*warnings_in(notes))
    return Channel(response, frequency, links_of(scene, np.arange(plan.links)), notes=tuple(notes))


def steering_weights(
    scene: SceneLike,
    direction: ArrayLike,
    *,
    transmitter: str | None = None,
    receiver: str | None = None,
) -> np.ndarray:
    """complex[..., port] of unit norm, that steer one named device along float[..., 3] of the room.

    They multiply the ports as they are, with no conjugate: the beams' response is `rx @ H @ tx`.
    The ports of a second polarization get zeros.
    `scene` is a Scene, its keys or its file. `direction` is those vectors, of any length. Name the
    device as either `transmitter` or `receiver`.
    """
    scene = as_scene(scene)
    if (transmitter is None) == (receiver is None):
        raise InputError("name either a transmitter or a receiver")
    devices = scene.transmitters if receiver is None else scene.receivers
    name = str(receiver if transmitter is None else transmitter)
    if name not in (names := devices.names.tolist()):
        raise InputError(f"no device is named {shortened(name)}", fix=did_you_mean(name, names))
    vectors = np.atleast_1d(np.asarray(direction, dtype=float))
    lengths = np.linalg.norm(vectors, axis=-1, keepdims=True)
    if vectors.shape[-1] != 3 or not np.all((lengths > 0) & np.isfinite(lengths)):
        raise InputError("a direction is three finite numbers, not all zero")
    number, unit = names.index(name), (vectors / lengths).reshape(-1, 3)
    array = array_of(scene, devices, devices.array_index[number])
    weights = np.zeros((len(unit), array.ports), dtype=complex)
    local = in_own_axes(devices, np.full(len(unit), number), unit)
    weights[:, : len(array.offsets)] = array.weights(local)
    return weights.reshape(*vectors.shape[:-1], array.ports)


def _frequencies(scene: Scene, given: ArrayLike | None) -> np.ndarray:
    if given is None:
        given = scene.band.frequencies(scene.frequency) if scene.band else scene.frequency
    frequency = np.atleast_1d(np.asarray(given, dtype=float))
    if (
        frequency.ndim != 1
        or not len(frequency)
        or not np.all((frequency > 0) & (frequency < 1e14))
    ):
        raise InputError("frequencies must be a flat list of positive numbers, in Hz")
    return frequency


def checked_ports(scene: Scene, plan: Estimate, points: int) -> tuple[int, int]:
    rx, tx = port_counts(scene)
    for side, most in (("receivers", rx), ("transmitters", tx)):
        devices = getattr(scene, side)
        if any(array_of(scene, devices, k).ports != most for k in np.unique(devices.array_index)):
            fix = "Give them arrays of one size, or take each kind in a scene of its own."
            raise InputError(f"the {side} differ in their number of ports", fix=fix)
    size = f"{plan.links} links with {rx} × {tx} ports"
    if plan.links * rx * tx * points > MAX_VALUES:
        cause = f"{size} at {points} frequencies are more than {MAX_VALUES} values"
        raise InputError(cause, fix="Take fewer links or frequencies at a time.")
    if plan.paths * rx * tx > MAX_PORT_PATHS:
        cause = f"{size} have {plan.paths * rx * tx:.2g} paths, more than {MAX_PORT_PATHS:.0e}"
        raise InputError(cause, fix="Lower trace.max_reflections, or take fewer links.")
    return rx, tx


def _with_a_device_a_port(scene: Scene) -> Scene:
    return scene.with_devices(
        transmitters=ports_of(scene, scene.transmitters),
        receivers=ports_of(scene, scene.receivers),
    )


def ports_of(scene: Scene, devices: Devices) -> Devices:
    count = array_of(scene, devices, devices.array_index[0]).ports
    ports = devices.take(np.repeat(np.arange(len(devices)), count))
    position, antenna_index = ports.position.copy(), ports.antenna_index.copy()
    antennas = list(devices.antennas)
    for kind, array in enumerate(devices.arrays):
        rows = np.flatnonzero(ports.array_index == kind)
        polarization, element = np.divmod(rows % count, len(array.offsets))
        position[rows] += np.einsum("nij,nj->ni", ports.rotation[rows], array.offsets[element])
        for number, jones in enumerate(array.other_polarizations, 1):
            antenna_index[rows[polarization == number]] += len(antennas)
            antennas += repolarized(devices, jones)
    if not (inside := scene.room.contains(position)).all():
        first = int(np.argmin(inside))
        cause = f"an element of {ports.names[first]!r} {scene.room.why_not_free(position[first])}"
        raise InputError(cause, fix="Move the device, or use plane_waves=True.")
    ports = replace(ports, position=position, antennas=tuple(antennas), antenna_index=antenna_index)
    return without_arrays(ports)


def without_arrays(devices: Devices) -> Devices:
    return replace(devices, arrays=(), array_index=np.full(len(devices), -1))


def _near_field(scene: Scene, paths: Paths) -> Iterator[Note]:
    for links, arrays in array_pairs(scene, paths):
        size = 2 * sum(array.radius for array in arrays)
        reach = 2 * size**2 * scene.frequency / SPEED_OF_LIGHT
        if (paths.delay[links[paths.link]] * SPEED_OF_LIGHT < reach).any():
            text = f"Plane waves do not hold within {reach:.3g} m of these arrays, their near field"
            yield Note(f"{text}; leave out plane_waves to trace each element.", "warning")


def _add_elements(
    block: np.ndarray,
    ported: Scene,
    tracer: Tracer,
    numbers: range,
    plan: Estimate,
    frequency: np.ndarray,
    worst: SoundingErrors,
    direct: np.ndarray,
) -> None:
    """Trace the links' receive ports from one transmit port after another.

    Links that are not `direct` are radars: no element of theirs hears another straight.
    """
    _, rx_ports, tx_ports, _ = block.shape
    receivers = len(ported.receivers) // rx_ports
    sender, receiver = np.divmod(np.arange(numbers.start, numbers.stop), receivers)
    link, rx = np.divmod(np.arange(len(numbers) * rx_ports), rx_ports)
    step = max(
        _PATHS_AT_ONCE * plan.links // max(plan.paths, plan.links * len(frequency) // 8, 1), 1
    )
    for tx in range(tx_ports):
        wanted = ((sender[link] * tx_ports + tx) * receivers + receiver[link]) * rx_ports + rx
        for start in range(0, len(wanted), step):
            rows = slice(start, start + step)
            paths = tracer.exact(ported, wanted[rows], plan.reflections)
            if not direct.all():
                is_echo = (paths.reflections > 0) | (paths.kind_code != SPECULAR)
                paths = paths.select(is_echo | direct[link[rows]][paths.link])
            sounding = sound(paths, frequency)
            worst.add(sounding)
            block[link[rows], rx[rows], tx] = sounding.channel.response[:, 0, 0]


def plane_wave_response(pairing: ArrayPair, frequency: np.ndarray) -> np.ndarray:
    """An element's paths are the centre's, earlier by its offset along each ray."""
    response = np.zeros((len(pairing.links), *pairing.shape, len(frequency)), dtype=complex)
    takers, senders = pairing.receiver.array.offsets, pairing.transmitter.array.offsets
    for rx, tx, paths in pairing.polarizations():
        for group in band_gains(paths, frequency, TOLERANCE):
            arrival, departure = pairing.receiver.local, pairing.transmitter.local
            for i, j in np.ndindex(len(takers), len(senders)):
                lead = (arrival @ takers[i] + departure @ senders[j]) / SPEED_OF_LIGHT
                own = response[group.links, rx.start + i, tx.start + j]
                own[:, group.columns] += transform(group, paths.delay - lead, frequency)
    return response
