"""A damaged result gets a message that names the damaged file, and never a hang."""

from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray

import raytrace
from raytrace.results.paths_csv import COLUMNS

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")
FORMAT_1 = Path(__file__).parents[1] / "studies" / "result-format-1.nc"
SCENE = {
    "frequency": 5e9,
    "room": {"size": [6, 5, 3], "walls": "concrete"},
    "transmitters": [
        {"name": "base.", "position": [1, 1, 2]},
        {"name": "base", "position": [2, 1, 2]},
    ],
    "receivers": [{"position": [4, 3, 1]}],
    "trace": {"max_reflections": 1},
}


@pytest.fixture
def folder(tmp_path):
    raytrace.save(raytrace.run(SCENE, paths=True), tmp_path / "run", report=False)
    return tmp_path / "run"


def without_each_sector(content, file):
    for start in range(0, len(content), 4096):
        file.write_bytes(
            content[:start] + bytes(len(content[start : start + 4096])) + content[start + 4096 :]
        )
        yield file


def test_a_zeroed_sector_is_found_or_harmless(folder):
    gains, refused = raytrace.load_result(folder).tables["links"]["path_gain_db"], 0
    for file in without_each_sector((folder / "result.nc").read_bytes(), folder / "result.nc"):
        try:
            np.testing.assert_array_equal(
                raytrace.load_result(folder).tables["links"]["path_gain_db"], gains
            )
        except raytrace.InputError as error:
            assert str(file) in str(error) and "damaged" in str(error)
            refused += 1
    assert refused > 10


def test_a_file_without_a_checksum_does_not_hang_either(tmp_path):
    content, file = bytearray(FORMAT_1.read_bytes()), tmp_path / "result.nc"
    heap = content.index(b"GCOL")
    content[heap + 16 : heap + 528] = bytes(512)
    file.write_bytes(content)
    with pytest.raises(raytrace.InputError, match=r"result\.nc.*damaged"):
        raytrace.load_result(file)


def test_other_tools_read_and_edit_the_file(folder):
    with xarray.open_dataset(folder / "result.nc") as dataset:
        assert dataset.sizes["link"] == 2
    with h5py.File(folder / "result.nc", "r+") as file:
        file["path_gain_db"][0] = -1
    assert raytrace.load_result(folder).tables["links"]["path_gain_db"][0] == -1


@pytest.mark.parametrize("content", [b"", b'{"format": 1, "raytr', bytes(512), b"[]"])
def test_a_broken_summary_is_the_file_that_is_blamed(folder, content):
    (folder / "summary.json").write_bytes(content)
    with pytest.raises(raytrace.InputError, match=r"summary\.json"):
        raytrace.save(raytrace.run(SCENE), folder, report=False)
    (folder / "result.nc").unlink()
    rates = raytrace.bit_error_rate(folder, rate=1e6, snr_db=10)
    assert any("summary.json" in text for text in rates.summary["warnings"])


@pytest.mark.parametrize("names", [["base.", "base"], ["1.", "1"], ["01", "1"], ["true", "True"]])
@pytest.mark.parametrize("separator", ",;")
def test_names_that_nearly_agree_stay_apart(names, separator, tmp_path):
    rows = [",".join(COLUMNS), *(f"{name},{name},1.5,1,0,0,0,specular,5e9" for name in names)]
    text = "\n".join(rows)
    text = text.replace(",", ";").replace("1.5", "1,5") if separator == ";" else text
    (tmp_path / "paths.csv").write_text(text)
    links = raytrace.read_paths(tmp_path / "paths.csv").links
    assert links.transmitter.tolist() == links.receiver.tolist() == names


def test_a_zero_byte_in_a_name_is_refused(folder):
    file = folder / "paths.csv"
    file.write_bytes(file.read_bytes().replace(b"base.", b"base\0"))
    with pytest.raises(raytrace.InputError, match=r"paths\.csv"):
        raytrace.read_paths(file)
