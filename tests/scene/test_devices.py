import numpy as np
import pytest
from numpy.testing import assert_allclose

from raytrace import InputError


def receivers(scene, **entry):
    return scene.replace({"receivers": [{"name": "g", **entry}]}).receivers


@pytest.mark.parametrize(
    ("grid", "x", "y"),
    [
        ({"spacing": 2}, [1, 3, 5], [1, 3]),
        ({"count": [2, 1]}, [1.5, 4.5], [2]),
        ({"spacing": [2, 3], "margin": 0.5}, [1, 3, 5], [0.5, 3.5]),
        ({"from": [1, 1], "to": [1.3, 1], "spacing": "10 cm"}, [1, 1.1, 1.2, 1.3], [1]),
        ({"from": [1, 1], "to": [2, 3], "count": [2, 3]}, [1, 2], [1, 2, 3]),
        ({"spacing": 2, "area": [[0, 0], [4, 0], [4, 2], [0, 2]]}, [1, 3], [1]),
    ],
)
def test_grids(scene, grid, x, y):
    found = receivers(scene, grid={"height": 1.2, **grid})
    assert_allclose(found.position, [[a, b, 1.2] for b in y for a in x])
    assert set(found.group) == {"g"}


def test_a_grid_skips_walls_and_furniture_and_says_so(scene):
    changed = scene.replace(
        {
            "objects": [{"box": [[3.5, 1.5, 0], [4.5, 2.5, 2]], "material": "pec"}],
            "receivers": {"grid": {"from": [0, 0], "to": [6, 4], "spacing": 2, "height": 1}},
        }
    )
    assert list(changed.receivers.names) == ["rx0_5"]
    assert "skips 11 points" in changed.notes[0]


def test_lines(scene):
    ends = {"from": [1, 1, 1], "to": [4, 1, 1]}
    assert_allclose(receivers(scene, line=ends | {"count": 3}).position[:, 0], [1, 2.5, 4])
    assert_allclose(receivers(scene, line=ends | {"spacing": 1.25}).position[:, 0], [1, 2.25, 3.5])


@pytest.mark.parametrize(
    ("axis", "first", "second"), [("z", [1, 0, 0], [0, 1, 0]), ("x", [0, 1, 0], [0, 0, 1])]
)
def test_circles(scene, axis, first, second):
    found = receivers(scene, circle={"center": [3, 2, 1], "radius": 0.5, "count": 4, "axis": axis})
    rim = np.array([first, second])
    assert_allclose(found.position, [3, 2, 1] + 0.5 * np.vstack([rim, -rim]), atol=1e-12)


def test_each_member_looks_at_the_target(scene):
    found = receivers(
        scene, grid={"spacing": 2, "height": 1}, look_at="base", orientation=[0, 0, 90]
    )
    towards = [1, 1, 2] - found.position
    assert_allclose(found.rotation[:, :, 0], towards / np.linalg.norm(towards, axis=1)[:, None])
    assert_allclose(found.rotation[:, 2, 2], 0, atol=1e-12)


def test_positions_from_a_file_beside_the_scene(scene, tmp_path):
    file = tmp_path / "p.csv"
    file.write_text("Name;X;Y;Z;Yaw;Group;RSSI\n=1+1;1,5;2;1;90;east;-50\n;2;2;1;;;-60\n")
    changed = scene.replace({"receivers.desk": {"name": "g", "file": "p.csv"}})
    assert list(changed.receivers.names) == ["=1+1", "g_1"]
    assert list(changed.receivers.group) == ["east", "g"]
    assert_allclose(changed.receivers.rotation[:, :, 0], [[0, 1, 0], [1, 0, 0]])
    assert changed.files == (file,)
    assert "RSSI" in changed.notes[0]
    file.write_text("x,y,z\n1,1,1\n\n9,1,1\n")
    with pytest.raises(InputError, match="outside the room") as caught:
        receivers(scene, file="p.csv")
    assert (caught.value.file, caught.value.line) == (str(file), 4)


def test_link_budget_and_velocity(scene):
    budget = {"power": "100 mW", "cable_loss": "1,5 dB", "bandwidth": "20 MHz"}
    found = receivers(scene, position=[2, 2, 1], velocity=["3.6 km/h", 0, 0], **budget)
    assert (found.power_dbm, found.cable_loss_db, found.bandwidth) == (20, 1.5, 20e6)
    assert np.isnan(found.noise_figure_db).all()
    assert_allclose(found.velocity, [[1, 0, 0]])


def test_entries_keep_their_own_antennas(scene):
    entries = [{"position": [2, 2, 1], "polarization": state} for state in "VHV"]
    found = scene.replace({"receivers": entries}).receivers
    assert list(found.antenna_index) == [0, 1, 0]
    joined = found.concatenate([scene.receivers, found.take([1])])
    assert list(joined.names) == ["desk", "rx1"]
    assert joined.antennas[joined.antenna_index[1]].polarization == (0, 1)


def test_rows_give_the_antenna_and_polarization_that_the_entry_does_not(scene, tmp_path):
    rows = "x,y,z,Antenna,Polarization\n2,2,1,Short Dipole,h\n3,2,1,,\n4,2,1,,H\n"
    (tmp_path / "p.csv").write_text(rows)

    def fields(**keys):
        found = receivers(scene, file="p.csv", **keys)
        return [found.antennas[i].field(np.eye(3)[:1], 2.4e9)[0] for i in found.antenna_index]

    assert_allclose(fields(), [[0, 1.5**0.5], [1, 0], [0, 1]], atol=1e-9)
    assert_allclose(fields(polarization="V"), [[1.5**0.5, 0], [1, 0], [1, 0]], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "cause", "line"),
    [
        ("x,y,z,antenna\n2,2,1,\n3,2,1,A7\n", "none of the models", 3),
        ("x,y,z,polarization\n2,2,1,up\n", "up", 2),
        ("Positions in ft\nx,y,z\n2,2,1\n", "name no unit", 2),
    ],
)
def test_a_table_that_would_be_misread_is_refused(scene, tmp_path, text, cause, line):
    (tmp_path / "p.csv").write_text(text)
    with pytest.raises(InputError, match=cause) as caught:
        receivers(scene, file="p.csv")
    assert caught.value.line == line


def test_a_title_may_repeat_the_unit_of_the_columns(scene, tmp_path):
    text = "Positions in cm\nRx,X coord [cm],Y coord [cm],Z coord [cm]\nA,150,200,100"
    (tmp_path / "p.csv").write_text(text)
    found = receivers(scene, file="p.csv")
    assert list(found.names) == ["A"]
    assert_allclose(found.position, [[1.5, 2, 1]])
