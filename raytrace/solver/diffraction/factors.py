"""What small faces and round bodies do to paths that were traced as if faces were large and flat.

Each multiplies a path's field by a factor: its plain part, 1 or 0, and a diffracted part. Where the
diffracted part is traced as paths of its own, those are taken off again, so that none counts twice.
"""

import math
from typing import NamedTuple

import numpy as np

from materials.elementary import scale, turn
from materials.jit import bare_kernel, inline, int64, routine
from raytrace.channel.links import Links
from raytrace.channel.threads import in_parallel
from raytrace.solver.diffraction.bends import BEND, CREEP, ECHO, TWO_EDGES, Bends
from raytrace.solver.diffraction.curved import (
    BRIGHT,
    DARK,
    fock_arguments,
    height_share,
    past_end,
    pekeris,
    pekeris_nodes,
    round_side,
)
from raytrace.solver.diffraction.cylinders import GRAZE, in_own_axes, lay_past_end, lay_round
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.pairing import NEAREST_EDGES, Orders
from raytrace.solver.diffraction.small_faces import compactness, face_factor
from raytrace.solver.diffraction.transition import fade
from raytrace.solver.diffraction.wedge import surface_echoes
from raytrace.solver.rays import Rays
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import Vector, advance, minus, norm, scaled, vector

#: A body's diffracted part fades between so many wavelengths of further detour.
_KEPT, _GONE = 1.0, 2.5
_DEPTHS = 97  # at which Pekeris's function is tabulated

#: The product of the factors so far, and the part of it that other paths carry.
Tally = tuple[complex, complex]


class _Setting(NamedTuple):
    medium: Propagation
    obstacles: Obstacles
    surfaces: np.ndarray  #: complex[cylinder, _DEPTHS]: Pekeris's function, soft and hard averaged
    starts: np.ndarray  #: float[link, 3]
    ends: np.ndarray
    traced: int  #: the most reflections of the diffracted paths that go with these, or −2 for none
    #: The most bends and reflections up to which paths by two edges carry what a narrow strip does.
    paired: int


class Factors:
    """The factors of one scene's paths at one frequency."""

    def __init__(
        self, obstacles: Obstacles, medium: Propagation, links: Links, orders: Orders
    ) -> None:
        surfaces = np.empty((len(obstacles.cylinders), _DEPTHS), complex)
        if len(surfaces):
            _tabulate(medium, pekeris_nodes(), obstacles.cylinders, surfaces)
        places = np.array(links.transmitter_position), np.array(links.receiver_position)
        paired = orders.apart + 2 if len(obstacles.edges) <= NEAREST_EDGES else 0
        self._setting = _Setting(medium, obstacles, surfaces, *places, orders.one, paired)

    def of_specular(self, rays: Rays) -> tuple[np.ndarray, np.ndarray]:
        """Each ray's factor, and whether it passes through a round body."""
        return self._of(rays, np.full(len(rays), -1), self._setting)

    def of_bends(self, bends: Bends) -> np.ndarray:
        records = bends.records
        # Each one's own round body; −1 for one edge, and −2 for two.
        kind = records["kind"].astype(np.int64)
        own = np.where(kind > TWO_EDGES, records["target"][:, 0], -1 - kind)
        return self._of(bends.rays, own, self._setting._replace(traced=-2))[0]

    @staticmethod
    def _of(rays: Rays, own: np.ndarray, setting: _Setting) -> tuple[np.ndarray, np.ndarray]:
        factors, hidden = np.empty(len(rays), complex), np.empty(len(rays), bool)
        steps = rays.offsets, rays.surface, rays.transmitted, rays.point
        in_parallel(
            lambda start, stop: _fill(
                setting, rays.receiver, own, steps, np.empty(4, BEND), factors, hidden, start, stop
            ),
            len(rays),
            grain=2000,
        )
        return factors, hidden


@bare_kernel
def _tabulate(
    medium: Propagation, nodes: np.ndarray, cylinders: np.ndarray, out: np.ndarray
) -> None:
    for index in range(len(cylinders)):
        cylinder = cylinders[index]
        radius = math.sqrt(cylinder.radii[0] * cylinder.radii[1])
        size = np.cbrt(math.pi * radius / medium.wavelength)
        echoes = surface_echoes(medium, int64(cylinder.surface), 0.05)
        for step in range(_DEPTHS):
            depth = BRIGHT + (DARK - BRIGHT) * step / (_DEPTHS - 1)
            soft, hard = pekeris(nodes, depth, size, echoes, 0.05)
            out[index, step] = scale(soft + hard, 0.5)


