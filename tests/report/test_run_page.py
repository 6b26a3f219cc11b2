import csv
import json

import numpy as np
import pytest

from raytrace.report.save import figures, save
from raytrace.studies.run.study import run
from tests.support.browser import open_page

NAMES = ["=1+1", "<b>", "$x$", "../up", "[/red]", "</svg><script>alert(1)</script>"]
SCENE = {
    "name": "<b>$x$</title>",
    "frequency": "5 GHz",
    "band": {"span": "1 GHz", "points": 401},
    "materials": {"<b>": {"permittivity": 4}},
    "room": {"size": [6, 4, 3], "walls": "<b>"},
    "transmitters": [{"name": "$y$", "position": [0.5, 1, 2]}],
    "receivers": [
        {"name": name, "position": [5.5 - 0.8 * i, 0.7 + i % 3, 1.2]}
        for i, name in enumerate(NAMES)
    ],
    "trace": {"max_reflections": 3, "air": False},
}
pytestmark = pytest.mark.filterwarnings("ignore::raytrace.channel.notices.RaytraceWarning")


@pytest.fixture(scope="module")
def result():
    return run(SCENE)


@pytest.fixture(scope="module")
def folder(result, tmp_path_factory):
    out = tmp_path_factory.mktemp("page") / "out"
    save(result, out, figures="svg")
    return out


def test_the_page_in_a_browser(result, folder):
    with open_page(folder / "report.html") as page:
        assert page.title() == page.inner_text("h1") == SCENE["name"]
        assert page.locator("b, script").count() == 0
        assert set(NAMES) <= set(page.locator("td").all_inner_texts())
        assert {"=1+1", "$x$", "$y$", "Delay (ns)"} <= set(
            page.locator("svg text").all_text_contents()
        )
        median = np.median(result.tables["links"]["path_gain_db"])
        assert f"{median:.4g} dB" in page.inner_text(".headline")
        assert result.notes[-1] in page.inner_text("#assumed")
        sizes = page.eval_on_selector_all("figure svg", "all => all.map(e => e.clientWidth)")
        assert len(sizes) == len(list(folder.glob("figures/*.svg")))
        assert min(sizes) > 400
        ids = page.eval_on_selector_all("[id]", "all => all.map(e => e.id)")
        assert len(ids) == len(set(ids))
        page.set_viewport_size({"width": 400, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_files_and_their_version(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["format"], summary["kind"], bool(summary["raytrace_version"])) == (
        1,
        "run",
        True,
    )
    written = (p.relative_to(folder).as_posix() for p in folder.parent.rglob("*") if p.is_file())
    assert summary["files"] == sorted(written)
    assert {p.stem for p in folder.glob("figures/*.csv")} == {
        p.stem for p in folder.glob("figures/*.svg")
    }


def test_the_strongest_ray_is_the_direct_one(folder):
    with (folder / "figures" / "rays.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["ray"] == "1"]
    points = np.array([[float(row[axis]) for axis in ("x_m", "y_m", "z_m")] for row in rows])
    np.testing.assert_allclose(points, [[0.5, 1, 2], [5.5, 0.7, 1.2]])
    friis = 20 * np.log10(299_792_458 / 5e9 / (4 * np.pi * np.linalg.norm(points[1] - points[0])))
    assert float(rows[0]["gain_db"]) == pytest.approx(friis)


def test_figures_show_the_tables_numbers_on_labelled_axes(result):
    drawn, links = figures(result), result.tables["links"]
    assert {"rays", "pdp", "average_pdp", "frequency_correlation"} < set(drawn)
    assert all(figure.axes[0].get_xlabel().endswith(")") for figure in drawn.values())
    x, y = drawn["gain_against_distance"].axes[0].lines[0].get_data()
    np.testing.assert_array_equal([x, y], [links["distance_m"], links["path_gain_db"]])
    spreads = drawn["rms_delay_spread_distribution"].axes[0].lines[0].get_xdata()
    assert list(spreads[1:]) == sorted(links["rms_delay_spread_ns"])


def test_a_pulse_near_zero_delay_does_not_stretch_the_axis():
    close = {
        "band": {"span": "100 MHz", "window": "hann"},
        "receivers": [{"position": [1.5, 1, 2]}],
    }
    start, end = figures(run(SCENE | close))["pdp"].axes[0].get_xlim()
    assert -100 < start < 0 < end < 200  # the sweep's period is 8000 ns


@pytest.mark.parametrize(
    ("changes", "paths"),
    [
        ({"trace": {"max_reflections": 0}}, 1),
        ({"receivers": [{"name": "here", "position": [0.5, 1, 2]}]}, 62),
        ({"objects": [{"wall": [[1, 0], [1, 4]], "material": "pec"}]}, 0),
        (
            {
                "receivers": [{"position": [2, 2, 2], "polarization": "H"}],
                "trace": {"max_reflections": 0},
            },
            1,
        ),
    ],
    ids=["one path", "radar", "no path", "no power"],
)
def test_next_to_nothing_still_gives_a_page(tmp_path, changes, paths):
    result = run(SCENE | changes)
    assert set(result.tables["links"]["paths"]) == {paths}
    save(result, tmp_path)
    html = (tmp_path / "report.html").read_text()
    assert "Set-up" in html
    assert ">nan" not in html.lower()
