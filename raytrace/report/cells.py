"""The area that each point of a map stands for: what is nearest to it in its own room."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from raytrace.report.charts import Raster, Tag
from raytrace.studies.coverage.layout import MapPlane
from rooms import layouts
from rooms.spaces import inner_point, space_at

PIXELS = 640  # along the longer side


def cells_of(plane: MapPlane, storey: int) -> tuple[Raster, Raster]:
    """A storey's pixels by its points, and by their space. No point's colour crosses a wall."""
    room, grid = plane.scene.room, plane.grid
    area = grid.area.buffer(grid.step.max() / 2, join_style="mitre")
    left, bottom, right, top = (area & shapely.box(*room.bounds[:, :2].ravel())).bounds
    size = max(right - left, top - bottom) / PIXELS
    x, y = layouts.cell_centres(left, right, size), layouts.cell_centres(bottom, top, size)
    pixels = layouts.grid(x, y, (plane.heights[storey],))
    spaces = space_at(plane.spaces, storey, pixels)
    shown = np.flatnonzero(shapely.intersects_xy(area, *pixels.T[:2]) & room.contains(pixels))
    here = plane.storey == storey
    points, owners = plane.scene.receivers.position[here, :2], plane.space[here]

    # A third coordinate puts each room further from the next than any two of its points are.
    apart = 2 * PIXELS * size
    tree = KDTree(np.column_stack([points, apart * owners]))
    found = tree.query(np.column_stack([pixels[shown, :2], apart * spaces[shown]]))[1]
    nearest = np.full(len(pixels), -1)
    nearest[shown] = np.where(owners[found] == spaces[shown], found, -1)
    if len(between := shown[spaces[shown] < 0]):
        nearest[between] = KDTree(points).query(pixels[between, :2])[1]
    extent, shape = (left, right, bottom, top), (len(y), len(x))
    return Raster(nearest.reshape(shape), extent), Raster(spaces.reshape(shape), extent)


def room_tag(floor: shapely.Geometry, texts: list[list[str]]) -> Tag:
    """In the middle of a floor, with the space that there is along x and y."""
    centre = inner_point(floor)
    size = []
    for way in np.eye(2) * floor.length:
        chords = shapely.get_parts(floor & shapely.LineString([centre - way, centre + way]))
        ends = shapely.get_coordinates(min(chords, key=shapely.Point(centre).distance))
        size.append(2 * np.linalg.norm(ends[[0, -1]] - centre, axis=1).min())
    return Tag(centre, size, texts)