@routine
def _shadow(
    setting: _Setting, index: int, a: Vector, b: Vector, bends: np.ndarray
) -> tuple[bool, complex]:
    """Whether a body leaves the line from a to b clear, and the field that it diffracts."""
    cylinder, wavelength = setting.obstacles.cylinders[index], setting.medium.wavelength
    wavenumber, ways, clear, shortest = math.tau / wavelength, 0, False, math.inf
    for way in range(4):
        bend = bends[ways]
        if way < 2:
            lay_round(bend, cylinder, a, b, way)
            clear |= bend.kind == ECHO
        elif lay_past_end(bend, cylinder, a, b, way - 2):
            clear |= bend.angle[0, 0] > GRAZE
        else:
            continue
        ways, shortest = ways + 1, min(shortest, bend.length)
    direct, total = norm(minus(b, a)), 0j
    for bend in bends[:ways]:
        kept = fade((bend.length - (direct if clear else shortest)) / wavelength, _KEPT, _GONE)
        if kept == 0.0:
            continue
        if bend.kind == ECHO or bend.kind == CREEP:
            depth, share, _ = fock_arguments(bend, wavenumber)
            step = min(max((depth - BRIGHT) / (DARK - BRIGHT), 0.0), 1 - 1e-9) * (_DEPTHS - 1)
            table = setting.surfaces[index, int64(step) :]
            value = round_side(bend, depth, share, table[0] + scale(table[1] - table[0], step % 1))
            value *= height_share(bend, wavenumber, abs(depth) / share)
            kept *= fade(-depth, -BRIGHT - 1, -BRIGHT)
        else:
            value = past_end(bend, wavenumber)
        total += scale(value * turn(wavenumber * (direct - bend.length)), kept * direct / bend.span)
    return clear, total


@inline
def _passes(cylinder: np.record, a: Vector, b: Vector, zone: float) -> bool:
    """Whether a leg holds its line's nearest point to a body, within √`zone` of the body."""
    wide, deep = cylinder.radii[0], cylinder.radii[1]
    x, y, dx, dy = a[0] / wide, a[1] / deep, (b[0] - a[0]) / wide, (b[1] - a[1]) / deep
    share = -(x * dx + y * dy) / (dx * dx + dy * dy + 1e-100)
    if not 1e-9 < share <= 1 + 1e-9:
        return False
    level = a[2] + share * (b[2] - a[2])
    beyond = max(-level, level - cylinder.height)
    if beyond > 1e-6 and cylinder.closed[int64(level > 0.0)]:
        return False
    aside = (math.sqrt((x + share * dx) ** 2 + (y + share * dy) ** 2) - 1) * min(wide, deep)
    return aside < 0.0 or aside * aside < zone


@inline
def _holds(cylinder: np.record, point: Vector) -> bool:
    out = (point[0] / cylinder.radii[0]) ** 2 + (point[1] / cylinder.radii[1]) ** 2
    return out < 1 - 1e-6 and 1e-4 < point[2] < cylinder.height - 1e-4


@inline
def _times(tally: Tally, plain: float, diffracted: complex, traced: bool) -> Tally:
    factor = plain + diffracted
    return tally[0] * factor, tally[1] * factor + (tally[0] * diffracted if traced else 0j)


@bare_kernel
def _fill(
    setting: _Setting,
    links: np.ndarray,
    own: np.ndarray,
    steps: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    bends: np.ndarray,
    factors: np.ndarray,
    hidden: np.ndarray,
    start: int,
    stop: int,
) -> None:
    offsets, surface, transmitted, points = steps
    wavelength, cylinders = setting.medium.wavelength, setting.obstacles.cylinders
    for ray in range(start, stop):
        first, last, end = offsets[ray], offsets[ray + 1], vector(setting.ends[links[ray]])
        here, total, order = vector(setting.starts[links[ray]]), 0.0, 0
        for step in range(first, last):
            total, here = total + norm(minus(vector(points[step]), here)), vector(points[step])
            order += not transmitted[step]
        total, here = total + norm(minus(end, here)), vector(setting.starts[links[ray]])
        tally, gone, way, hidden[ray] = (1 + 0j, 0j), 0.0, (0.0, 0.0, 0.0), False
        for step in range(first, last + 1):
            there = vector(points[step]) if step < last else end
            length, met = norm(minus(there, here)), surface[step] if step < last else -2
            way = scaled(minus(there, here), 1 / length) if length > 1e-7 else way
            bent = met == -1 or (step > first and surface[step - 1] == -1)
            for index in range(len(cylinders)):
                cylinder = cylinders[index]
                if bent and index == own[ray]:
                    continue
                a, b = in_own_axes(cylinder, here), in_own_axes(cylinder, there)
                if met > -2 and not transmitted[step] and _holds(cylinder, b):
                    tally = 0j, 0j
                if length > 1e-7 and _passes(cylinder, a, b, _GONE * wavelength * total):
                    ahead = scaled(minus(b, a), 1 / length)
                    a, b = advance(a, ahead, -gone), advance(a, ahead, total - gone)
                    clear, field = _shadow(setting, index, a, b, bends)
                    tally = _times(tally, 1.0 * clear, field, order <= setting.traced)
                    hidden[ray] |= not clear
            here, gone = there, gone + length
            if met >= 0 and not transmitted[step]:
                zone = wavelength * gone * (total - gone) / total
                factor = face_factor(setting.obstacles.faces[met], way, zone)
                if factor != 1 and order <= setting.paired and own[ray] == -1:
                    factor = 1 + scale(
                        factor - 1, compactness(setting.obstacles.faces[met], way, zone)
                    )
                if factor != 1:
                    tally = _times(tally, 1.0, factor - 1, order <= setting.traced + 1)
        factors[ray] = tally[0] - tally[1]
