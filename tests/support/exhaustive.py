"""A plain tracer that tries every sequence of facets. It is right where no ray touches an edge."""

import numpy as np


def exhaustive_paths(room, transmits, source, receiver, max_reflections, max_transmissions):
    """{((surface, transmitted), ...): length} for every specular path."""
    facets = _Facets(room, transmits)
    source, receiver = np.asarray(source, float), np.asarray(receiver, float)
    sequences, images = np.zeros((1, 0), int), source[None, None]
    found = {}
    for order in range(max_reflections + 1):
        if order:
            sequences, images = _extend(facets, sequences, images)
        for sequence, points in zip(*_fold(facets, sequences, images, receiver), strict=True):
            steps = _steps(facets, sequence, points)
            if steps is not None and len(steps) - order <= max_transmissions:
                assert steps not in found
                found[steps] = np.linalg.norm(np.diff(points, axis=0), axis=1).sum()
    return found


class _Facets:
    def __init__(self, room, transmits):
        self.surface = np.array([facet.surface for facet in room.facets])
        self.sheet = np.array([facet.role == "sheet" for facet in room.facets])
        self.transmits = self.sheet & np.asarray(transmits)[self.surface]
        self.normal = np.array([surface.normal for surface in room.surfaces])[self.surface]
        outlines = [facet.vertices for facet in room.facets]
        index = np.arange(max(map(len, outlines)))
        self.start = np.array([outline[index % len(outline)] for outline in outlines])
        end = np.array([outline[(index + 1) % len(outline)] for outline in outlines])
        self.inward = np.cross(self.normal[:, None], end - self.start)

    def height(self, which, points):
        return np.sum((points - self.start[which, 0]) * self.normal[which], axis=-1)

    def holds(self, which, points):
        sides = np.sum((points[:, None] - self.start[which]) * self.inward[which], axis=-1)
        return np.all(sides > 0, axis=-1)


def _extend(facets, sequences, images):
    rows, facet = np.divmod(np.arange(len(sequences) * len(facets.sheet)), len(facets.sheet))
    height = facets.height(facet, images[rows, -1])
    keep = np.where(facets.sheet[facet], np.abs(height), height) > 1e-12
    rows, facet, height = rows[keep], facet[keep], height[keep]
    image = images[rows, -1] - 2 * height[:, None] * facets.normal[facet]
    return np.column_stack([sequences[rows], facet]), np.hstack([images[rows], image[:, None]])


def _fold(facets, sequences, images, receiver):
    """The sequences whose reflections all land on their facets, with their points."""
    points = np.tile(receiver, (len(sequences), 1, 1))
    for k in reversed(range(sequences.shape[1])):
        facet, image, point = sequences[:, k], images[:, k + 1], points[:, 0]
        a, b = facets.height(facet, point), facets.height(facet, image)
        with np.errstate(all="ignore"):
            hit = point + (a / (a - b))[:, None] * (image - point)
            keep = (a * b < 0) & (np.abs(a) > 1e-12) & facets.holds(facet, hit)
        points = np.hstack([hit[:, None], points])[keep]
        sequences, images = sequences[keep], images[keep]
    return sequences, np.hstack([images[:, :1], points])


def _steps(facets, sequence, points):
    every, steps = np.arange(len(facets.sheet)), []
    for k in range(len(points) - 1):
        a, b = facets.height(every, points[k]), facets.height(every, points[k + 1])
        crossed = every[(a * b < 0) & (np.minimum(np.abs(a), np.abs(b)) > 1e-12)]
        share = a[crossed] / (a - b)[crossed]
        hit = facets.holds(crossed, points[k] + share[:, None] * (points[k + 1] - points[k]))
        crossed = crossed[hit][np.argsort(share[hit])]
        if not facets.transmits[crossed].all():
            return None
        steps += [(int(facets.surface[facet]), True) for facet in crossed]
        steps += [(int(facets.surface[facet]), False) for facet in sequence[k : k + 1]]
    return tuple(steps)
