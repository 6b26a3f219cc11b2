"""Files that a released version wrote open whole. `format-1` is never written again."""

import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import raytrace

pytestmark = pytest.mark.filterwarnings("ignore:Tracing to 2 reflections")

STORED = Path(__file__).with_name("format-1")
RESULT = STORED / "result"
SUMMARY = json.loads((RESULT / "summary.json").read_text(encoding="utf-8"))
TABLES = ("links", "average_pdp", "band_average_pdp", "groups")


def table_in(name):
    return pd.read_csv(RESULT / f"{name}.csv").replace("'=1+1", "=1+1")


def keys_in(document, place=()):
    for key, value in document.items() if isinstance(document, dict) else ():
        yield (*place, key)
        yield from keys_in(value, (*place, key))


def assert_same_paths(paths, other):
    assert paths.links.receiver.tolist() == other.links.receiver.tolist()
    assert paths.links.transmitter.tolist() == other.links.transmitter.tolist()
    np.testing.assert_array_equal(paths.offsets, other.offsets)
    ours, theirs = (np.lexsort((p.delay, p.link)) for p in (paths, other))
    for name in ("delay", "gain", "reflections", "transmissions"):
        np.testing.assert_allclose(getattr(paths, name)[ours], getattr(other, name)[theirs], 1e-6)


def test_the_paths_open_whole():
    paths, rows = raytrace.read_paths(RESULT / "paths.csv"), table_in("paths")
    assert paths.frequency == 5.2e9
    for name in ("transmitter", "receiver"):
        assert getattr(paths.links, name)[paths.link].tolist() == rows[name].tolist()
    for name in ("reflections", "transmissions", "kind"):
        assert getattr(paths, name).tolist() == rows[name].tolist()
    np.testing.assert_allclose(paths.delay * 1e9, rows["delay_ns"], rtol=1e-12)
    np.testing.assert_allclose(paths.gain, rows["gain_re"] + 1j * rows["gain_im"], rtol=1e-9)


def test_the_scene_still_means_the_same():
    stored = raytrace.read_paths(RESULT / "paths.csv")
    assert_same_paths(raytrace.trace(STORED / "scene.yaml"), stored)


@pytest.mark.parametrize("path", [RESULT, RESULT / "result.nc"], ids=["folder", "netcdf"])
def test_the_result_opens_whole(path):
    result = raytrace.load_result(path)
    assert set(result.tables) == set(TABLES)
    for name in TABLES:
        pd.testing.assert_frame_equal(result.to_pandas(name), table_in(name), check_dtype=False)
    stamp = ("format", "raytrace_version", "kind", "notes", "files")
    assert result.summary == {key: SUMMARY[key] for key in SUMMARY if key not in stamp}
    assert list(result.notes) == SUMMARY["notes"]
    stored = raytrace.read_paths(RESULT / "paths.csv")
    assert_same_paths(raytrace.Paths.concatenate(list(result.chunks())), stored)


def test_a_run_still_writes_every_stored_file_column_and_key(tmp_path):
    raytrace.save(raytrace.run(STORED / "scene.yaml", paths=True), tmp_path, report=False)
    for file in RESULT.glob("*.csv"):
        assert set(pd.read_csv(file)) <= set(pd.read_csv(tmp_path / file.name))
    summary = json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))
    assert set(keys_in(SUMMARY)) <= set(keys_in(summary))


@pytest.mark.parametrize("name", ["single-cluster", "delta-k", "saleh-valenzuela"])
def test_a_model_opens_whole(name):
    file = STORED / f"{name}.json"
    generated = raytrace.generate(file, count=20)
    assert (generated.summary["model"], len(generated.paths.links)) == (name, 20)
    read = json.loads(json.dumps(asdict(generated.model)))
    assert json.loads(file.read_text(encoding="utf-8"))["parameters"].items() <= read.items()


def test_an_exported_pattern_is_still_its_short_dipole():
    theta = np.radians([30, 60, 90, 135])
    directions = np.column_stack([0.6 * np.sin(theta), 0.8 * np.sin(theta), np.cos(theta)])
    field = raytrace.load_antenna(STORED / "pattern.csv").field(directions, 5.2e9)
    np.testing.assert_allclose(field, np.outer(np.sqrt(1.5) * np.sin(theta), [1, 0]), atol=1e-3)


def test_a_result_of_the_even_tail_keeps_its_tables_and_says_that_its_paths_are_new(cli, tmp_path):
    """Stored by version 0.1.0, whose clutter followed Sabine's law."""
    stored = raytrace.load_result(Path(__file__).with_name("even-tail") / "result.nc")
    assert "path_gain_error_db" not in stored.tables["links"]
    with pytest.warns(raytrace.RaytraceWarning, match="older model"):
        assert "diffuse" in next(stored.chunks()).kind
    raytrace.save(stored, tmp_path / "again", report=False)
    done = cli("ber", tmp_path / "again", "--rate", "1e6", "--snr-db", "10", "--json")
    assert done.exit_code == 0 and "older model" in " ".join(done.stderr.split())
