"""What a wedge does to the field: Kouyoumjian and Pathak's uniform theory of diffraction (1974).

Its coefficient has four terms, one for each boundary where a ray appears: the direct ray past
either face, and the ray that either face reflects. Each term is weighted by what changes there
(after Burnside and Burgener 1983, and Luebbers 1984): 1 − T for the direct ray and R for a
reflection, as full 2 × 2 matrices. The total field is then continuous for any material.

Fields are given on a soft axis, in the plane of the ray and the edge, and a hard axis across it.
"""

import math

import numpy as np

from materials.fresnel import wall_coefficients
from materials.jit import bare_kernel, inline, int64, routine
from raytrace.channel.threads import in_parallel
from raytrace.solver.beams.probes import RING
from raytrace.solver.diffraction.bends import Bends
from raytrace.solver.fields import excess, follow, frame_of, interact
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import cross, dot, scaled, unit, vector

Field = tuple[complex, complex]
#: r_TE, r_TM, t_TE, t_TM, and the face's normal on the soft and hard axes of the arriving ray.
Face = tuple[complex, complex, complex, complex, float, float]


def boundary_terms(
    opening: np.ndarray, meetings: np.ndarray, wavelength: float, last: np.ndarray
) -> np.ndarray:
    """complex[path, 4]: the terms, as shares of the free-space field at the path's length.

    With x the angle into the lit side of a boundary and nπ the opening, each is
    −cot(x/2n)·|sin(x/2)|·w(√X·exp(3πj/4))/2n, where X = 2kL·sin²(x/2) and w is Faddeeva's function.
    It jumps from ½ to −½ as its ray appears. On `last` paths, one more reflection is past the
    trace's limit: that ray never appears, so its term fades out at the boundary instead.
    """
    from scipy.special import wofz

    source, observer = meetings["angle"].T
    apart, together = observer - source, observer + source
    x = np.pi + np.stack([-apart, apart, -together, together - 2 * opening], axis=1)
    n = opening[:, None] / np.pi
    x -= 2 * np.pi * n * np.round(x / (2 * np.pi * n))
    near, far = meetings["radius"].T
    reach = near * far / (near + far)
    sine = (near + far) / np.hypot(near + far, meetings["rise"])
    # A ray that grazes an edge is blocked, so the boundary itself is in the shadow.
    side = np.where(x * reach[:, None] > 0.96 * RING, 1.0, -1.0)
    x = np.maximum(np.abs(x), 1e-30)
    half_sine = np.abs(np.sin(x / 2))
    root = np.sqrt(4 * np.pi / wavelength * reach * sine)[:, None] * half_sine
    transition = wofz(root * np.exp(0.75j * np.pi))
    terms = transition * (-side * half_sine / (2 * n * np.tan(x / (2 * n))))
    terms[last, 2:] *= math.sqrt(math.pi) * root[last, 2:] * np.abs(transition[last, 2:])
    # Along a face the direct and the reflected wave are one, and the terms count it twice.
    off_face = np.minimum(meetings["angle"], opening[:, None] - meetings["angle"])
    return terms * 0.5 ** np.sum(off_face * meetings["radius"] < RING, axis=1, keepdims=True)


@routine
def _face(medium: Propagation, edge: np.record, meeting: np.record, second: int) -> Face:
    """A face as seen by a ray halfway between the arriving and the leaving one.

    On a boundary that is the true ray, and elsewhere it is the same from both ends of the path.
    """
    source, observer = meeting.angle[0], meeting.angle[1]
    if second:
        source, observer = edge.opening - source, edge.opening - observer
    up = abs(math.sin(source)) + abs(math.sin(observer)) + 1e-12
    over = math.cos(source) - math.cos(observer)
    size, across = math.hypot(up, over), meeting.radius[0] + meeting.radius[1]
    share = up / (size * math.hypot(across, meeting.rise))
    rows = medium.rows[edge.surface[second]]
    behind = edge.behind[second] != 0
    r_te, r_tm, t_te, t_tm = wall_coefficients(
        medium.stacks[rows[0] : rows[1]], across * share, behind
    )
    return r_te, r_tm, t_te, t_tm, meeting.rise * share, (over if second else -over) / size


