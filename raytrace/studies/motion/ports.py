"""H between the ports of moving arrays: each element at its own place, as in `mimo_channel`."""

from collections.abc import Iterator

import numpy as np

from raytrace.channel.paths import SPECULAR
from raytrace.channel.response import sound
from raytrace.scene.devices.build import SIDES
from raytrace.scene.devices.devices import Devices
from raytrace.solver.limits import Estimate
from raytrace.solver.links import has_direct_path, links_of
from raytrace.solver.motion.frames import Frames
from raytrace.solver.motion.movement import Movement
from raytrace.solver.motion.tracer import MotionTracer
from raytrace.solver.remainder import has_rays
from raytrace.studies.arrays.mimo import plane_wave_response, ports_of, without_arrays
from raytrace.studies.arrays.ports import pairings
from raytrace.studies.link_columns import SoundingErrors


class _Elements(Movement):
    """The same movement with a device for each port, or else one for each array's centre."""

    def __init__(self, whole: Movement, *, ports: bool) -> None:
        self._whole, self._ports = whole, ports
        self.movers, self.courses = whole.movers, whole.courses
        self.scene = whole.scene.with_devices(**{s: self.devices(s, np.zeros(1)) for s in SIDES})

    def changes(self, side: str) -> bool:
        return self._whole.changes(side)

    def devices(self, side: str, times: np.ndarray) -> Devices:
        devices = self._whole.devices(side, times)
        return ports_of(self._whole.still, devices) if self._ports else without_arrays(devices)

    def positions(self, side: str, times: np.ndarray) -> np.ndarray:
        return self.devices(side, times).position.reshape(len(times), -1, 3)


def fill_ports(
    response: np.ndarray,
    movement: Movement,
    times: np.ndarray,
    frequency: np.ndarray,
    tracer: MotionTracer,
    plan: Estimate,
    worst: SoundingErrors,
) -> Iterator[int]:
    """Add to response[time, link, receive port, transmit port, frequency]; yield the steps done."""
    scene, (_, links, rx, tx, points) = movement.scene, response.shape
    shape = (len(scene.transmitters), tx, len(scene.receivers), rx)
    # No element of a radar hears another straight.
    direct = has_direct_path(scene, links_of(scene, np.arange(links)))
    direct = np.broadcast_to(direct.reshape(shape[0], 1, shape[2], 1), shape).ravel()
    for frame in Frames(_Elements(movement, ports=True), times, tracer, plan).exact():
        paths = frame.paths
        if not direct.all():
            is_echo = (paths.reflections > 0) | (paths.kind_code != SPECULAR)
            paths = paths.select(is_echo | direct[paths.link % len(direct)])
        worst.add(sounding := sound(paths, frequency))
        by_port = sounding.channel.response.reshape(-1, *shape, points).transpose(0, 1, 3, 4, 2, 5)
        response[frame.steps] += by_port.reshape(-1, links, rx, tx, points)
        yield frame.steps.stop
    if has_rays(scene):
        for frame in Frames(_Elements(movement, ports=False), times, tracer, plan).diffuse():
            block = response[frame.steps].reshape(-1, rx, tx, points)
            arrayed = movement.devices_in(scene, times[frame.steps])[0]
            for pairing in pairings(arrayed, frame.paths):
                block[pairing.links] += plane_wave_response(pairing, frequency)
