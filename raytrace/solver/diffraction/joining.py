"""Paths that lie within one Fresnel zone are one path.

The edges of a small face cancel most of its mirror image, and those of a small object add up to
nearly the wave that it blocks. No instrument tells them apart, so their powers must not be added.
"""

import math

import numpy as np

from materials.jit import bare_kernel, inline
from raytrace.solver.diffraction.bends import Bends
from raytrace.solver.fields import frame_of
from raytrace.solver.rays import Rays
from raytrace.solver.vectors import dot, minus, norm, vector

#: Paths join within so many wavelengths of length. There, past a knife edge, their powers add up
#: to that of their sum, so that the link's power does not step.
REACH = 0.62
#: And within so many radians at either end, over the square root of that antenna's gain.
SPREAD = 0.35
_SKEW = np.array([0.8147, 0.5302, 0.2349])
_ZONES = 5.0  # the most for length·(angle at one end)·(angle at the other)/wavelength


def leaders_of(
    specular: Rays,
    directions: np.ndarray,
    bends: Bends,
    gains: np.ndarray,
    radars: np.ndarray,
    wavelength: float,
) -> np.ndarray:
    """For each bend, the path that it joins, or itself. Bends are numbered after the specular rays.

    Those lead first, and then the stronger bends. `gains`, float[link, 2], are the antennas' peaks.
    """
    link = np.concatenate([specular.receiver, bends.rays.receiver])
    length = np.concatenate([specular.length, bends.rays.length])
    directions = np.concatenate([directions, bends.directions(slice(None))])
    rank = np.concatenate([1e9 / specular.length, bends.records["bound"]])
    free = np.arange(len(link)) >= len(specular)
    # A radar has each path both ways round. Neither of such twins may lead what goes the other way.
    ways = np.sign(((directions[:, 0] - directions[:, 1]) @ _SKEW).round(7)) * radars[link]
    # Mirror images tie in rank. What parts them must be the same from both ends of the link.
    rank = rank * (1 + 1e-4 * ((directions[:, 0] + directions[:, 1]) @ _SKEW))
    place = length + link * (2 * length.max(initial=0) + 2 * wavelength)
    by_place = np.argsort(place, kind="stable")
    place = place[by_place]
    close = np.diff(place, prepend=-np.inf, append=np.inf) < REACH * wavelength
    crowded = np.flatnonzero(close[1:] | close[:-1])
    turns = crowded[np.argsort(-rank[by_place[crowded]], kind="stable")]
    leaders, spreads = np.full(len(link), -1), SPREAD / np.sqrt(np.maximum(gains, 1))
    _join(turns, by_place, link, length, directions, free, ways, spreads, wavelength, leaders)
    return np.where(leaders < 0, np.arange(len(link)), leaders)[free]


@bare_kernel
def _join(
    turns: np.ndarray,
    by_place: np.ndarray,
    link: np.ndarray,
    length: np.ndarray,
    directions: np.ndarray,
    free: np.ndarray,
    ways: np.ndarray,
    spreads: np.ndarray,
    wavelength: float,
    leaders: np.ndarray,
) -> None:
    for slot in turns:
        path = by_place[slot]
        if leaders[path] >= 0:
            continue
        leaders[path], spread = path, spreads[link[path]]
        for step in (-1, 1):
            at = slot + step
            while 0 <= at < len(by_place):
                other, at = by_place[at], at + step
                if (
                    link[other] != link[path]
                    or abs(length[other] - length[path]) > REACH * wavelength
                ):
                    break
                if free[other] and leaders[other] < 0 and ways[path] in (0.0, ways[other]):
                    a = norm(minus(vector(directions[other, 0]), vector(directions[path, 0])))
                    b = norm(minus(vector(directions[other, 1]), vector(directions[path, 1])))
                    if (
                        a < spread[0]
                        and b < spread[1]
                        and a * b * length[path] < _ZONES * wavelength
                    ):
                        leaders[other] = path


@inline
def _twist(own: np.ndarray, leader: np.ndarray) -> tuple[float, float]:
    """The turn from one direction's θ̂ and φ̂ to those of a neighbour. It matters near the poles."""
    one, other = frame_of(own[0], own[1], own[2]), frame_of(leader[0], leader[1], leader[2])
    cos = dot(one[1], other[1]) + dot(one[2], other[2])
    sin = dot(one[1], other[2]) - dot(one[2], other[1])
    size = math.sqrt(cos * cos + sin * sin)
    return (1.0, 0.0) if cos > 0.9 * size else (cos / size, sin / size)


@bare_kernel
def turn_to_leaders(jones: np.ndarray, directions: np.ndarray, leaders: np.ndarray) -> None:
    """Put Jones matrices on the axes of their leaders' directions, float[n, 2, 3]."""
    for path in range(len(jones)):
        for end in range(2):
            cos, sin = _twist(directions[path, end], leaders[path, end])
            for index in range(2):
                one, other = ((0, index), (1, index)) if end else ((index, 0), (index, 1))
                a, b = jones[path, one[0], one[1]], jones[path, other[0], other[1]]
                jones[path, one[0], one[1]] = cos * a - sin * b
                jones[path, other[0], other[1]] = sin * a + cos * b
