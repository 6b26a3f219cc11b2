"""Delays and gains in an empty box, LANES images of one link at a time.

Unfolded, a path is a straight line from its image to the receiver. It meets all walls of one axis
at one angle, so it needs six Fresnel evaluations, and then one 2×2 step a bounce in the order met.
Every loop over lanes is free of branches, and vectorizes.
"""

import math
from typing import NamedTuple

import numpy as np

from antennas.antenna import Mounted
from antennas.kernel import ANTENNA_WORK, PHI, POLE, THETA, azimuth, fill_field
from materials.constants import SPEED_OF_LIGHT
from materials.elementary import scale
from materials.fresnel import REFLECTION_WORK, fill_reflection, load, store
from materials.jit import LANES, formula, kernel, routine
from raytrace.solver.fields import excess, interact, spreading
from raytrace.solver.lattice.images import Images, first_meetings, parity, separation
from raytrace.solver.lattice.layout import (
    COSINE,
    FIELD,
    HEADING,
    LENGTH,
    NEXT,
    NORMAL,
    PARITY,
    PERIOD,
    ROWS,
    SIGN,
    WALL,
    get,
    put,
)
from raytrace.solver.lattice.panels import Panels, dress_walls, panel_work
from raytrace.solver.rays import TIE
from raytrace.solver.setting import Propagation

_CACHE_LINE = 64
_OWN_WORK = ROWS * LANES + ANTENNA_WORK + REFLECTION_WORK


class Box(NamedTuple):
    """A room's size, and each link's ends as float[link, 3]; in metres."""

    size: tuple[float, float, float]
    sources: np.ndarray
    targets: np.ndarray


@formula
def _aim_axis(work: np.ndarray, axis: int, lane: int, k: float, source: float, side: float) -> None:
    near, far, period = first_meetings(k * get(work, PARITY + axis, lane), source, side)
    put(work, HEADING + axis, lane, k)
    put(work, COSINE + axis, lane, abs(k))
    put(work, NEXT + 2 * axis, lane, near)
    put(work, NEXT + 2 * axis + 1, lane, far)
    put(work, PERIOD + axis, lane, period)


@routine
def _aim(
    index: np.ndarray,
    first: int,
    source: np.ndarray,
    target: np.ndarray,
    size: tuple[float, float, float],
    work: np.ndarray,
) -> None:
    for axis in range(3):
        own, rows = index[axis, first:], work[axis * LANES :]
        start, end, side = source[axis], target[axis], size[axis]
        for lane in range(LANES):
            put(rows, HEADING, lane, separation(own[lane], start, end, side))
            put(rows, PARITY, lane, parity(own[lane]))
    from_x, from_y, from_z = source[0], source[1], source[2]
    for lane in range(LANES):
        x, y = get(work, HEADING, lane), get(work, HEADING + 1, lane)
        z = get(work, HEADING + 2, lane)
        length = math.sqrt(x * x + y * y + z * z)
        inverse = 1 / length
        x, y, z = x * inverse, y * inverse, z * inverse
        put(work, LENGTH, lane, length)
        _aim_axis(work, 0, lane, x, from_x, size[0])
        _aim_axis(work, 1, lane, y, from_y, size[1])
        _aim_axis(work, 2, lane, z, from_z, size[2])
        across, cos, sin = azimuth(x, y)
        store(work, NORMAL, lane, complex(z * cos, -sin))
        store(work, NORMAL + 2, lane, complex(z * sin, cos))
        # Looking back along a ray turns φ̂ round; at a pole, where φ = 0, it turns θ̂ instead.
        put(work, SIGN, lane, -1.0 if across < POLE else 1.0)


@routine
def _launch(antennas: Mounted, link: int, work: np.ndarray, antenna: np.ndarray) -> None:
    """The transmitter's field, mirrored as its image is."""
    for i in range(3 * LANES):
        antenna[i] = work[HEADING * LANES + i] * work[PARITY * LANES + i]
    spec = antennas.specs[antennas.antenna[link]]
    fill_field(spec, antennas.table, antennas.rotations[link], antenna)
    for lane in range(LANES):
        sideways = get(work, PARITY, lane) * get(work, PARITY + 1, lane)
        store(work, FIELD, lane, scale(load(antenna, THETA, lane), get(work, PARITY + 2, lane)))
        store(work, FIELD + 2, lane, scale(load(antenna, PHI, lane), sideways))


