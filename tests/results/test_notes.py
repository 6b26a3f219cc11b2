"""A note that marks a result as doubtful reaches every place where the result is shown or kept."""

import pickle

import numpy as np
import pytest

import raytrace
from raytrace.channel.notices import Note, kind_of
from raytrace.jobs.records import Spool
from raytrace.results.summary import read_summary

DOUBT = Note("The antenna is in the wall.", "warning")
SCENE = """
frequency: 5 GHz
room: {size: [4, 5, 3], walls: concrete}
transmitters: [{position: [1, 1, 2]}]
receivers: [{position: [3, 4, 1]}]
trace: {max_reflections: 1}
"""


def test_a_warning_among_the_notes_is_raised_shown_and_stored(tmp_path):
    with pytest.warns(raytrace.RaytraceWarning, match=DOUBT) as caught:
        result = raytrace.Result(tables={"t": {"a": np.arange(2)}}, notes=("Air is dry.", DOUBT))
    assert len(caught) == 1
    raytrace.save(result, tmp_path)
    assert read_summary(tmp_path)["warnings"] == result.to_pandas().attrs["warnings"] == [DOUBT]
    assert f'class="warning">{DOUBT}' in (tmp_path / "report.html").read_text("utf-8")
    assert f"Warning: {DOUBT}" in result._repr_html_()
    assert result.to_xarray().attrs["warnings"] == DOUBT


def test_a_note_keeps_its_kind_on_a_worker_and_in_a_checkpoint():
    (stored,) = pickle.loads(pickle.dumps(Spool((), [("plain", DOUBT)])))
    assert [kind_of(note) for note in stored] == ["assumption", "warning"]


def test_what_is_made_from_a_doubtful_run_repeats_its_warning(tmp_path):
    scene = raytrace.Scene.from_yaml(SCENE)
    with pytest.warns(raytrace.RaytraceWarning, match="leaves out"):
        raytrace.save(result := raytrace.run(scene, paths=True), tmp_path / "run", report=False)
    for source in (result, tmp_path / "run", tmp_path / "run" / "paths.csv"):
        with pytest.warns(raytrace.RaytraceWarning, match="leaves out"):
            made = [
                raytrace.bit_error_rate(source, rate=1e6, snr_db=10),
                raytrace.export(source, tmp_path / "out.mat"),
            ]
        assert all(result.summary["warnings"][0] in one.summary["warnings"] for one in made)
    with pytest.warns(raytrace.RaytraceWarning):
        raytrace.export(raytrace.Paths([0], [1], notes=[DOUBT]), tmp_path, format="mat,sionna")
    assert DOUBT.encode() in (tmp_path / "result.mat").read_bytes()
    with np.load(tmp_path / "cir.npz") as cir:
        assert cir["warnings"].tolist() == [DOUBT]
