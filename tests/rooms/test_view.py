"""The plan, the 3D page in a real browser, and the glTF model."""

import json
import re
from collections import Counter

import numpy as np
import pytest
import trimesh
from matplotlib.figure import Figure

import raytrace
from raytrace.files.meshes import read_mesh
from raytrace.report.plan import draw_plan
from raytrace.report.view import MAX_LINKS
from tests.support.browser import open_page
from tests.support.rooms import furnished

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

ODD_NAME = "</script><b>=1+1 $x$"
OBJECTS = [
    {"name": "w", "wall": [[3, 0], [3, 4]], "material": "board", "doors": [{"at": 0.2}]},
    {"name": "cupboard", "box": [[0, 3, 0], [1, 4, 2]], "material": "pec"},
    {"panel": [[4, 1], [5, 2]], "surface": "y_max", "material": "glass"},
]
RECEIVERS = [
    {"name": "near", "position": [2, 1.5, 1]},
    {"name": ODD_NAME, "position": [5.3, 3.1, 1.1]},
]


@pytest.fixture(scope="module")
def scene():
    return furnished(*OBJECTS, receivers=RECEIVERS, name=ODD_NAME)


def data_of(page):
    return json.loads(re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1])


def plan_lines(room, **options):
    axes = Figure().subplots()
    draw_plan(axes, room, **options)
    lengths = Counter()
    for line in axes.lines:
        lengths[line.get_gid()] += np.nansum(np.hypot(*np.diff(line.get_xydata(), axis=0).T))
    return dict(lengths)


def test_a_plan_gives_each_material_its_own_colour_and_a_label(scene):
    legend = draw_plan(Figure().subplots(), scene.room)
    assert {label for _, label in legend} == {"concrete", "board", "glass"}
    assert len({line.get_color() for line, _ in legend}) == 3


def test_a_plan_shows_walls_doorways_windows_and_furniture(scene):
    lengths = {"outer wall": 19, "panel": 1, "inner wall": 3.1, "not cut": 4, "furniture": 4}
    assert plan_lines(scene.room) == pytest.approx(lengths)


def test_a_plan_shows_one_storey():
    room = {"size": [6, 4, 3], "walls": "concrete", "storeys": [{"floor": "board"}]}
    house = furnished(OBJECTS[1] | {"storey": 1}, room=room).room
    assert plan_lines(house) == pytest.approx({"outer wall": 20})
    assert plan_lines(house, height=4) == pytest.approx({"outer wall": 20, "furniture": 4})


def test_the_page_turns_picks_and_names_surfaces(scene, tmp_path):
    far = raytrace.trace(scene).select_links(1)
    with open_page(raytrace.view(scene, out=tmp_path / "page.html")) as page:

        def settled(expression):
            page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
            return page.evaluate(expression)

        picture = "element('room').toDataURL()"
        assert page.inner_text("h1") == page.title() == ODD_NAME
        first = settled(picture)
        page.mouse.move(400, 800)
        page.mouse.down()
        page.mouse.move(470, 820)
        page.mouse.up()
        assert settled(picture) != first
        page.click("#reset")
        assert settled(picture) == first

        page.mouse.click(*settled("drawn.receivers[1]"))
        assert page.inner_text("#receiver option:checked") == ODD_NAME
        assert f"{len(far)} paths · gain {10 * np.log10(far.power.sum()):.1f}" in page.inner_text(
            "#figures"
        )
        strongest = page.locator("#rays tr").first.locator("td").all_inner_texts()
        assert strongest[0] == f"{far.delay.min() * 1e9:.2f}"
        assert strongest[2] == "through w"

        x, y = settled("drawn.stems[0]")
        page.click("#profile", position={"x": x, "y": y})
        assert "Passes through w (board) at 3.00, 2.00, 1.70 m" in page.inner_text("#path")
        page.focus("#room")
        page.keyboard.press("Escape")
        assert page.locator("tr.picked").count() == 0
        page.mouse.click(*settled("middle(drawn.rays[2].slice(0, 2))"))
        assert page.locator("tr.picked").count() == 1

        walled_off = furnished(OBJECTS[0] | {"material": "pec", "doors": []})
        for rays, words in ((5, "No signal"), (0, "Nothing was traced")):
            page.goto(raytrace.view(walled_off, out=tmp_path / f"{rays}.html", rays=rays).as_uri())
            assert words in page.inner_text("#figures")
            assert settled("drawn.receivers.length") == 1


def test_the_profile_holds_the_power_of_all_paths(scene, tmp_path):
    link = data_of(raytrace.view(scene, out=tmp_path / "page.html", rays=1))["links"][0]
    power = sum(10 ** (level / 10) for level in link["profile"]["power"] if level is not None)
    assert len(link["rays"]) == 1
    assert power == pytest.approx(raytrace.trace(scene).select_links(0).power.sum(), rel=0.02)


def test_a_diffracted_ray_is_said_to_bend_round_an_edge(tmp_path):
    screen = {"name": "s", "plate": [[3, 0, 0], [3, 4, 2]], "material": "pec"}
    scene = furnished(screen, trace={"max_reflections": 0, "diffraction": True})
    (link,) = data_of(raytrace.view(scene, out=tmp_path / "page.html"))["links"]
    assert link["rays"][0]["steps"] == [["round", "edge of s"]]


def test_a_large_grid_is_sampled_and_a_lone_receiver_kept(tmp_path):
    receivers = [{"name": "g", "grid": {"height": 1, "spacing": 0.05}}, RECEIVERS[0]]
    scene = furnished(receivers=receivers)
    data = data_of(raytrace.view(scene, out=tmp_path / "all.html", rays=0))
    assert len(data["receivers"]) <= MAX_LINKS
    assert data["receivers"][-1]["name"] == "near"
    assert "of 9601 receivers can be picked" in data["notes"][0]
    assert (
        len(data_of(raytrace.view(scene, out=tmp_path / "one.html", receivers="near"))["links"])
        == 1
    )


@pytest.mark.parametrize("suffix", ["glb", "gltf"])
def test_the_model_is_in_metres_with_y_up(scene, tmp_path, suffix):
    file = raytrace.view(scene, out=tmp_path / f"room.{suffix}")
    model = trimesh.load_scene(file)
    assert model.bounds == pytest.approx(np.array([[0, 0, -4], [6, 3, 0]]), abs=1e-6)
    assert model.geometry["floor"].face_normals == pytest.approx(np.array([[0, 1, 0]] * 2))
    assert {"rays t to near", "transmitter t", "cupboard.x_min"} <= set(model.geometry)
    mesh = read_mesh(file)
    metal = np.isin(mesh.group, [i for i, names in enumerate(mesh.groups) if names[0] == "pec"])
    cupboard = trimesh.Trimesh(mesh.vertices, mesh.triangles[metal])
    assert cupboard.volume == pytest.approx(2)


def test_the_command_writes_here_or_into_a_folder(cli, scene, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.yaml").write_text(scene.replace({"name": "../up"}).to_yaml())
    assert cli("view", "s.yaml").stdout.strip() == "up-view.html"
    assert cli("view", "s.yaml", "--out", "d", "--set", "trace.max_reflections=0").exit_code == 0
    assert sorted(file.name for file in (tmp_path / "d").iterdir()) == ["view.glb", "view.html"]
    assert data_of(tmp_path / "d/view.html")["links"][0]["paths"] == 1
    for flags, words in ((["--receiver", "neer"], "'near'"), (["--rays", "-1"], "whole number")):
        result = cli("view", "s.yaml", *flags)
        assert result.exit_code == 2
        assert words in result.stderr
