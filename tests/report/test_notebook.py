"""Paths, channels and profiles by themselves, and what a fresh kernel shows inline."""

import sys

import numpy as np
import pytest

import raytrace
from raytrace.channel.notices import Note

SCENE = {
    "frequency": 5e9,
    "room": {"size": [6, 5, 3], "walls": "concrete"},
    "transmitters": [1, 1, 2],
    "receivers": [{"name": "<b>", "position": [4, 3, 1]}, {"name": "far", "position": [5, 4, 1]}],
    "trace": {"max_reflections": 1},
}


@pytest.fixture(scope="module")
def forms():
    paths = raytrace.trace(SCENE)
    channel = raytrace.frequency_response(paths, np.linspace(4.9e9, 5.1e9, 41))
    return paths, channel, raytrace.power_delay_profile(channel)


def test_tables_hold_the_numbers(forms):
    paths, channel, profile = forms
    rays, sweeps, powers = (form.to_pandas().query("receiver == 'far'") for form in forms)
    np.testing.assert_array_equal(rays.gain_re + 1j * rays.gain_im, paths.select_links(1).gain)
    direct = rays.nsmallest(1, "delay_ns").iloc[0]
    assert direct.departure_phi_deg == pytest.approx(np.degrees(np.arctan2(3, 4)))
    np.testing.assert_array_equal(sweeps.gain_im, channel.response[1, 0, 0].imag)
    np.testing.assert_array_equal(sweeps.frequency_hz, channel.frequency)
    np.testing.assert_array_equal(powers.power_db, profile.power_db[1])


def test_each_describes_itself_in_a_line(forms):
    assert repr(forms[0]).startswith("<Paths: 14 paths of 2 links, 5 GHz, 12.48 ns to ")
    assert repr(forms[1]) == "<Channel: 2 links, 1 × 1 ports, 41 frequencies, 4.9 GHz to 5.1 GHz>"
    assert repr(forms[2]).startswith("<Profile: 2 links")
    assert all("&lt;b&gt;" in form._repr_html_() for form in forms)


def test_plots_show_the_chosen_links(forms):
    (line,) = forms[1].plot("far").axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), 20 * np.log10(abs(forms[1].response[1, 0, 0])))
    assert [list(raytrace.figures(form)) for form in forms] == [
        ["pdp", "frequency_correlation"],
        ["frequency_response", "pdp"],
        ["pdp"],
    ]
    with pytest.raises(raytrace.InputError, match="far"):
        forms[0].plot("fra")
    with pytest.raises(TypeError, match="not int"):
        raytrace.figures(3)


def test_the_empty_and_the_bare_are_shown_too(forms):
    links = forms[0].links
    flat = raytrace.Channel(np.ones((2, 2, 3, 1), complex), np.array([1e9]), links, has_phase=False)
    for form in (raytrace.Paths([], []), raytrace.Paths([0], [1]), forms[0].select_links([]), flat):
        assert repr(form) and form._repr_html_() and form.plot().axes
        assert len(form.to_pandas()) == (12 if form is flat else len(form))
        assert raytrace.figures(form)


def test_a_warning_is_shown_with_the_paths():
    paths = raytrace.Paths([0], [1], notes=[Note("It is in the near field.", "warning")])
    assert "1 warning" in repr(paths)
    assert "Warning: It is in" in paths._repr_html_()
    assert any("near field" in text.get_text() for text in paths.plot().texts)


def test_a_fresh_kernel_shows_all_inline(tmp_path):
    manager = pytest.importorskip("jupyter_client.manager")
    cells = {
        "paths": "text/html",
        "paths.plot()": "image/png",
        "raytrace.figures(paths)['pdp']": "image/png",
        "raytrace.figures(paths)": "text/html",
        "raytrace.view(scene, rays=2)": "text/html",
    }
    start = f"import sys; sys.path[:0] = {sys.path!r}; import raytrace\n"
    start += f"scene = raytrace.Scene.from_dict({SCENE!r}); paths = raytrace.trace(scene)"
    with manager.run_kernel(kernel_name="python3", cwd=tmp_path) as kernel:
        assert kernel.execute_interactive(start, timeout=300)["content"]["status"] == "ok"
        for cell, kind in cells.items():
            messages = []
            kernel.execute_interactive(cell, timeout=300, output_hook=messages.append)
            (shown,) = [m["content"]["data"] for m in messages if "data" in m["content"]]
            assert kind in shown, cell
    assert "<iframe" in shown["text/html"]
