"""A note that marks a result as doubtful reaches every place where the result is shown or kept."""

import pickle

import numpy as np
import pytest

import raytrace
from raytrace.channel.notices import Note, kind_of
from raytrace.jobs.records import Spool
from raytrace.results.summary import read_summary

DOUBT = Note("The antenna is in the wall.", "warning")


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
