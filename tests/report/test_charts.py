import re
import subprocess
import sys

import matplotlib
import numpy as np
import pytest
from matplotlib.font_manager import FontProperties, findfont, get_font

from raytrace import RaytraceWarning
from raytrace.report import charts, fonts
from raytrace.report.charts import Series
from raytrace.report.drawing import draw, inline_svg
from raytrace.report.html import render
from raytrace.report.page import Page, Rows, Section
from raytrace.report.save import save_chart
from raytrace.report.thinning import MAX_CURVE_POINTS, thin_curve, thin_points

AWKWARD = ["$x$", r"$\nonsense{$", "_hidden", r"a\$b", "<b>", "ß"]


def every_kind(name):
    series = [Series(name, [1, 2], [3, 4], low=[2, 3], high=[4, 5]), Series("b", [1], [1], "stems")]
    return [
        charts.LineChart("a", name, name, name, series, x_marks={name: 1}, log_y=True),
        charts.ScatterChart("b", name, "x_m", "y_m", series, diagonal=True, log_x=True),
        charts.PolarChart("c", name, "azimuth_deg", "gain_dbi", series, y_limits=(-30, 5)),
        charts.BarChart("d", name, "gain_db", [name, "b"], {name: [1, np.nan], "b": [2, 3]}),
        charts.MapChart("e", name, "gain_db", [0, 1], [0, 1], [1, 2], markers={name: [0, 0, 1]}),
        charts.MapChart("f", name, "server", [0, 1], [0, 1], [0, 1], categories=[name, "b"]),
    ]


@pytest.mark.parametrize("kind", range(6))
def test_users_text_is_drawn_as_typed(kind):
    name = "".join(AWKWARD[:4])
    texts = re.findall(r"<text[^>]*>([^<]*)<", inline_svg(every_kind(name)[kind], "1"))
    assert any(text.startswith(name[:22]) for text in texts)


def test_a_label_that_starts_with_an_underscore_is_in_the_legend():
    chart = charts.LineChart("a", "A", "x", "y", [Series(n, [0, 1], [0, 1]) for n in AWKWARD])
    assert len(draw(chart).legends[0].get_texts()) == len(AWKWARD)


@pytest.mark.parametrize(
    ("suffix", "start"), [("pdf", b"%PDF"), ("svg", b"<?xml"), ("PNG", b"\x89PNG")]
)
def test_formats_and_settings_left_alone(tmp_path, suffix, start):
    before = matplotlib.rcParams.copy()
    save_chart(every_kind("ж$")[0], tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_a_letter_comes_from_another_font():
    # Matplotlib's own fonts have this letter in STIX alone.
    label = draw(every_kind("Ⓐ")[0]).axes[0].xaxis.label
    files = [findfont(FontProperties(family=[family])) for family in label.get_fontfamily()]
    assert [bool(get_font(file).get_char_index(ord("Ⓐ"))) for file in files] == [False, True]


def test_a_letter_that_no_font_has_gets_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda letter: None)
    with pytest.warns(RaytraceWarning, match="No font on this computer has the CJK letters of '机"):
        save_chart(every_kind("机")[0], tmp_path / "a.png")


def test_curves_that_coincide_show_round_each_other():
    heights = {"a": [0, 1, 4], "b": [4, 1, 0], "c": [0, 1.001, 4]}
    chart = charts.LineChart(
        "a", "A", "x", "y", [Series(n, [0, 1, 2], y) for n, y in heights.items()]
    )
    a, b, c = (line.get_linewidth() for line in draw(chart).axes[0].lines)
    assert a > 2 * c == 2 * b


@pytest.mark.parametrize(
    ("column", "yellow_end"),
    [("path_gain_db", 1.0), ("sinr_db", 1.0), ("path_loss_db", 0.0), ("rms_delay_spread_ns", None)],
)
def test_yellow_means_strong(column, yellow_end):
    scale = (
        draw(charts.MapChart("a", "A", column, [0, 1], [0, 1], [1, 2])).axes[0].collections[0].cmap
    )
    ends = [end for end in (0.0, 1.0) if min(scale(end)[:2]) > 0.8 and scale(end)[2] < 0.4]
    assert ends == [yellow_end] * (yellow_end is not None)


def test_another_format_is_refused(tmp_path):
    with pytest.raises(ValueError, match="pdf, svg or png"):
        save_chart(every_kind("a")[0], tmp_path / "a.doc")


def test_matplotlib_waits_until_needed_and_pyplot_is_never_loaded():
    script = (
        "import sys, raytrace.cli.options, raytrace.report.charts as c\n"
        "assert not {'matplotlib', 'pandas', 'jinja2'} & set(sys.modules)\n"
        "from raytrace.report.drawing import inline_svg\n"
        "inline_svg(c.distribution_chart('a', 'A', 'x', {'a': [1, 2]}), '1')\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_distribution_counts_only_values_that_exist():
    data = charts.distribution_chart("a", "A", "x_ns", {"s": [3, np.nan, 1, 2, 2]}).data()
    assert data["x_ns"].tolist() == [1, 1, 2, 2, 3]
    assert data["cumulative_probability"].tolist() == [0, 0.25, 0.5, 0.75, 1]


def test_map_cells_lie_where_their_points_do():
    x, y = (axis.ravel()[1:] for axis in np.meshgrid([2, 0, 1, 3], [0.0, 0.5, 1.0]))
    mesh = draw(charts.MapChart("a", "A", "v", x, y, x + 10 * y)).axes[0].collections[0]
    assert mesh.get_array().tolist() == [[0, 1, None, 3], [5, 6, 7, 8], [10, 11, 12, 13]]


def test_thinning_keeps_peaks_and_outliers():
    x, y = np.random.default_rng(0).normal(size=(2, 100_001))
    y[[777, 55_555, 9]] = 9, -9, np.nan
    assert len(thin_curve(y)) <= MAX_CURVE_POINTS + 2
    assert {777, 55_555} <= set(thin_curve(y)) & set(thin_points(x, y))


def test_a_page_of_100_000_links_stays_small_and_its_data_whole():
    x, y = np.random.default_rng(0).random((2, 100_000))
    names = np.array([f"r{number}" for number in range(len(x))], dtype=object)
    table = {"receiver": names, "x_m": x, "y_m": y}
    blocks = [
        charts.ScatterChart("a", "A", "x_m", "y_m", charts.series_from(table, "x_m", "y_m")),
        charts.distribution_chart("b", "B", "x_m", {"all": x}),
        charts.MapChart("c", "C", "gain_db", x, y, x * y),
        charts.LineChart(
            "d", "D", "x", "y", charts.series_from(table, "x_m", "y_m", by="receiver")
        ),
        Rows(table),
    ]
    html = render(Page("Large", [Section("All", blocks)]))
    assert len(html) < 2_000_000
    assert "first 30 of 100000 rows" in html
    assert "first 40 of 100000 series" in html
    assert len(blocks[0].data()["y_m"]) == len(x)
