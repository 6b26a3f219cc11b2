"""Small furnished scenes, mesh files, and checks of what a Room promises."""

from itertools import combinations

import numpy as np
import shapely

import raytrace
from rooms.building import BOX_FACES, Storey, stacked
from rooms.polygons import Plane
from rooms.shapes import Footprint, rectangle_outline

# Wound about outward normals; corner i is at (i & 1, i >> 1 & 1, i >> 2).
CUBE_FACES = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]


def furnished(*objects, room=None, start=(0.7, 0.9, 2.3), end=(5.3, 3.1, 1.1), folder=None, **keys):
    """One link in a room of 6 × 4 × 3 m, traced to two reflections."""
    return raytrace.Scene.from_dict(
        {
            "frequency": 5e9,
            "materials": {"board": {"permittivity": 2.7, "conductivity": 0.04, "thickness": 0.1}},
            "room": room or {"size": [6, 4, 3], "walls": "concrete"},
            "objects": list(objects),
            "transmitters": [{"name": "t", "position": list(start)}],
            "receivers": [{"name": "r", "position": list(end)}],
            "trace": {"max_reflections": 2, "air": False},
        }
        | keys,
        folder=folder,
    )


def box_building(size, materials):
    """One storey with a corner at the origin, and a material for each of BOX_FACES."""
    footprint = Footprint(rectangle_outline((0.0, 0.0), (float(size[0]), float(size[1]))))
    named = dict(zip(BOX_FACES, materials, strict=True))
    walls = tuple(named[name] for name in footprint.side_names("wall"))
    return stacked([Storey(footprint, float(size[2]), walls, named["floor"], named["ceiling"])])


def cube_corners(low, high):
    return np.array([np.where([i & 1, i & 2, i & 4], high, low) for i in range(8)], dtype=float)


def obj_text(corners, faces=CUBE_FACES, heading=""):
    """Faces count backwards from the last vertex, so that texts can be joined."""
    lines = [heading] + [
        "v " + " ".join(map(repr, corner)) for corner in np.array(corners).tolist()
    ]
    lines += ["f " + " ".join(str(i - len(corners)) for i in face) for face in faces]
    return "\n".join(lines) + "\n"


def assert_same_paths(first, second):
    a, b = raytrace.trace(first), raytrace.trace(second)
    assert len(a) == len(b) > 0
    frequencies = np.linspace(0, 1e9, 7)
    sums = [np.exp(-2j * np.pi * np.outer(frequencies, p.delay)) @ p.gain for p in (a, b)]
    np.testing.assert_allclose(np.sort(a.delay), np.sort(b.delay), rtol=1e-9)
    np.testing.assert_allclose(*sums, atol=1e-7 * np.abs(a.gain).max())


def assert_sound(room):
    """Facets are flat, convex and wound about their normals, and none overlap on one side."""
    for facet in room.facets:
        normal = np.array(room.surfaces[facet.surface].normal)
        edges = np.roll(facet.vertices, -1, axis=0) - facet.vertices
        assert np.ptp(facet.vertices @ normal) < 1e-9
        assert np.all(np.cross(edges, np.roll(edges, -1, axis=0)) @ normal > 0)
    for a, b in combinations(room.facets, 2):
        normal = room.surfaces[a.surface].normal
        facing = np.dot(normal, room.surfaces[b.surface].normal)
        same_side = facing > 0.999 or (facing < -0.999 and "sheet" in (a.role, b.role))
        if same_side and np.abs((b.vertices - a.vertices[0]) @ normal).max() < 1e-6:
            axes = Plane(normal, 0).axes().T
            flat = [shapely.Polygon(facet.vertices @ axes) for facet in (a, b)]
            assert shapely.intersection(*flat, grid_size=1e-9).area < 1e-7