@routine
def _fill_finish(
    medium: Propagation,
    surface: int,
    axis: int,
    work: np.ndarray,
    fresnel: np.ndarray,
    rows: np.ndarray,
) -> None:
    """The four rows that a wall of this surface's material has on this axis."""
    stack = medium.stacks[medium.rows[surface, 0] : medium.rows[surface, 1]]
    fill_reflection(stack, work[(COSINE + axis) * LANES :], fresnel)
    normal = work[(NORMAL + 2 * axis) * LANES :]
    for lane in range(LANES):
        p, q = get(normal, 0, lane), get(normal, 1, lane)
        r_te, r_tm = load(fresnel, 0, lane), load(fresnel, 2, lane)
        store(rows, 0, lane, r_te)
        store(rows, 2, lane, excess(r_te, -r_tm, 1.0 if axis == 2 else p * p + q * q))


@routine
def _prepare_walls(medium: Propagation, work: np.ndarray, fresnel: np.ndarray) -> None:
    for wall in range(6):
        rows = work[(WALL + 4 * wall) * LANES :]
        if wall % 2 and medium.rows[wall, 0] == medium.rows[wall - 1, 0]:
            same = work[(WALL + 4 * wall - 4) * LANES :]
            for i in range(4 * LANES):
                rows[i] = same[i]
        else:
            _fill_finish(medium, wall, wall // 2, work, fresnel, rows)


@formula
def _offer(
    work: np.ndarray, wall: int, lane: int, reach: float, across: complex, extra: complex
) -> tuple[bool, complex, complex]:
    """If this wall is met within `reach`, move on past it and take its coefficients."""
    ahead = get(work, NEXT + wall, lane)
    later = ahead + get(work, PERIOD + wall // 2, lane)
    own_across, own_extra = (
        load(work, WALL + 4 * wall, lane),
        load(work, WALL + 4 * wall + 2, lane),
    )
    met = ahead <= reach
    put(work, NEXT + wall, lane, later if met else ahead)
    return met, own_across if met else across, own_extra if met else extra


@routine
def _bounce(work: np.ndarray) -> None:
    """Reflect each ray off the next wall that it meets, if there is one before the receiver."""
    for lane in range(LANES):
        nearest = get(work, NEXT, lane)
        for wall in range(1, 6):
            nearest = min(nearest, get(work, NEXT + wall, lane))
        reach = min(nearest + TIE, get(work, LENGTH, lane))
        x_min, across, extra = _offer(work, 0, lane, reach, 1 + 0j, 0j)
        x_max, across, extra = _offer(work, 1, lane, reach, across, extra)
        y_min, across, extra = _offer(work, 2, lane, reach, across, extra)
        y_max, across, extra = _offer(work, 3, lane, reach, across, extra)
        floor, across, extra = _offer(work, 4, lane, reach, across, extra)
        ceiling, across, extra = _offer(work, 5, lane, reach, across, extra)
        x, y, z = x_min | x_max, y_min | y_max, floor | ceiling
        normal_x, normal_y = load(work, NORMAL, lane), load(work, NORMAL + 2, lane)
        normal = normal_x if x else 1 + 0j
        normal = normal_y if y else normal
        first, second = load(work, FIELD, lane), load(work, FIELD + 2, lane)
        first, second = interact(first, second, across, extra, normal.real, normal.imag)
        store(work, FIELD, lane, first)
        store(work, FIELD + 2, lane, second)
        sign = get(work, SIGN, lane)
        put(work, SIGN, lane, math.nan if x & y | z & (x | y) else sign)


@routine
def _receive(
    antennas: Mounted, link: int, medium: Propagation, work: np.ndarray, antenna: np.ndarray
) -> None:
    """Leave the gain in the rows of the field."""
    for i in range(3 * LANES):
        antenna[i] = -work[HEADING * LANES + i]
    spec = antennas.specs[antennas.antenna[link]]
    fill_field(spec, antennas.table, antennas.rotations[link], antenna)
    wavelength, attenuation = medium.wavelength, medium.attenuation
    for lane in range(LANES):
        level = spreading(get(work, LENGTH, lane), wavelength, attenuation)
        gain = load(antenna, THETA, lane) * load(work, FIELD, lane)
        gain -= load(antenna, PHI, lane) * load(work, FIELD + 2, lane)
        store(work, FIELD, lane, scale(gain, level * get(work, SIGN, lane)))


def new_work(panels: Panels | None) -> np.ndarray:
    """The `scratch` of `fill_paths`, aligned: a load that straddles cache lines costs double."""
    size = _OWN_WORK + panel_work(panels)
    spare = np.zeros(size + _CACHE_LINE // 8)
    return spare[-spare.ctypes.data % _CACHE_LINE // 8 :][:size]


@routine
def _fill_block(
    index: np.ndarray,
    first: int,
    order: int,
    link: int,
    box: Box,
    medium: Propagation,
    sending: Mounted,
    receiving: Mounted,
    panels: Panels | None,
    scratch: np.ndarray,
) -> None:
    """Lengths and gains of the images `index[:, first:]`, into the work array's rows."""
    work, antenna = scratch[: ROWS * LANES], scratch[ROWS * LANES :]
    fresnel, finishes = antenna[ANTENNA_WORK:], scratch[_OWN_WORK:]
    _aim(index, first, box.sources[link], box.targets[link], box.size, work)
    _launch(sending, link, work, antenna)
    _prepare_walls(medium, work, fresnel)
    if panels is not None:
        for finish in range(len(panels.finishes)):
            surface, axis = panels.finishes[finish, 0], panels.finishes[finish, 1]
            _fill_finish(medium, surface, axis, work, fresnel, finishes[4 * finish * LANES :])
    for _ in range(order):
        if panels is not None:
            dress_walls(panels, box.sources[link], box.size, work, finishes)
        _bounce(work)
    _receive(receiving, link, medium, work, antenna)


@kernel
def fill_paths(
    lattice: Images,
    box: Box,
    panels: Panels | None,
    medium: Propagation,
    sending: Mounted,
    receiving: Mounted,
    rows: np.ndarray,
    blocks: np.ndarray,
    delay: np.ndarray,
    gain: np.ndarray,
    picked: np.ndarray,
    scratch: np.ndarray,
    start: int,
    stop: int,
) -> int:
    """Fill a range of blocks of `gain`, as pairs of floats. A row is link · images + image.

    With no `rows`, these are all rows of all links, and `delay` is filled too. Otherwise block i
    is `rows[blocks[i]:blocks[i + 1]]`; see `blocks_of`. `picked` is float[3, LANES], to work in.
    A ray through an edge gets a gain of NaN. Returns how many there were.
    """
    through_edges = 0
    for block in range(start, stop):
        if len(rows):
            place, count = blocks[block], blocks[block + 1] - blocks[block]
            index, link, first, order = picked, rows[place] // lattice.size, 0, 0
            for lane in range(LANES):
                image = rows[place + min(lane, count - 1)] - link * lattice.size
                order = max(order, lattice.order[image])
                for axis in range(3):
                    picked[axis, lane] = lattice.index[axis, image]
        else:
            link, first = divmod(block * LANES, len(lattice.order))
            index, order = lattice.index, lattice.order[first + LANES - 1]
            place, count = link * lattice.size + first, min(LANES, lattice.size - first)
        _fill_block(index, first, order, link, box, medium, sending, receiving, panels, scratch)
        delays, gains = delay[place:], gain[2 * place :]
        for lane in range(0 if len(rows) else count):
            delays[lane] = get(scratch, LENGTH, lane) * (1 / SPEED_OF_LIGHT)
        for lane in range(count):
            value = load(scratch, FIELD, lane)
            gains[2 * lane], gains[2 * lane + 1] = value.real, value.imag
            through_edges += math.isnan(value.real)
    return through_edges


@kernel
def blocks_of(rows: np.ndarray, images: int) -> np.ndarray:
    """Where to cut rows into runs of one link and at most LANES rows."""
    cuts, count, low, last = np.empty(len(rows) + 1, np.int64), 0, -images, 0
    for i in range(len(rows)):
        if i - last == LANES or not low <= rows[i] < low + images:
            cuts[count], low, last = i, rows[i] // images * images, i
            count += 1
    cuts[count] = len(rows)
    return cuts[: count + 1]
