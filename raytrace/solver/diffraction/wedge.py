"""What an edge does to the field: Kouyoumjian and Pathak's uniform theory of diffraction (1974).

Its coefficient has four terms, one for each boundary where a ray appears: the direct ray past
either face, and the ray that either face reflects. Each term is weighted by what changes there
(after Burnside and Burgener 1983, and Luebbers 1984): 1 − T for the direct ray and R for a
reflection, as full 2 × 2 matrices. The total field is then continuous for any material.

Results are shares of the free-space field at the path's `span`.
"""

import math

import numpy as np

from materials.elementary import scale
from materials.fresnel import wall_coefficients
from materials.jit import inline, int64, routine
from raytrace.solver.beams.probes import RING
from raytrace.solver.diffraction.matrices import (
    ONE,
    ZERO,
    Matrix,
    added,
    at_surface,
    mirror,
    product,
)
from raytrace.solver.diffraction.transition import knife, stretch
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import advance, dot, vector

#: One term: its weight, and the angle by which the ray is on the lit side of its boundary.
TERM = np.dtype([("weight", "c16", 4), ("angle", "f8"), ("root", "f8")])

#: The cosine of a ray that skims a face, and at which the face's impedance is read.
SKIM = 0.02
_METAL = 1e4  # the size of a permittivity from which a face counts as a good conductor
_AT_CORNER = 1e-7


@routine
def _coefficients(medium: Propagation, surface: int, cosine: float, behind: bool) -> Matrix:
    rows = medium.rows[surface]
    if abs(medium.stacks[rows[0], 0].imag) > _METAL:  # its Brewster angle is a mere sliver
        cosine = max(cosine, SKIM)
    return wall_coefficients(medium.stacks[rows[0] : rows[1]], cosine, behind)


@inline
def surface_echoes(medium: Propagation, surface: int, cosine: float) -> tuple[complex, complex]:
    """r_TE and r_TM of a surface's front."""
    return _coefficients(medium, surface, cosine, surface < 0)[:2]


@routine
def _face(
    medium: Propagation,
    edge: np.record,
    bend: np.record,
    at: int,
    face: int,
    back: int,
) -> tuple[Matrix, Matrix, Matrix]:
    """A face's reflection, its transmission, and that of a ray which leaves the wedge through it.

    On a boundary the face is met at the true angle. Elsewhere, it is met at one that is the same
    from both ends. That is the flatter of the two rays', so that the field dies along a lossy face,
    but the one halfway where the faces are nearly one plane, so that their terms cancel.
    `back` measures the angles from the far side.
    """
    source, observer, seam = bend.angle[at, 0], bend.angle[at, 1], edge.opening == math.pi
    if back:
        whole = math.tau if seam else edge.opening
        source, observer = whole - source, whole - observer
    up = abs(math.sin(source)) + abs(math.sin(observer)) + 1e-12
    over = math.cos(source) - math.cos(observer)
    size, flatter = math.sqrt(up * up + over * over), abs(math.sin(min(source, observer)))
    if edge.opening == math.tau:  # both faces are one sheet
        flatter = min(abs(math.sin(source)), abs(math.sin(observer)))
    sharp = min(2 * edge.opening / math.pi - 2, 1.0)
    rise = sharp * flatter + (1 - sharp) * up / size
    behind = (edge.behind[face] != 0) != (seam and back == 1)
    r_te, r_tm, t_te, t_tm = _coefficients(
        medium, int64(edge.surface[face]), rise * bend.sine[at], behind
    )
    p, q = bend.cosine[at] * rise, math.sqrt(max(1 - rise * rise, 0.0))
    skew = (over if back else -over) / size
    if not edge.clear[face]:
        return mirror(r_te, r_tm, p, q, skew), ZERO, ZERO
    passed = at_surface(t_te, t_tm, p, q, skew)
    return mirror(r_te, r_tm, p, q, skew), passed, (passed[0], -passed[1], -passed[2], passed[3])


@inline
def weight_of(term: np.record) -> Matrix:
    return term.weight[0], term.weight[1], term.weight[2], term.weight[3]


@routine
def _set(term: np.record, weight: Matrix, angle: float, opening: float, phase: float) -> None:
    """With x the angle and nπ the opening, the term is ∓weight·|sin(x/2)·cot(x/2n)|/n·knife(u).

    Here u² = phase·sin²(x/2). It jumps from ½ to −½ as its ray appears.
    """
    n = opening / math.pi
    term.angle = angle - 2 * opening * np.floor(angle / (2 * opening) + 0.5)
    half = max(abs(term.angle), 1e-12) / 2
    sine = abs(math.sin(half))
    size, term.root = sine / (n * math.tan(half / n)), math.sqrt(phase) * sine
    for index in range(4):
        term.weight[index] = scale(weight[index], size)


