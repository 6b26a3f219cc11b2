"""What every report has: an answer, a frequency, and a layout that a phone can show."""

import pytest

import raytrace
from raytrace.report.charts import LineChart, Series
from raytrace.report.html import render
from raytrace.report.page import Page, Rows, Section
from raytrace.report.save import page_of
from raytrace.report.words import frequency_text
from tests.support.browser import open_page
from tests.support.rooms import furnished
from tests.support.scenes import box

pytestmark = pytest.mark.filterwarnings("ignore::raytrace.RaytraceWarning")

GRID = [{"name": "desk", "grid": {"spacing": 2, "height": 1}}]
STUDIES = {
    "run": (raytrace.run, "median path gain is"),
    "sweep": (lambda scene: raytrace.sweep(scene, {"room.size.2": [3, 4]}), "As room.size.2"),
    "map": (raytrace.coverage_map, "over half of the area"),
    "polarization": (raytrace.compare_polarizations, "dB ahead of"),
    "ber": (lambda scene: raytrace.bit_error_rate(scene, rate=1e7, snr_db=20), "at 10 Mb/s"),
    "stats": (raytrace.channel_statistics, "RMS delay spread is"),
    "antenna": (lambda _: raytrace.describe_antenna("tr38901", frequency=2.4e9), "8.0 dBi"),
    "materials": (lambda _: raytrace.describe_materials(frequency=2.4e9), "metal reflects"),
}

SMALLEST_LETTERS = """Math.min(...[...document.querySelectorAll("svg text")]
  .filter((text) => text.getBoundingClientRect().width)
  .map((text) => parseFloat(getComputedStyle(text).fontSize)
    * Math.hypot(text.getScreenCTM().a, text.getScreenCTM().b)))"""


@pytest.fixture(scope="module")
def scene():
    return box((8, 6, 3), (1.2, 1.1, 2.4), (4, 1, 1), 3, receivers=GRID)


@pytest.mark.parametrize("kind", STUDIES)
def test_a_page_opens_with_its_answer_and_states_the_frequency(scene, kind):
    study, words = STUDIES[kind]
    page = page_of(study(scene))
    assert words in page.answer
    assert frequency_text(page.frequency) == "2.4 GHz"


def blocks_of(result):
    return [block for section in page_of(result).sections for block in section.shown()]


def test_the_polarization_page_defines_its_pairs_and_names_those_that_coincide(scene):
    blocks = blocks_of(raytrace.compare_polarizations(scene, pairs="V-V,H-H,as-given,30:LHCP"))
    (meanings,) = (b.table["meaning"] for b in blocks if "meaning" in getattr(b, "table", ()))
    assert meanings[-1] == "Sent linear, 30° from vertical; received left-hand circular."
    assert "V-V = as-given." in blocks[-2].caption


def test_a_path_s_list_says_through_or_off():
    scene = furnished({"name": "w", "wall": [[3, 0], [3, 4]], "material": "board"})
    tables = (block.table for block in blocks_of(raytrace.run(scene)) if isinstance(block, Rows))
    routes = next(tables)["route"].tolist()
    assert {"through w", "off x_min → through w"} <= set(routes)


def test_a_phone_keeps_a_row_s_name_in_sight_and_charts_legible(scene, tmp_path):
    curve = [Series("a", [0, 1], [0, 1])]
    charts = [LineChart("a", "A", "x_m", "y_m", curve, wide=wide) for wide in (False, True)]
    page = Page("A", [Section("B", [*charts, Rows(raytrace.run(scene).tables["links"])])])
    (tmp_path / "a.html").write_text(render(page), encoding="utf-8")
    with open_page(tmp_path / "a.html", width=390) as browser:
        assert browser.evaluate("document.documentElement.scrollWidth") == 390
        assert browser.evaluate(SMALLEST_LETTERS) >= 10
        assert browser.evaluate("document.querySelector('.scroll').scrollLeft = 600")
        name = browser.get_by_role("cell", name="desk_3").bounding_box()
        assert 0 <= name["x"] < name["x"] + name["width"] < 200
