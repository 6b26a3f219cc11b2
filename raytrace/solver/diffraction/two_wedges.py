"""What two edges in turn do to the field: each term of one with each of the other.

The pairs share the transition function of two knife edges, so the field is continuous where either
edge comes into sight, and two edges that merge act as one.
"""

import math

import numpy as np

from materials.elementary import scale, turn
from materials.jit import inline, int64, routine
from raytrace.solver.beams.probes import RING
from raytrace.solver.diffraction.bends import coupling_of
from raytrace.solver.diffraction.matrices import ZERO, Matrix, added, product
from raytrace.solver.diffraction.small_faces import compactness
from raytrace.solver.diffraction.transition import knife, stretch, two_knives
from raytrace.solver.diffraction.wedge import SKIM, fill_terms, surface_echoes, weight_of
from raytrace.solver.setting import Propagation
from raytrace.solver.vectors import vector

#: Which way each term's angle grows with that of the ray that leaves, and of the one that comes.
_TURNS = ((-1.0, 1.0, -1.0, 1.0), (1.0, -1.0, -1.0, 1.0))


@inline
def _ground_wave(echo: complex, phase: float) -> complex:
    """Norton's attenuation along a face that reflects `echo`, over a way of `phase` radians."""
    u = SKIM * abs(1 - echo) / (abs(1 + echo) + 1e-100) * math.sqrt(phase / 2 + 0.005)
    return 1 - scale(turn(math.pi / 4) * knife(u), 2 * math.sqrt(math.pi) * u) if u < 1e3 else 0j


@routine
def _along_face(
    medium: Propagation,
    edges: tuple[np.record, np.record],
    bend: np.record,
    nearest: tuple[int, int],
    between: Matrix,
    terms: np.ndarray,
) -> Matrix:
    """Two edges with a face between them, in which each term has a mirror image.

    The two differ only in the sign of their coupling. Their sum is the wave that a conductor
    guides, which dies along a lossy face. Their difference, the field's slope, is then left.
    """
    phase = math.tau / medium.wavelength * bend.distance[1]
    faces, soft, hard = (int64(bend.angle[0, 1] > 0.0), int64(bend.angle[1, 0] > 0.0)), 0j, 0j
    lit_soft = lit_hard = 1 + 0j
    for at in range(2):
        surface, term = int64(edges[at].surface[faces[at]]), terms[nearest[at]]
        echoes = surface_echoes(medium, surface, SKIM)
        soft += scale(_ground_wave(echoes[0], phase), 0.5)
        hard += scale(_ground_wave(echoes[1], phase), 0.5)
        if term.root < 0.0:  # the other edge's own ray is there too, but for what this face absorbs
            echoes = surface_echoes(medium, surface, abs(math.sin(term.angle)) * bend.sine[at])
            lit_soft, lit_hard = lit_soft * echoes[0], lit_hard * echoes[1]
    coupling, total = coupling_of(bend), ZERO
    for i in (nearest[0], 3 - faces[0]):
        for j in (nearest[1], 7 - faces[1]):
            direct = two_knives(terms[i].root, terms[j].root, coupling)
            image = two_knives(terms[i].root, terms[j].root, -coupling)
            a = (1 - soft) * (direct - image) + soft * lit_soft * (direct + image)
            b = (1 - hard) * (direct - image) + hard * lit_hard * (direct + image)
            mixed = (a + b) / 2
            way = a * between[0], mixed * between[1], mixed * between[2], b * between[3]
            way = product(weight_of(terms[j]), product(way, weight_of(terms[i])))
            total = added(total, way, 1 + 0j)
    return total


@routine
def _least_root(terms: np.ndarray) -> float:
    """u of the term nearest to its boundary."""
    root, angle = 0.0, math.inf
    for term in terms:
        if abs(term.angle) < angle:
            root, angle = abs(term.root), abs(term.angle)
    return root


@routine
def _without_small_faces(
    medium: Propagation,
    faces: np.ndarray,
    edge: np.record,
    bend: np.record,
    at: int,
    terms: np.ndarray,
) -> None:
    """The other edge's own path has a factor for a compact face, which holds what its edges do."""
    leg = bend.distance[2 * at]
    zone = medium.wavelength * leg * (1 - leg / bend.length)
    for face in range(2):
        kept = 1 - compactness(faces[edge.surface[face]], vector(bend.axis), zone)
        for index in range(4):
            terms[4 * at + 2 + face].weight[index] *= kept


@routine
def two_edges(
    medium: Propagation,
    faces: np.ndarray,
    edges: tuple[np.record, np.record],
    bend: np.record,
    passes: int,
    between: Matrix,
    terms: np.ndarray,
) -> Matrix:
    """A share of the free-space field. `between` leads from one edge's axes to the other's."""
    skims, nearest = 0, (int64(0), int64(0))
    for at in range(2):
        fill_terms(medium, edges[at], bend, at, passes, terms[4 * at :])
        skims += bend.angle[at, 1 - at] == 0.0 or bend.angle[at, 1 - at] == edges[at].opening
        nearest = nearest[1], 4 * at + int64(bend.angle[at, 1] < bend.angle[at, 0])
    for at in range(2):
        if not (bend.together or skims):
            _without_small_faces(medium, faces, edges[at], bend, at, terms)
        leg, step = bend.distance[2 * at] * bend.sine[at], bend.distance[1] * bend.sine[at]
        reach = leg if skims else leg * step / (leg + step)
        for term in terms[4 * at : 4 * at + 4]:
            term.root = (term.root + 1e-15) * (-1.0 if term.angle * reach > RING else 1.0)
    coupling, total = -coupling_of(bend) * bend.twist, ZERO
    tied = coupling * _TURNS[0][nearest[0]] * _TURNS[1][nearest[1] - 4]
    if skims == 2 and tied > 0.0:
        total = _along_face(medium, edges, bend, nearest, between, terms)
    else:
        for j in range(4):
            arriving = ZERO
            for i in range(4):
                turned = coupling * _TURNS[0][i] * _TURNS[1][j]
                value = two_knives(terms[i].root, terms[4 + j].root, turned)
                arriving = added(arriving, weight_of(terms[i]), value)
            arriving = product(weight_of(terms[4 + j]), product(between, arriving))
            # Along a face the direct and the reflected wave are one, and the terms count it twice.
            total = added(total, arriving, complex(0.5 if skims else 1.0))
    a, b, root = (
        terms[nearest[0]].root,
        terms[nearest[1]].root,
        math.sqrt(math.tau / medium.wavelength),
    )
    if bend.together:
        a = math.sqrt(max(a * a + b * b + 2 * tied * a * b, 1e-18))
    else:
        a, b = _least_root(terms[:4]), _least_root(terms[4:])
    share = stretch(a, root * bend.ends[0], root * bend.ends[1]) / knife(a)
    if not bend.together:
        share *= stretch(b, root * bend.later[0], root * bend.later[1]) / knife(b)
    return added(ZERO, total, share)
