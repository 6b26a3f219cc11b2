"""Finding the rooms of a plan, and naming them."""

import numpy as np
import pytest
from shapely.affinity import rotate
from shapely.geometry import MultiPoint

from rooms.spaces import Label, inner_point, space_at, spaces_of
from tests.support.rooms import furnished


def wall(*course, **keys):
    return {"wall": list(course), "material": "board"} | keys


def solid(low, high):
    return {"box": [low, high], "material": "concrete"}


@pytest.mark.parametrize(
    ("objects", "areas"),
    [
        ([], [24]),
        ([wall([2, 0], [2, 4], doors=[{"at": 1}])], [8, 16]),
        ([wall([2, 0], [2, 1]), wall([2, 2.2], [2, 4])], [8, 16]),  # a gap for a door
        ([wall([2, 0], [2, 1]), wall([2, 3], [2, 4])], [24]),  # too wide for one
        ([wall([2, 0.05], [2, 3])], [8, 16]),
        ([wall([2, 0], [2, 4], height=1.5)], [24]),  # a screen
        ([wall([2, 0], [2, 4], height=1), wall([2, 0], [2, 4], bottom=1)], [8, 16]),
        ([wall([0, 3], [6, 3]), wall([2, 0], [2, 3.05])], [6, 12, 6]),  # drawn too long
        ([wall([2, 0], [2, 4]), wall([2.2, 0], [2.2, 4])], [8, 15.2]),  # a cavity
        ([wall([2, 1], [1, 1], [1, 3], [4, 3], [4, 1], [3, 1])], [18, 6]),
        ([solid([1.9, 0, 0], [2.1, 1, 3]), solid([1.9, 2, 0], [2.1, 4, 3])], [8, 16]),
        ([solid([2, 1, 0], [4, 3, 3])], [20]),  # a core
        ([solid([2, 0, 0], [2.5, 4, 2])], [24]),  # shelves
        ([solid([2, 0, 2.6], [2.3, 4, 3])], [24]),  # a beam
    ],
)
def test_walls_make_rooms_and_furniture_does_not(objects, areas):
    room = furnished(*objects).room
    assert [space.floor.area for space in spaces_of(room)] == pytest.approx(areas, abs=0.01)


@pytest.mark.parametrize("angle", [10, 37, 45])
def test_a_turned_plan_has_the_same_rooms(angle):
    def turned(*points):
        moved = rotate(MultiPoint(points), angle, origin=(3, 2))
        return [[point.x, point.y] for point in moved.geoms]

    outline = turned((0, 0), (6, 0), (6, 4), (0, 4))
    courses = [((2, 0), (2, 1)), ((2, 2), (2, 4)), ((2, 3), (6, 3))]
    scene = furnished(
        *(wall(*turned(*course)) for course in courses),
        room={"outline": outline, "height": 3, "walls": "concrete"},
        start=(3, 2, 1),
        end=(3, 2, 2),
    )
    areas = sorted(space.floor.area for space in spaces_of(scene.room))
    assert areas == pytest.approx([4, 8, 12], abs=0.01)


def test_names_go_to_outlines_and_points_and_the_rest_is_numbered():
    storeys = {"size": [6, 4, 3], "walls": "concrete", "storeys": [{"floor": "board"}]}
    room = furnished(wall([2, 0], [2, 4]), room=storeys).room
    labels = [
        Label("Room 1", outline=[(0.1, 0.1), (1.9, 0.1), (1.9, 3.9), (0.1, 3.9)]),
        Label("Kitchen", at=(3, 1)),
        Label("Dining", at=(5, 1)),
        Label("Desk", 1, outline=[(0, 0), (1, 0), (1, 4), (0, 4)]),
    ]
    spaces = spaces_of(room, labels)
    assert {space.name: space.floor.area for space in spaces} == pytest.approx(
        {"Room 1": 6.84, "Kitchen": 8, "Dining": 8, "Desk": 4, "Room 2": 20}
    )
    points = np.array([[1, 1], [0.05, 1], [3.9, 3], [4.1, 3]])
    assert space_at(spaces, 0, points).tolist() == [0, -1, 1, 2]
    assert space_at(spaces, 1, points[1:]).tolist() == [3, 4, 4]
    assert inner_point(spaces[1].floor) == pytest.approx([3, 2])
