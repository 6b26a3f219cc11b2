"""Laws that hold in every empty room."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import raytrace
from raytrace.solver.trace import Tracer
from tests.support.scenes import SPEED_OF_LIGHT, box, direct_sum

FACES = ("x_min", "x_max", "y_min", "y_max", "floor", "ceiling")
MATERIALS = {
    "dull": {"permittivity": 2.2, "conductivity": 0.3},
    "clear": {"permittivity": 4},
    "pane": {"permittivity": 6.3, "conductivity": 0.02, "thickness": 0.006},
    "lined": {"layers": [["plasterboard", 0.0125], ["air", 0.075], ["concrete", 0.2]]},
    "rough": {"permittivity": 5, "conductivity": 0.1, "roughness": 0.01},
}
SIZE = (4, 4, 3)
PANELS = [
    {"panel": [[1, 1], [3, 2.5]], "surface": "y_max", "material": "pane"},
    {"panel": [[2, 0], [2.5, 2]], "surface": "y_max", "material": "pec"},
    {"panel": [[0, 0], [4, 1]], "surface": "y_min", "material": "pane"},
    {"panel": [[1, 1, 0], [3, 1, 0], [2, 3.5, 0]], "material": "lined"},
]

# Half-metre steps put many rays through edges and corners, and along the axes.
points = st.tuples(
    *(
        st.one_of(st.integers(1, 2 * side - 1).map(lambda n: n / 2), st.floats(0.1, side - 0.1))
        for side in SIZE
    )
)
links = st.tuples(points, points).filter(lambda ends: np.linalg.norm(np.subtract(*ends)) > 0.7)
rooms = st.fixed_dictionaries(
    {"size": st.just(list(SIZE))} | {face: st.sampled_from([*MATERIALS, "pec"]) for face in FACES}
)
devices = st.fixed_dictionaries(
    {
        "antenna": st.sampled_from(["isotropic", "short_dipole", "biconical", "circular_horn"]),
        "polarization": st.sampled_from(["V", "H", "RHCP", "LHCP", 30]),
        "orientation": st.lists(st.sampled_from([0, 90, 37, -110]), min_size=3, max_size=3),
    }
)


def traced(ends, room, sender=None, receiver=None, order=4):
    changes = {"sender": sender, "receiver": receiver, "room": room, "materials": MATERIALS}
    # A rough wall's diffuse rows are a random draw, which keeps these laws only in the mean.
    return Tracer().exact(box(SIZE, *ends, order, **changes), range(1), order)


def assert_same_response(one, other):
    frequencies = np.linspace(2.3e9, 2.5e9, 7)
    assert direct_sum(one, frequencies) == pytest.approx(direct_sum(other, frequencies), abs=1e-12)


@given(links, rooms, devices, devices)
def test_reciprocity(ends, room, first, second):
    assert_same_response(traced(ends, room, first, second), traced(ends[::-1], room, second, first))


@given(links, rooms)
def test_no_path_beats_free_space(ends, room):
    paths = traced(ends, room)
    largest = np.linalg.svd(paths.jones, compute_uv=False)[:, 0]
    assert np.all(largest <= (1 + 1e-12) / (4 * np.pi * 2.4e9 * paths.delay))


@given(links, rooms, st.integers(0, 2), st.sampled_from(["V", "H"]))
def test_mirror_symmetry(ends, room, axis, polarization):
    near, far = FACES[2 * axis : 2 * axis + 2]
    mirrored = np.array(ends)
    mirrored[:, axis] = SIZE[axis] - mirrored[:, axis]
    device = {"polarization": polarization}
    one = traced(ends, room, device, device)
    other = traced(mirrored.tolist(), room | {near: room[far], far: room[near]}, device, device)
    assert_same_response(one, other)


@pytest.mark.parametrize("panels", [[], PANELS])
@given(links, rooms, devices, devices)
def test_gain_is_the_jones_matrix_between_the_antennas(panels, ends, room, first, second):
    """The vectorized kernel and the ray-by-ray one are separate loops."""
    changes = {"room": room, "materials": MATERIALS, "objects": panels}
    scene = box(SIZE, *ends, 4, sender=first, receiver=second, **changes)
    paths = Tracer().exact(scene, range(1), 4)
    sent, received = (
        end.antennas[0].field(directions, 2.4e9, end.rotation[0])
        for end, directions in (
            (scene.transmitters, paths.departure),
            (scene.receivers, paths.arrival),
        )
    )
    expected = np.einsum("ni,nij,nj->n", received, paths.jones, sent)
    assert paths.gain == pytest.approx(expected, abs=1e-12)


def test_vertices_lie_on_their_surfaces_and_add_up_to_the_delay():
    paths = raytrace.trace(box((5, 4, 3), (1.1, 0.7, 1.3), (3.9, 2.6, 2.15), 4))
    assert len(set(paths.surfaces)) == len(paths)
    for row, (vertices, names) in enumerate(zip(paths.vertices, paths.surfaces, strict=True)):
        legs = np.diff(vertices, axis=0)
        lengths = np.linalg.norm(legs, axis=1)
        assert lengths.sum() == pytest.approx(paths.delay[row] * SPEED_OF_LIGHT)
        assert legs[0] / lengths[0] == pytest.approx(paths.departure[row])
        assert -legs[-1] / lengths[-1] == pytest.approx(paths.arrival[row])
        for vertex, name in zip(vertices[1:-1], names, strict=True):
            axis, far = divmod(FACES.index(name), 2)
            assert vertex[axis] == (5, 4, 3)[axis] * far


def test_angles_follow_the_conventions():
    paths = raytrace.trace(box((5, 4, 3), (1, 1, 1), (1, 2, 2), 0))
    assert np.degrees(paths.departure_angles[0]) == pytest.approx([45, 90])
    assert np.degrees(paths.arrival_angles[0]) == pytest.approx([135, -90])


@pytest.mark.parametrize("keep", [slice(None), slice(70, 190), [3, 140]])
def test_gains_at_another_frequency_are_those_of_a_trace_there(keep):
    receivers = [{"name": f"r{i}", "position": [1 + i, 3.1, 1.2]} for i in range(3)]
    room = {"size": list(SIZE), "walls": "pane", "floor": "lined"}
    scene = box(SIZE, (1, 1, 1), (1, 1, 1), 3, receivers=receivers, room=room, materials=MATERIALS)
    moved = raytrace.trace(scene).select(keep).gains_at(3e9)
    there = raytrace.trace(scene.replace({"frequency": 3e9})).gain[keep]
    assert moved == pytest.approx(there, abs=1e-14)
