"""Studies that are broken off and started again."""

import errno
import json
import random
import signal
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import raytrace
from antennas.models import MODEL_NAMES
from raytrace.jobs import records
from raytrace.jobs.checkpoints import CHECKPOINT_FOLDER
from raytrace.jobs.fingerprint import Fingerprints
from raytrace.jobs.shipping import Packer, Unpacker
from raytrace.solver.trace import Tracer
from tests.support import campaigns, jobs, pattern_files
from tests.support.scenes import box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

VARY = ["--vary", "transmitters.ap.position.2=2,2.1,2.2,2.3,2.4", "--no-report"]
STOP_AFTER_THREE = """
import os, sys
from raytrace.cli.main import main
from raytrace.jobs.checkpoints import Checkpoints
save, saved = Checkpoints.save, []
def save_and_stop(*arguments):
    saved.append(save(*arguments))
    if len(saved) == 3:
        os.kill(os.getpid(), int(sys.argv[1]))
Checkpoints.save = save_and_stop
main(sys.argv[2:])
"""


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}


def parts_in(folder):
    return sorted((folder / CHECKPOINT_FOLDER).glob("*"))


@pytest.fixture
def traced(monkeypatch):
    """One entry for each task that is traced from here on."""
    calls, paths = [], Tracer.paths
    monkeypatch.setattr(Tracer, "paths", lambda *a, **k: calls.append(1) or paths(*a, **k))
    return calls


@pytest.fixture
def broken_off(tmp_path):
    """A scene's file, beside the checkpoints of four of its sweep's six cases."""
    scene = jobs.write_scene(tmp_path)
    with pytest.raises(jobs.Break):
        raytrace.sweep(scene, vary=jobs.HEIGHTS, checkpoint=tmp_path, progress=jobs.break_after(4))
    assert len(parts_in(tmp_path)) == 4
    return scene


def resumed_and_fresh(scene, traced):
    """The warnings of both, and how many tasks were saved. The results must be the same."""
    traced.clear()
    fresh, expected = jobs.with_warnings(raytrace.sweep, scene, vary=jobs.HEIGHTS)
    count = len(traced)
    resumed, warned = jobs.with_warnings(
        raytrace.sweep, scene, vary=jobs.HEIGHTS, checkpoint=scene.parent
    )
    jobs.assert_same_tables(fresh, resumed)
    assert not (scene.parent / CHECKPOINT_FOLDER).exists()
    return warned, expected, 2 * count - len(traced)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_the_earlier_result_stands_until_the_resumed_one_is_whole(cli, tmp_path, name):
    scene, out = jobs.write_scene(tmp_path), tmp_path / "out"
    assert cli("run", scene, "--out", out, "--no-report").exit_code == 0
    earlier, number = files_in(out), int(getattr(signal, name))
    command = ["sweep", str(scene), *VARY, "--out", str(out)]
    stopped = subprocess.run(
        [sys.executable, "-c", STOP_AFTER_THREE, str(number), *command],
        capture_output=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert stopped.returncode in (130, -9) and b"Traceback" not in stopped.stderr
    assert files_in(out) == earlier and len(parts_in(out)) == 3

    assert "Resumed from 3 checkpoints" in cli(*command).stderr
    assert cli("sweep", scene, *VARY, "--out", tmp_path / "fresh").exit_code == 0
    assert sorted(file.name for file in out.iterdir()) == sorted(files_in(tmp_path / "fresh"))
    resumed, fresh = (pd.read_csv(folder / "links.csv") for folder in (out, tmp_path / "fresh"))
    pd.testing.assert_frame_equal(resumed, fresh, rtol=1e-9, atol=1e-9)


def test_a_new_comment_changes_nothing_and_warnings_come_again(broken_off, traced):
    broken_off.write_text("# second try\n" + jobs.SCENE)
    warned, expected, saved = resumed_and_fresh(broken_off, traced)
    assert saved == 4 and warned == expected != []


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("scene.yaml", lambda _: jobs.SCENE.replace("concrete", "brick").encode()),
        ("sector.msi", lambda _: pattern_files.planet(gain="GAIN 13 dBd").encode()),
        ("survey.csv", lambda old: old.replace(b"4.1", b"4.2")),
        ("locker.stl", lambda old: old.replace(np.float32(1.8).tobytes(), np.float32(2).tobytes())),
    ],
)
def test_a_changed_scene_or_file_is_noticed(broken_off, traced, name, change):
    file = broken_off.parent / name
    file.write_bytes(change(file.read_bytes()))
    warned, _, saved = resumed_and_fresh(broken_off, traced)
    assert saved == 0 and any("4 of the 4 checkpoints" in text for text in warned)


def test_torn_damaged_and_foreign_checkpoints_are_done_again(broken_off, traced):
    torn, damaged, foreign, _ = parts_in(broken_off.parent)
    torn.write_bytes(torn.read_bytes()[:500])
    damaged.write_bytes(damaged.read_bytes().replace(b"path_gain_db", b"path_loss_db"))
    with zipfile.ZipFile(foreign) as archive:
        document, arrays = json.loads(archive.read("record.json")), archive.read("arrays.bin")
    with zipfile.ZipFile(foreign, "w") as archive:
        archive.writestr("record.json", json.dumps(document | {"format": 2}))
        archive.writestr("arrays.bin", arrays)
    warned, expected, saved = resumed_and_fresh(broken_off, traced)
    assert saved == 1 and warned == expected


