"""Flat regions of any shape, cut into convex polygons. Only concave ones need shapely."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rooms import polygons
from rooms.errors import GeometryError
from rooms.polygons import SLIVER, TOUCH, Plane, Polygon

if TYPE_CHECKING:
    import shapely

#: Corners typed to the millimetre still make a flat polygon.
FLATNESS = 1e-3
MAX_CORNERS = 1000


def require_few_corners(count: int) -> None:
    if count > MAX_CORNERS:
        raise GeometryError(f"has {count} corners; the limit is {MAX_CORNERS}", "Simplify it.")


def ring(corners: Polygon) -> Polygon:
    """The corners without repeats, such as a first corner typed again at the end."""
    require_few_corners(len(corners))
    return tuple(a for a, b in polygons.edges(corners) if math.dist(a, b) > TOUCH)


def plane_of(corners: Polygon) -> Plane:
    """The plane of a polygon, with its normal by the right-hand rule."""
    spokes = np.array(corners).reshape(-1, 3)
    spokes = spokes - spokes[:1]
    if len(corners) < 3 or np.linalg.svd(spokes, compute_uv=False)[1] < 10 * TOUCH:
        raise GeometryError("has no area", "Give at least three corners that are not in one line.")
    if polygons.area(corners) < TOUCH**2:
        raise _crossing()
    normal = polygons.unit(polygons.area_vector(corners))
    heights = np.array(Plane.through(corners[0], normal).heights(corners))
    if np.ptp(heights) > 2 * FLATNESS:
        raise GeometryError(
            f"is not flat: {_stray_corner(corners)}",
            "Move that corner into the plane, or split the polygon into flat ones.",
        )
    return Plane(normal, polygons.dot(normal, corners[0]) + float(heights.mean()))


def convex_pieces(corners: Polygon, plane: Plane) -> list[Polygon]:
    """A flat polygon, convex or not, as convex pieces."""
    corners = plane.flattened(corners)
    if all(max(fence.heights(corners)) <= SLIVER for fence in polygons.fences(corners)):
        return polygons.merged([corners], plane.normal)
    import shapely

    region = shapely.Polygon(np.array(corners) @ plane.axes().T)
    if not region.is_valid:
        raise _crossing()
    return region_pieces(region, plane)


def region_pieces(region: "shapely.Geometry", plane: Plane) -> list[Polygon]:
    """Convex pieces of a region given in the plane's axes.

    Triangles are joined again while they stay convex (Hertel and Mehlhorn, 1983).
    """
    import shapely

    triangles = shapely.get_parts(shapely.constrained_delaunay_triangles(region))
    flat = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
    corners = flat @ plane.axes() + plane.offset * np.array(plane.normal)
    return polygons.merged(map(polygons.as_polygon, corners), plane.normal)


def triangulated(corners: Polygon) -> list[tuple[int, int, int]]:
    """The corners of the triangles that fill a concave polygon, wound as it is."""
    import shapely

    require_few_corners(len(corners))
    normal = polygons.area_vector(corners)
    flat = np.delete(np.array(corners), np.abs(normal).argmax(), axis=1)
    index = {(u, v): number for number, (u, v) in enumerate(flat.tolist())}
    # A face with a hole runs out to it and back along one line, which is not valid as it stands.
    region = shapely.make_valid(shapely.Polygon(flat), method="structure")
    triangles = []
    for triangle in shapely.get_parts(shapely.constrained_delaunay_triangles(region)):
        if not all(corner in index for corner in triangle.exterior.coords):
            raise _crossing()
        a, b, c = (index[corner] for corner in triangle.exterior.coords[:3])
        along = polygons.dot(polygons.area_vector((corners[a], corners[b], corners[c])), normal)
        triangles.append((a, b, c) if along > 0 else (a, c, b))
    return triangles


def _crossing() -> GeometryError:
    return GeometryError("has edges that cross", "List the corners in order round the outline.")


def _stray_corner(corners: Polygon) -> str:
    """Name the corner without which the others are flattest."""
    points = np.array(corners)
    misfits = []
    for index, point in enumerate(points):
        others = np.delete(points, index, axis=0)
        centre = others.mean(axis=0)
        _, spread, axes = np.linalg.svd(others - centre, full_matrices=False)
        # Any three corners are flat. Of four, suspect the one that spoils an upright or level face.
        slant = min(abs(axes[2, 2]), 1 - abs(axes[2, 2]))
        misfits.append((round(spread[2], 6), round(slant, 6), -index, (point - centre) @ axes[2]))
    *_, index, distance = min(misfits)
    return f"corner {1 - index} is {abs(distance) * 1e3:.0f} mm off the plane of the others"
