import random

import pytest

from raytrace import InputError, Scene, load_scene


@pytest.mark.parametrize(
    "key",
    ["receivers.desk.position.2", "receivers.0.position.z", "Receivers.*.Position.-1",
     "receivers[0].position[2]"],
)  # fmt: skip
def test_entries_go_by_name_index_or_star(scene, key):
    assert scene.replace({key: "150 cm"}).receivers.position.tolist() == [[3, 2, 1.5]]
    assert scene.receivers.position.tolist() == [[3, 2, 1]]


def test_names_may_hold_dots(scene):
    changed = scene.replace({"receivers.desk.name": "11.20", "receivers.11.20.position.0": 4})
    assert (changed.receivers.names[0], changed.receivers.position[0, 0]) == ("11.20", 4)


def test_absent_keys_are_created_and_null_removes(scene):
    changed = scene.replace(
        {
            "band.span": "100 MHz",
            "transmitters.base.orientation.2": "90",
            "transmitters.base.antenna": "colinear",
            "transmitters.base.antenna.beamwidth": 20,
            "receivers.1": "{name: new, position: [1,2,1]}",
            "receivers.desk": "null",
            "trace.max_reflections": None,
        }
    )
    base = changed.spec.transmitters[0]
    assert (base.orientation, base.antenna.model) == ((0, 0, 90), "colinear")
    assert (base.antenna.beamwidth, changed.band.span) == (20, 1e8)
    assert (list(changed.receivers.names), changed.trace.max_reflections) == (["new"], "auto")


def test_height_reaches_every_kind_of_layout(scene, tmp_path):
    (tmp_path / "p.csv").write_text("x,y,z\n1,1,1")
    entries = [
        {"grid": {"spacing": 2, "height": 1}},
        {"line": {"from": [1, 1, 1], "to": [2, 1, 1], "count": 2}},
        {"circle": {"center": [2, 2, 1], "radius": 1, "count": 3}},
        {"file": "p.csv"},
    ]
    changed = scene.replace({"receivers": entries, "receivers.*.position.2": 1.7})
    assert changed.receivers.position[:, 2].tolist() == [1.7] * 12


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("receivers.dsk.position.0", 1, "Did you mean 'desk'"),
        ("receivers.3.position.0", 1, "0 to 0"),
        ("trace.max_reflection", 1, "Did you mean 'max_reflections'"),
        ("materials.wal.permittivity", 3, "Did you mean 'wall'"),
        ("materials.concrete.permittivity", 3, "nothing in the scene is made of"),
        ("frequency.unit", 1, "no part"),
        ("frequency", "fast", "override frequency"),
        ("room.size.0", 2, "outside the room"),
        ("room.size", "[1, 2", "bracket"),
        ("room..size", 1, "not a KEY"),
    ],
)
def test_bad_overrides(scene, key, value, words):
    with pytest.raises(InputError, match=words):
        scene.replace({key: value})


def test_what_did_not_change_is_shared(scene):
    wall = scene.replace({"materials.wall.permittivity": 5})
    assert wall.room is scene.room and wall.receivers is scene.receivers
    assert wall.materials["wall"].layers[0].medium.permittivity == 5
    moved = scene.replace({"receivers.desk.position.0": 2})
    assert moved.room is scene.room
    assert moved.receivers.antennas[0] is scene.receivers.antennas[0]
    assert scene.replace({"room.size.0": 7}).room.size == (7, 4, 3)


def test_swapped_devices_last_until_their_key_is_set(scene):
    swapped = scene.with_devices(receivers=scene.transmitters)
    assert list(swapped.replace({"frequency": 5e9}).receivers.names) == ["base"]
    assert list(swapped.replace({"receivers.0.power": 1}).receivers.names) == ["desk"]


def test_overrides_are_written_into_the_text_with_comments_kept(scene, scene_text):
    changes = {
        "frequency": "5 GHz",
        "materials.wall.permittivity": 4.5,
        "materials.wall.conductivity": 0.01,
        "room.floor": "concrete",
        "transmitters.base.power": 20,
        "seed": 3,
    }
    assert scene.replace(changes).to_yaml() == (
        scene_text.replace("2.4 GHz", "5 GHz")
        .replace("permittivity: 4", "permittivity: 4.5, conductivity: 0.01")
        .replace("walls: wall\n", "walls: wall\n  floor: concrete\n")
        .replace("[1, 1, 2]\n", "[1, 1, 2]\n    power: 20\n")
        + "seed: 3\n"
    )


def test_an_edit_through_an_alias_changes_one_use(scene_file):
    file = scene_file("wall: {permittivity: 4}", "old: &m {permittivity: 4,5}\n  wall: *m")
    for key, wanted in (("wall", [4.5, 9]), ("old", [9, 4.5])):
        text = load_scene(file, {f"materials.{key}.permittivity": 9}).to_yaml()
        assert [m.permittivity for m in Scene.from_yaml(text).spec.materials.values()] == wanted
        assert "# channel 1" in text


def test_fuzzed_overrides_give_a_message_or_text_that_reads_back(scene):
    rng, accepted = random.Random(5), 0
    keys = ["name", "band", "band.span", "room", "room.size", "room.floor", "trace", "trace.air"]
    keys += ["materials", "materials.wall", "materials.*.roughness", "transmitters.0", "*", "*.*"]
    keys += ["receivers.*.look_at", "receivers.1", "transmitters.*.velocity.1", "objects.0", "0"]
    values = ["1", "1e6", "null", "glass", "base", "[5,5,5]", "{}", "[]", "{position: [2,2,2]}"]
    values += ["a: b # c", "{span: 1e8}", "é", {"size": [9, 9, 9], "walls": "pec"}]
    for _ in range(120):
        changed = scene
        for _ in range(8):
            try:
                changed = changed.replace({rng.choice(keys): rng.choice(values)})
                accepted += 1
            except InputError:
                continue
        text = changed.to_yaml()
        assert Scene.from_yaml(text).spec == changed.spec
        assert text.startswith("# A small room")
    assert accepted > 80
