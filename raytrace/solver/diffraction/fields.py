"""The field along a route that bends: `solver.fields` on its legs, and a matrix at the bend."""

import math

import numpy as np

from materials.elementary import scale
from materials.jit import bare_kernel, inline, int64, routine
from raytrace.channel.threads import in_parallel
from raytrace.solver.diffraction.bends import ONE_EDGE, PAST_END, TWO_EDGES, Bends
from raytrace.solver.diffraction.curved import past_end, pekeris_nodes, round_body
from raytrace.solver.diffraction.matrices import ONE, ZERO, Matrix, added, axes_at, product
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.two_wedges import two_edges
from raytrace.solver.diffraction.wedge import TERM, one_edge
from raytrace.solver.fields import Frame, frame_of, meet_all, spreading
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import dot, vector

Steps = tuple[np.ndarray, np.ndarray, np.ndarray]  #: `surface`, `transmitted` and `tied` of Rays


def bend_jones(
    bends: Bends, obstacles: Obstacles, medium: Propagation, limits: tuple[int, int]
) -> np.ndarray:
    """complex[n, 2, 2], with spreading. `limits` are the trace's reflections and transmissions."""
    rays, jones = bends.rays, np.empty((len(bends), 2, 2), complex)
    nodes = pekeris_nodes() if len(obstacles.cylinders) else np.empty((0, 5), complex)

    def work(start: int, stop: int) -> None:
        own, steps = slice(start, stop), (rays.surface, rays.transmitted, rays.tied)
        routes = bends.records[own], rays.departure[own], rays.offsets[start : stop + 1], steps
        _fill_jones(medium, obstacles, nodes, limits, *routes, np.empty(8, TERM), jones[own])

    in_parallel(work, len(bends), grain=500)
    return jones


@routine
def _leg(
    medium: Propagation, frame: Frame, steps: Steps, start: int, stop: int
) -> tuple[Frame, Matrix, int]:
    """Follow a route to its next bend. Return the frame there, the leg's matrix, and the step."""
    end = start
    while end < stop and steps[0][end] >= 0:
        end += 1
    frame, field = meet_all(frame, ONE, medium, steps[0], steps[1], steps[2], start, end)
    return frame, (field[0], field[2], field[1], field[3]), end


@routine
def _onto(axes: Frame, frame: Frame, matrix: Matrix) -> Matrix:
    """A field on the axes of one frame, put on those of another along the same line."""
    a, b = dot(axes[1], frame[1]), dot(axes[1], frame[2])
    c, d = dot(axes[2], frame[1]), dot(axes[2], frame[2])
    return product((complex(a), complex(b), complex(c), complex(d)), matrix)


@inline
def _line(obstacles: Obstacles, bend: np.record, at: int) -> tuple[float, float, float]:
    if bend.kind == ONE_EDGE or bend.kind == TWO_EDGES:
        return vector(obstacles.edges[bend.target[at]].direction)
    if bend.kind == PAST_END:
        return vector(bend.axis)
    return vector(obstacles.cylinders[bend.target[0]].axes[2])


@bare_kernel
def _fill_jones(
    medium: Propagation,
    obstacles: Obstacles,
    nodes: np.ndarray,
    limits: tuple[int, int],
    bends: np.ndarray,
    departure: np.ndarray,
    offsets: np.ndarray,
    steps: Steps,
    terms: np.ndarray,
    jones: np.ndarray,
) -> None:
    for path in range(len(bends)):
        bend, stop, edges = bends[path], offsets[path + 1], obstacles.edges
        first, last = _line(obstacles, bend, int64(0)), _line(obstacles, bend, int64(1))
        frame = frame_of(departure[path, 0], departure[path, 1], departure[path, 2])
        frame, field, step = _leg(medium, frame, steps, offsets[path], stop)
        field, passes = (
            _onto(axes_at(first, frame[0]), frame, field),
            limits[1] - bend.transmissions,
        )
        if bend.kind == ONE_EDGE:
            matrix = one_edge(
                medium, edges[bend.target[0]], bend, passes, bend.order == limits[0], terms
            )
        elif bend.kind == TWO_EDGES:
            frame = axes_at(first, vector(bend.axis))
            frame, between, step = _leg(medium, frame, steps, step + 1, stop)
            between = _onto(axes_at(last, frame[0]), frame, between)
            pair = edges[bend.target[0]], edges[bend.target[1]]
            matrix = two_edges(medium, obstacles.faces, pair, bend, passes, between, terms)
        elif bend.kind == PAST_END:
            matrix = added(ZERO, ONE, past_end(bend, math.tau / medium.wavelength))
        else:
            matrix = round_body(medium, nodes, obstacles.cylinders[bend.target[0]], bend, frame[0])
            step += step + 1 < stop and steps[0][step + 1] < 0
        frame, onward, _ = _leg(medium, axes_at(last, vector(bend.onward)), steps, step + 1, stop)
        back = frame_of(bend.arrival[0], bend.arrival[1], bend.arrival[2])
        field = _onto(back, frame, product(onward, product(matrix, field)))
        level = spreading(bend.span, medium.wavelength, medium.attenuation)
        for index in range(4):
            jones[path, index >> 1, index & 1] = scale(field[index], level)