def test_a_run_resumes_with_its_averages(tmp_path, monkeypatch, traced):
    scene = jobs.write_scene(tmp_path)
    whole = raytrace.run(scene)
    monkeypatch.setattr("raytrace.solver.trace._PATHS_A_CHUNK", 3)
    with pytest.raises(jobs.Break):
        raytrace.run(scene, checkpoint=tmp_path, progress=jobs.break_after(2))
    traced.clear()
    resumed = raytrace.run(scene, checkpoint=tmp_path)
    count = len(traced)
    raytrace.run(scene)
    assert len(traced) - count == count + 2
    for name, table in whole.tables.items():
        for column in (c for c, values in table.items() if values.dtype.kind == "f"):
            np.testing.assert_allclose(resumed.tables[name][column], table[column], rtol=1e-9)


def test_a_campaign_repeats_only_the_batch_of_a_changed_sweep(tmp_path, monkeypatch):
    monkeypatch.setattr("raytrace.measurement.analyze.BATCH_FILES", 2)
    day = tmp_path / "day"

    def write(number, echo):
        values = campaigns.response(campaigns.BAND, [1e-8, echo], [1e-3, 4e-4])
        campaigns.write_s2p(day / f"p{number}.s2p", campaigns.BAND, values)

    for number in range(8):
        write(number, (2 + number) * 1e-8)
    (day / "p3.s2p").write_text("")
    with pytest.raises(jobs.Break):
        raytrace.analyze(day, paths=True, checkpoint=tmp_path, progress=jobs.break_after(3))
    write(0, 7e-8)
    resumed, warned = jobs.with_warnings(raytrace.analyze, day, paths=True, checkpoint=tmp_path)
    fresh = raytrace.analyze(day, paths=True)
    jobs.assert_same_tables(fresh, resumed)
    assert np.array_equal(fresh.paths.delay, resumed.paths.delay)
    assert fresh.summary["left_out"] == resumed.summary["left_out"] != []
    assert "1 of the 3 checkpoints" in warned[0]
    assert raytrace.figures(resumed).keys() == raytrace.figures(fresh).keys()


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def test_the_work_is_kept_when_the_result_cannot_be_written(cli, tmp_path, monkeypatch):
    scene, out = jobs.write_scene(tmp_path), tmp_path / "out"
    assert cli("run", scene, "--out", out, "--no-report").exit_code == 0
    earlier = files_in(out)
    with monkeypatch.context() as patch:
        patch.setattr("raytrace.results.folder.flush_to_disk", full_disk)
        failed = cli("sweep", scene, *VARY, "--out", out)
    assert failed.exit_code == 2 and "no space" in failed.stderr and files_in(out) == earlier
    assert "Resumed from 5 checkpoints" in cli("sweep", scene, *VARY, "--out", out).stderr


def test_a_study_goes_on_without_checkpoints(tmp_path, monkeypatch):
    monkeypatch.setattr("raytrace.jobs.checkpoints.write_record", full_disk)
    scene = jobs.write_scene(tmp_path)
    result, warned = jobs.with_warnings(
        raytrace.sweep, scene, vary=jobs.HEIGHTS, checkpoint=tmp_path
    )
    assert len(result.tables["links"]["receiver"]) == 18
    assert sum("No more checkpoints" in text for text in warned) == 1


def test_another_study_that_finishes_in_the_folder_does_no_harm(tmp_path):
    scene, others = jobs.write_scene(tmp_path), []

    def meanwhile(done, total):
        if done == total // 2:
            others.append(raytrace.sweep(scene, vary=jobs.HEIGHTS, checkpoint=tmp_path))

    first = raytrace.sweep(scene, vary=jobs.HEIGHTS, checkpoint=tmp_path, progress=meanwhile)
    jobs.assert_same_tables(first, others[0])
    assert not (tmp_path / CHECKPOINT_FOLDER).exists()


def test_records_come_back_exactly_or_not_at_all(tmp_path):
    value = {
        ("a", 1): [np.nan, -0.0, None, True, "\udc80", Path("a/b"), np.float32(0.1), []],
        "table": (np.arange(6).reshape(2, 3).T, np.array(["x", None], object), np.array([1j])),
        "empty": (np.empty((0, 3)), np.array(["é"])),
    }
    file, chance = tmp_path / "record", random.Random(1)
    records.write_record(file, value, ())
    whole = file.read_bytes()
    assert repr(records.read_record(file, ())) == repr(value)
    refused = 0
    for _ in range(300):
        damaged = bytearray(whole)
        damaged[chance.randrange(len(whole))] = chance.randrange(256)
        file.write_bytes(damaged)
        try:
            assert repr(records.read_record(file, ())) == repr(value)
        except ValueError:
            refused += 1
    assert refused > 200
    records.write_record(file, raytrace.InputError("x"), (raytrace.InputError,))
    with pytest.raises(ValueError, match="cannot be used"):
        records.read_record(file, ())


@pytest.mark.parametrize("antenna", MODEL_NAMES)
def test_a_scene_keeps_its_fingerprint_through_a_trace_and_a_journey(antenna):
    scene = box((5, 4, 3), (1, 1, 1), (3, 2, 2), 1, sender={"antenna": antenna}, clutter=0.2)
    before, gain, packer = Fingerprints().of(scene), raytrace.trace(scene).gain, Packer()
    [arrived] = Unpacker().unpack(packer.pack([scene])[0], packer.parcels)
    assert before == Fingerprints().of(scene) == Fingerprints().of(arrived)
    assert before != Fingerprints().of(scene.replace({"seed": 1}))
    assert np.array_equal(raytrace.trace(arrived).gain, gain)
