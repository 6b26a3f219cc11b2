"""The directions and points of a box's paths, worked out when they are asked for."""

import math

import numpy as np

from materials.jit import kernel
from raytrace.channel.threads import in_parallel
from raytrace.solver.lattice.images import first_meetings, parity, separation
from raytrace.solver.rays import TIE, Rays


@kernel
def _fill_headings(
    index: np.ndarray,
    size: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    link: np.ndarray,
    image: np.ndarray,
    length: np.ndarray,
    directions: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for ray in range(start, stop):
        own, column = link[ray], image[ray]
        x = separation(index[0, column], sources[own, 0], targets[own, 0], size[0])
        y = separation(index[1, column], sources[own, 1], targets[own, 1], size[1])
        z = separation(index[2, column], sources[own, 2], targets[own, 2], size[2])
        length[ray] = math.sqrt(x * x + y * y + z * z)
        inverse = 1 / length[ray]
        for axis, along in enumerate((x, y, z)):
            directions[ray, 0, axis] = along * inverse * parity(index[axis, column])
            directions[ray, 1, axis] = -along * inverse


@kernel
def _fill_bounces(
    size: np.ndarray,
    sources: np.ndarray,
    link: np.ndarray,
    departure: np.ndarray,
    offsets: np.ndarray,
    surface: np.ndarray,
    tied: np.ndarray,
    point: np.ndarray,
    state: np.ndarray,
    start: int,
    stop: int,
) -> None:
    ahead, period, here, heading = state[0], state[1], state[2], state[3]
    for ray in range(start, stop):
        for axis in range(3):
            here[axis], heading[axis] = sources[link[ray], axis], departure[ray, axis]
            meetings = first_meetings(heading[axis], here[axis], size[axis])
            ahead[2 * axis], ahead[2 * axis + 1], period[axis] = meetings
        travelled = 0.0
        for step in range(offsets[ray], offsets[ray + 1]):
            wall = 0
            for other in range(1, 6):
                wall = other if ahead[other] < ahead[wall] else wall
            leg, travelled = ahead[wall] - travelled, ahead[wall]
            for axis in range(3):
                here[axis] += leg * heading[axis]
            axis = wall // 2
            here[axis], heading[axis] = size[axis] * (wall % 2), -heading[axis]
            ahead[wall] += period[axis]
            surface[step], tied[step] = wall, leg <= TIE
            point[step, 0], point[step, 1], point[step, 2] = here[0], here[1], here[2]


def headings(
    index: np.ndarray,
    size: np.ndarray,
    sources: np.ndarray,
    targets: np.ndarray,
    link: np.ndarray,
    image: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Lengths float[n] in metres, and directions of departure and arrival float[n, 2, 3]."""
    length, directions = np.empty(len(link)), np.empty((len(link), 2, 3))
    arrays = (index, size, sources, targets, link, image, length, directions)
    in_parallel(lambda start, stop: _fill_headings(*arrays, start, stop), len(link), grain=20_000)
    return length, directions


def bounces(
    size: np.ndarray,
    sources: np.ndarray,
    link: np.ndarray,
    length: np.ndarray,
    departure: np.ndarray,
    order: np.ndarray,
) -> Rays:
    """Follow each ray from its link's source through `order` reflections."""
    offsets = np.concatenate([[0], np.cumsum(order, dtype=np.int64)])
    departure, total = np.ascontiguousarray(departure), offsets[-1]
    surface, tied, point = np.empty(total, np.int32), np.empty(total, bool), np.empty((total, 3))
    arrays = (size, sources, link, departure, offsets, surface, tied, point)
    in_parallel(
        lambda start, stop: _fill_bounces(*arrays, np.empty((4, 6)), start, stop),
        len(link),
        grain=5000,
    )
    return Rays(link, length, departure, offsets, surface, np.zeros(total, bool), tied, point)
