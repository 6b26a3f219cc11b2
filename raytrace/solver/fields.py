"""The field along a ray: the one computation that both solvers share.

The field is two complex numbers on a pair of axes across the ray. A reflection mirrors those axes
with the ray, so what is left to apply is r_TE across the plane of incidence and −r_TM in it.
"""

import math

import numpy as np

from antennas.kernel import azimuth
from materials.elementary import decay, scale
from materials.fresnel import wall_coefficients
from materials.jit import formula, inline, kernel, routine
from raytrace.channel.threads import in_parallel
from raytrace.solver.rays import Rays
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import Vector, dot, reflected, scaled, store, vector

Frame = tuple[Vector, Vector, Vector]  #: the ray's direction, then the two axes of its field
Matrix = tuple[complex, complex, complex, complex]  #: the field for a unit θ̂, then for a unit φ̂

_MOST_TIED = 5  # more surfaces through one point are taken in the order found


@formula
def spreading(length: float, wavelength: float, attenuation: float) -> float:
    """λ/(4πd)·exp(−αd): Friis's formula for the field, with d and λ in m and α in Np/m."""
    return wavelength / (4 * math.pi * length) * decay(-attenuation * length)


@formula
def excess(across: complex, within: complex, norm: float) -> complex:
    """What `interact` needs: how the plane of incidence differs, over |normal across the ray|²."""
    return scale(within - across, 1 / max(norm, 1e-200))


@formula
def interact(
    first: complex, second: complex, across: complex, extra: complex, p: float, q: float
) -> tuple[complex, complex]:
    """One reflection or transmission. (p, q) is the surface's normal on the field's axes."""
    within = extra * (scale(first, p) + scale(second, q))
    return across * first + scale(within, p), across * second + scale(within, q)


@formula
def frame_of(x: float, y: float, z: float) -> Frame:
    """A direction with its θ̂ and φ̂."""
    across, cos, sin = azimuth(x, y)
    return (x, y, z), (z * cos, z * sin, -across), (-sin, cos, 0.0)


@routine
def _meet(
    frame: Frame, field: Matrix, medium: Propagation, surface: int, transmitted: bool
) -> tuple[Frame, Matrix]:
    normal = (medium.normals[surface, 0], medium.normals[surface, 1], medium.normals[surface, 2])
    cosine, p, q = dot(frame[0], normal), dot(frame[1], normal), dot(frame[2], normal)
    stack = medium.stacks[medium.rows[surface, 0] : medium.rows[surface, 1]]
    r_te, r_tm, across, within = wall_coefficients(stack, abs(cosine), cosine > 0)
    if not transmitted:
        across, within = r_te, -r_tm
        frame = (
            reflected(frame[0], normal),
            reflected(frame[1], normal),
            reflected(frame[2], normal),
        )
    extra = excess(across, within, p * p + q * q)
    a, b = interact(field[0], field[1], across, extra, p, q)
    c, d = interact(field[2], field[3], across, extra, p, q)
    return frame, (a, b, c, d)


@routine
def _meet_at_once(
    frame: Frame, field: Matrix, medium: Propagation, surface: np.ndarray, transmitted: np.ndarray
) -> tuple[Frame, Matrix]:
    """The mean over those orders of the surfaces that send the ray the same way as the first."""
    count, orders = len(surface), 1
    if count <= _MOST_TIED:
        for factor in range(2, count + 1):
            orders *= factor
    a = b = c = d = 0j
    onward, kept = frame, 0
    for order in range(orders):
        turned, result, code, used = frame, field, order, 0
        for left in range(count, 0, -1):
            code, skip = divmod(code, left)
            step = 0
            while skip or used >> step & 1:
                skip -= 1 - (used >> step & 1)
                step += 1
            used |= 1 << step
            turned, result = _meet(turned, result, medium, surface[step], transmitted[step])
        onward = turned if order == 0 else onward
        if dot(turned[0], onward[0]) + dot(turned[1], onward[1]) > 2 - 1e-12:
            a, b, c, d, kept = a + result[0], b + result[1], c + result[2], d + result[3], kept + 1
    share = 1 / kept
    return onward, (scale(a, share), scale(b, share), scale(c, share), scale(d, share))


