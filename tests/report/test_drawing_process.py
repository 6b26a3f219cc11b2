"""The process that draws a report's charts, and figures that meet a full disk."""

import subprocess
import sys

import pytest

from raytrace.report import drawing_process
from raytrace.report.charts import CustomChart, LineChart, Series

LINES = [
    (LineChart("a", "A", "x_m", "y_db", [Series("s", [0, 1], [n, 2])]), str(n), False)
    for n in range(3)
]


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(drawing_process, "_cores", lambda: 2)


def test_it_draws_the_same_as_this_one(monkeypatch):
    expected = drawing_process.start_drawing(LINES)()
    monkeypatch.delattr(drawing_process, "_svg")
    with drawing_process.standing_by():
        assert drawing_process.start_drawing(LINES)() == expected


@pytest.mark.parametrize("fault", ["killed", "closure"])
def test_where_it_fails_the_charts_are_drawn_here(fault):
    custom = CustomChart("c", "C", "x", "y", {}, lambda axes: None), "9", False
    with drawing_process.standing_by():
        (process,) = drawing_process._ready
        if fault == "killed":
            process.kill()
        (svg,) = drawing_process.start_drawing([custom if fault == "closure" else LINES[0]])()
    assert svg.startswith("<svg")
    assert process.poll() is not None


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_a_figure_on_a_full_disk_gets_one_message(tmp_path):
    script = """
import resource, raytrace
from raytrace.report.charts import LineChart, Series
from raytrace.report.save import save_chart
import raytrace.report.drawing
resource.setrlimit(resource.RLIMIT_FSIZE, (512, 512))
for suffix in ("pdf", "png", "svg"):
    try:
        save_chart(LineChart("a", "A", "x", "y", [Series("s", [0, 1], [0, 1])]), f"a.{suffix}")
    except raytrace.InputError as error:
        print(error)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.stdout.count("cannot write here"), done.stderr) == (3, "")
    assert not list(tmp_path.iterdir())
