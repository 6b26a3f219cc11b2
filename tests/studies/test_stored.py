"""Results read back from disk, in Python and by xarray."""

import json
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import raytrace
from raytrace.results.json import plain
from raytrace.sources.open import open_result, open_source

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

FORMAT_1 = Path(__file__).with_name("result-format-1.nc")
SCENE = """\
# Büro, with a comment that must survive
frequency: 5 GHz
band: {span: 200 MHz, points: 51}
room: {size: [5, 4, 3], walls: concrete}
transmitters:
  - {name: "=1+1", position: [1, 1, 1]}
  - {name: Süd, position: [2, 3, 2]}
receivers:
  - {name: desks, file: places.csv}
trace: {max_reflections: 2}
"""


@pytest.fixture
def stored(tmp_path):
    """A result and its folder. The link to the first place has no path."""
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "office.yaml").write_text(SCENE, encoding="utf-8")
    (tmp_path / "in" / "places.csv").write_text("name,x,y,z\n,1,1,1\nb,4,2,1\nc,3,3,1.2\n")
    result = raytrace.run(tmp_path / "in" / "office.yaml", paths=True)
    raytrace.save(result, tmp_path / "out", report=False)
    return result, tmp_path / "out"


def joined(source):
    return raytrace.Paths.concatenate(list(source.read()))


@pytest.mark.parametrize("name", ["", "result.nc"])
def test_a_result_comes_back_whole(stored, name):
    result, folder = stored
    loaded = raytrace.load_result(folder / name)
    assert (loaded.summary, loaded.notes) == (plain(result.summary), result.notes)
    assert loaded.scene.name == "office"
    assert loaded.scene.to_yaml().startswith(SCENE[: SCENE.index("file:")])
    assert list(loaded.tables) == list(result.tables)
    for table, columns in result.tables.items():
        assert list(loaded.tables[table]) == list(columns)
        for column, values in columns.items():
            np.testing.assert_array_equal(loaded.tables[table][column], values, strict=True)
    assert [len(paths) for paths in loaded.sample] == [25] * 5


def test_xarray_opens_it(stored):
    result, folder = stored
    with xarray.open_dataset(folder / "result.nc") as links:
        assert (links.attrs["format"], links.attrs["scene"]) == (1, SCENE)
        assert links.rms_delay_spread_ns.units == "ns"
        assert links.transmitter.values.tolist() == ["=1+1"] * 3 + ["Süd"] * 3
        assert links.line_of_sight.values.tolist() == [False] + [True] * 5
    with xarray.open_dataset(folder / "result.nc", group="average_pdp") as average:
        np.testing.assert_array_equal(average.power_db, result.tables["average_pdp"]["power_db"])


@pytest.mark.parametrize("change", ["removed", "edited"])
def test_the_file_holds_the_scenes_own_files(stored, tmp_path, change):
    result, folder = stored
    if change == "removed":
        shutil.rmtree(tmp_path / "in")
    else:
        (tmp_path / "in" / "places.csv").write_text("name,x,y,z\nz,2,2,2\n")
    positions = raytrace.load_result(folder).scene.receivers.position
    np.testing.assert_array_equal(positions, result.scene.receivers.position)


def test_a_stored_file_cannot_be_put_elsewhere(stored, tmp_path):
    with h5py.File(stored[1] / "result.nc", "r+") as file:
        file["scene_files/0"].attrs["file_name"] = json.dumps(str(tmp_path / "placed.csv"))
    with pytest.raises(raytrace.InputError, match="leads out"):
        raytrace.load_result(stored[1])
    assert not (tmp_path / "placed.csv").exists()


def test_a_long_scene_fits(tmp_path):
    text = "# filler\n" * 20_000 + SCENE.replace("file: places.csv", "position: [3, 2, 1]")
    raytrace.save(raytrace.run(raytrace.Scene.from_yaml(text)), tmp_path, report=False)
    assert raytrace.load_result(tmp_path).scene.to_yaml() == text


def test_every_source_gives_the_same_paths(stored, tmp_path):
    result, folder = stored
    traced = raytrace.trace(result.scene)
    sources = [result, result.scene, traced, folder, folder / "result.nc", folder / "paths.csv"]
    for source in [*sources, tmp_path / "in" / "office.yaml"]:
        opened = open_source(source)
        paths, links = joined(opened), slice(1 if source == folder / "paths.csv" else 0, None)
        np.testing.assert_allclose(paths.delay, traced.delay, rtol=1e-15)
        np.testing.assert_array_equal(paths.gain, traced.gain)
        np.testing.assert_array_equal(paths.offsets, traced.offsets[links])
        np.testing.assert_array_equal(paths.links.distance, traced.links.distance[links])
        assert opened.link_count == len(paths.links)
    np.testing.assert_array_equal(joined(open_result(folder)[2]).arrival, traced.arrival)
    (folder / "result.nc").unlink()
    assert (open_source(folder).scene, len(joined(open_source(folder)))) == (None, len(traced))


def test_a_scene_that_no_longer_gives_its_result_warns(stored):
    _, folder = stored
    with h5py.File(folder / "result.nc", "r+") as file:
        file.attrs["scene"] = SCENE.replace("concrete", "wood")
    with pytest.warns(raytrace.RaytraceWarning, match="other gains"):
        result = raytrace.bit_error_rate(folder / "result.nc", rate=1e6, snr_db=10)
    assert any("other gains" in text for text in result.summary["warnings"])


def test_the_first_format_still_loads():
    result = raytrace.load_result(FORMAT_1)
    assert result.tables["links"]["paths"].tolist() == [0] + [25] * 5
    assert result.scene.receivers.position[1].tolist() == [4, 2, 1]


def test_a_newer_format_asks_for_an_upgrade(stored):
    with h5py.File(stored[1] / "result.nc", "r+") as file:
        file.attrs["format"] = 2
    with pytest.raises(raytrace.InputError, match="Upgrade"):
        raytrace.load_result(stored[1])


def test_other_files_get_one_message(tmp_path):
    whole = FORMAT_1.read_bytes()
    xarray.Dataset({"a": ("x", [1])}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    for name, content in {"empty": b"", "text": b"a,b\n", "cut": whole[: len(whole) // 2]}.items():
        (tmp_path / f"{name}.nc").write_bytes(content)
    for path in [*tmp_path.iterdir(), tmp_path / "absent.nc", tmp_path]:
        for read in (raytrace.load_result, open_source):
            with pytest.raises(raytrace.InputError, match=path.name):
                read(path)