@inline
def meet_all(
    frame: Frame,
    field: Matrix,
    medium: Propagation,
    surface: np.ndarray,
    transmitted: np.ndarray,
    tied: np.ndarray,
    step: int,
    stop: int,
) -> tuple[Frame, Matrix]:
    """The interactions from `step` up to `stop`, in turn."""
    while step < stop:
        end = step + 1
        while end < stop and tied[end]:
            end += 1
        if end == step + 1:
            frame, field = _meet(frame, field, medium, surface[step], transmitted[step])
        else:
            frame, field = _meet_at_once(
                frame, field, medium, surface[step:end], transmitted[step:end]
            )
        step = end
    return frame, field


@kernel
def _fill_jones(
    medium: Propagation,
    length: np.ndarray,
    departure: np.ndarray,
    offsets: np.ndarray,
    surface: np.ndarray,
    transmitted: np.ndarray,
    tied: np.ndarray,
    jones: np.ndarray,
    arrival: np.ndarray,
    start: int,
    stop: int,
) -> None:
    for ray in range(start, stop):
        frame = frame_of(departure[ray, 0], departure[ray, 1], departure[ray, 2])
        level = complex(spreading(length[ray], medium.wavelength, medium.attenuation))
        field = (level, 0j, 0j, level)
        frame, field = meet_all(
            frame, field, medium, surface, transmitted, tied, offsets[ray], offsets[ray + 1]
        )
        back = frame_of(-frame[0][0], -frame[0][1], -frame[0][2])
        arrival[ray, 0], arrival[ray, 1], arrival[ray, 2] = back[0]
        for row in range(2):
            p, q = dot(back[row + 1], frame[1]), dot(back[row + 1], frame[2])
            jones[ray, row, 0] = scale(field[0], p) + scale(field[1], q)
            jones[ray, row, 1] = scale(field[2], p) + scale(field[3], q)


def follow(rays: Rays, medium: Propagation) -> tuple[np.ndarray, np.ndarray]:
    """Each ray's Jones matrix complex[n, 2, 2], with spreading, and its direction of arrival."""
    jones, arrival = np.empty((len(rays), 2, 2), dtype=complex), np.empty((len(rays), 3))
    geometry = (
        rays.length,
        rays.departure,
        rays.offsets,
        rays.surface,
        rays.transmitted,
        rays.tied,
    )
    in_parallel(
        lambda start, stop: _fill_jones(medium, *geometry, jones, arrival, start, stop),
        len(rays),
        grain=2000,
    )
    return jones, arrival


@kernel
def _fill_arrivals(
    normals: np.ndarray, offsets: np.ndarray, transmitted: np.ndarray, ends: np.ndarray
) -> None:
    for ray in range(len(ends)):
        heading = vector(ends[ray, 0])
        for step in range(offsets[ray], offsets[ray + 1]):
            heading = heading if transmitted[step] else reflected(heading, vector(normals[step]))
        store(ends[ray, 1], scaled(heading, -1.0))


def end_directions(rays: Rays, normals: np.ndarray) -> np.ndarray:
    """Departure and arrival, float[n, 2, 3], from the normals of the room's surfaces alone."""
    ends = np.repeat(rays.departure[:, None], 2, axis=1)
    _fill_arrivals(normals.take(rays.surface, axis=0), rays.offsets, rays.transmitted, ends)
    return ends


def couple(receiving: np.ndarray, jones: np.ndarray, sending: np.ndarray) -> np.ndarray:
    """F_rx · J · F_tx: the plain product, so that swapping the two ends changes nothing."""
    arriving = jones[:, :, 0] * sending[:, :1] + jones[:, :, 1] * sending[:, 1:]
    return receiving[:, 0] * arriving[:, 0] + receiving[:, 1] * arriving[:, 1]