@routine
def fill_terms(
    medium: Propagation,
    edge: np.record,
    bend: np.record,
    at: int,
    passes: int,
    terms: np.ndarray,
) -> int:
    """Write one edge's terms, and return their number. The ray may pass so many more sheets."""
    source, observer, opening = bend.angle[at, 0], bend.angle[at, 1], edge.opening
    total = bend.distance[0] + bend.distance[1] + bend.distance[2]
    leg, zero, one = bend.distance[2 * at], int64(0), int64(1)
    phase = 4 * math.pi / medium.wavelength * leg * (1 - leg / total) * bend.sine[at] ** 2
    apart, together = observer - source, observer + source
    if opening == math.pi:
        back = int64(source > math.pi)
        first, second = (
            _face(medium, edge, bend, at, zero, back),
            _face(medium, edge, bend, at, one, back),
        )
        if (observer > math.pi) == back:
            change, angle = added(first[0], second[0], -1 + 0j), math.pi - together
        else:
            change, angle = added(second[1], first[1], -1 + 0j), math.pi - apart
        _set(terms[0], change, -angle if back else angle, opening, phase)
        return int64(passes > 0 or (observer > math.pi) == back)
    faces = (
        _face(medium, edge, bend, at, zero, zero),
        _face(medium, edge, bend, at, one, one),
    )
    sheets = (1 if opening == math.tau else 2) * (edge.clear[0] and edge.clear[1])
    for side in range(2):
        near, far, weight, sign = faces[side], faces[1 - side], ONE, 1 - 2 * side
        if 0 < sheets <= passes:
            weight = added(ONE, product(far[2], near[1]) if sheets == 2 else near[1], -1 + 0j)
        elif opening < math.tau and sign * apart < 0.0:
            # The term far from its boundary has been off both faces (after Holm 2000).
            sharp = complex(min(2 * opening / math.pi - 2, 1.0))
            both = added(product(near[0], far[0]), product(far[0], near[0]), 1 + 0j)
            weight = added(added(ONE, ONE, -sharp), both, sharp / 2)
        _set(terms[side], weight, math.pi - sign * apart, opening, phase)
        turned = 2 * opening - together if side else together
        _set(terms[2 + side], near[0], math.pi - turned, opening, phase)
    return int64(4)


@routine
def _off_corner(edge: np.record, bend: np.record, end: int, term: int) -> tuple[float, float]:
    """u and v for a ray exactly through a corner, moved a hair to where the specular ray is none.

    All edges of the corner move it the same way, so that their shares add up rightly.
    """
    inward = vector(edge.inward[end])
    move = dot(inward, vector(edge.tangent)), dot(inward, vector(edge.normal)), 0.0
    move = move[0], move[1], dot(inward, vector(edge.direction))
    if term >= 2:
        normal = (0.0, 1.0, 0.0) if term == 2 else (edge.second[1], -edge.second[0], 0.0)
        move = advance(move, normal, -dot(move, normal))
    sine, angle = bend.sine[0], bend.angle[0, 0]
    ray = -sine * math.cos(angle), -sine * math.sin(angle), bend.cosine[0]
    along = (move[2] - dot(move, ray) * ray[2]) * (1 if term >= 2 else -1)
    return 1e-9 * abs(move[1] * ray[0] - move[0] * ray[1]) + 1e-20, 1e-9 * along


@routine
def one_edge(
    medium: Propagation,
    edge: np.record,
    bend: np.record,
    passes: int,
    last: bool,
    terms: np.ndarray,
) -> Matrix:
    """On a `last` path, one more reflection is past the trace's limit.

    That ray never appears, so its term fades out at the boundary instead.
    """
    root, total, seam = math.sqrt(math.tau / medium.wavelength), ZERO, edge.opening == math.pi
    reach = bend.distance[0] * bend.distance[2] / bend.span * bend.sine[0]
    through = (bend.angle[0, 0] > math.pi) != (bend.angle[0, 1] > math.pi)
    end = int64(abs(bend.ends[1]) < abs(bend.ends[0]))
    for index in range(fill_terms(medium, edge, bend, int64(0), passes, terms)):
        term, low, high = terms[index], root * bend.ends[0], root * bend.ends[1]
        # A ray that grazes an edge is blocked, so the boundary itself is in the shadow.
        u, lit = term.root, term.angle * reach > 0.96 * RING
        if bend.face >= 0:
            lit = bend.face == through
        elif max(abs(term.angle * reach), abs(bend.ends[end])) < _AT_CORNER and not seam:
            u, v = _off_corner(edge, bend, end, index)
            low, high, lit = (low, v, False) if end else (v, high, False)
        value = scale(stretch(u, low, high), -1.0 if lit else 1.0)
        if last and (index >= 2 or (seam and not through)):
            value = scale(value, 2 * math.sqrt(math.pi) * u * abs(knife(u)))
        total = added(total, weight_of(term), value)
    return total