@routine
def _apply(field: Field, across: complex, within: complex, p: float, q: float) -> Field:
    return interact(field[0], field[1], across, excess(across, within, p * p + q * q), p, q)


@routine
def _diffract(field: Field, faces: tuple[Face, Face], sheets: int, terms: np.ndarray) -> Field:
    """`sheets` is how many faces let a ray through in the shadow; 0 if it is dark."""
    soft = hard = 0j
    for side in range(2):
        near, far, passed = faces[side], faces[1 - side], (0j, 0j)
        if sheets:
            passed = _apply(field, near[2], near[3], near[4], near[5])
        if sheets == 2:
            passed = _apply(passed, far[2], far[3], -far[4], far[5])
        echo = _apply(field, near[0], -near[1], near[4], near[5])
        # A mirror turns the hard axis round.
        soft += terms[side] * (field[0] - passed[0]) + terms[2 + side] * echo[0]
        hard += terms[side] * (field[1] - passed[1]) - terms[2 + side] * echo[1]
    return soft, hard


@inline
def _on_edge_axes(
    edge: np.record, back: np.ndarray, jones: np.ndarray, sign: float
) -> tuple[Field, Field]:
    """A leg's two columns, on the axes of a ray that goes `sign` times `back` from the edge."""
    ray, theta, phi = frame_of(back[0], back[1], back[2])
    hard = unit(cross(vector(edge.direction), scaled(ray, sign)))
    soft = cross(scaled(ray, sign), hard)
    a, b, c, d = dot(soft, theta), dot(soft, phi), dot(hard, theta), dot(hard, phi)
    return (
        (a * jones[0, 0] + b * jones[1, 0], c * jones[0, 0] + d * jones[1, 0]),
        (a * jones[0, 1] + b * jones[1, 1], c * jones[0, 1] + d * jones[1, 1]),
    )


@bare_kernel
def _join_legs(
    medium: Propagation,
    edges: np.ndarray,
    meetings: np.ndarray,
    sheets: np.ndarray,
    terms: np.ndarray,
    sent: tuple[np.ndarray, np.ndarray],
    received: tuple[np.ndarray, np.ndarray],
    jones: np.ndarray,
) -> None:
    for path in range(len(meetings)):
        meeting = meetings[path]
        edge = edges[meeting.edge]
        faces = _face(medium, edge, meeting, int64(0)), _face(medium, edge, meeting, int64(1))
        arriving = _on_edge_axes(edge, sent[1][path], sent[0][path], -1.0)
        # By reciprocity, the transpose of the receiver's leg carries the field back along it.
        leaving = _on_edge_axes(edge, received[1][path], received[0][path], 1.0)
        for column in range(2):
            soft, hard = _diffract(arriving[column], faces, sheets[path], terms[path])
            for row in range(2):
                jones[path, row, column] = leaving[row][0] * soft + leaving[row][1] * hard


def wedge_jones(
    bends: Bends, edges: np.ndarray, medium: Propagation, sheets: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """Each path's Jones matrix, complex[n, 2, 2], with spreading; see `_diffract` for `sheets`."""
    sent, received = follow(bends.sent, medium), follow(bends.received, medium)
    # Each leg has spread as if it were the whole path.
    spread = (
        4 * np.pi / medium.wavelength * bends.sent.length * bends.received.length / bends.length
    )
    jones = np.empty((len(bends), 2, 2), complex)

    def work(start: int, stop: int) -> None:
        own = slice(start, stop)
        met = bends.meetings[own]
        terms = boundary_terms(edges["opening"][met["edge"]], met, medium.wavelength, last[own])
        legs = [(leg[own], back[own]) for leg, back in (sent, received)]
        terms = np.ascontiguousarray(terms * spread[own, None])
        _join_legs(medium, edges, met, sheets[own], terms, legs[0], legs[1], jones[own])

    in_parallel(work, len(bends), grain=2000)
    return jones
