"""`stats` on channels whose statistics are known."""

import json
from itertools import product

import numpy as np
import pytest

from raytrace import (
    InputError,
    Links,
    Paths,
    Scene,
    analyze,
    channel_statistics,
    frequency_response,
    generate,
    run,
    save,
    trace,
)
from raytrace.results.table import select_rows, to_records
from raytrace.stochastic.arrivals import chain, count_distribution

ROOM = {
    "frequency": 5e9,
    "room": {"size": [7, 5, 3], "walls": "concrete"},
    "transmitters": [{"position": [1.1, 1.3, 2.1]}],
    "receivers": [
        {"name": "<b>$x$", "line": {"from": [4, 3.1, 1.2], "to": [5.5, 3.6, 1.2], "count": 60}},
        {"name": "desks", "grid": {"spacing": 1.1, "height": 0.9}},
    ],
    "trace": {"max_reflections": 6},
}


def rows(result, table, **wanted):
    table = result.tables[table]
    return to_records(
        select_rows(table, np.all([table[k] == v for k, v in wanted.items()], axis=0))
    )


@pytest.mark.parametrize("k", [0.05, 0.5, 1, 4, 50])
def test_the_chain_keeps_the_occupancy_and_counts_as_enumeration_does(k):
    occupancy = np.array([1, 0.9, 0.2, 0.7, 0, 0.4])
    after_empty, after_full = chain(occupancy, k)
    expected, occupied = np.zeros(7), np.zeros(6)
    for pattern in map(np.array, product((0, 1), repeat=6)):
        chance = np.where(np.append(0, pattern[:-1]), after_full, after_empty)
        probability = np.prod(np.where(pattern, chance, 1 - chance))
        expected[pattern.sum()] += probability
        occupied += probability * pattern
    np.testing.assert_allclose(occupied, occupancy, atol=1e-12)
    np.testing.assert_allclose(count_distribution(occupancy, k), expected, atol=1e-12)


def test_delta_k_channels_show_their_k_and_lognormal_amplitudes():
    result = channel_statistics(generate(preset="building-1", track=1, k=0.6, count=3000))
    (early,) = rows(result, "arrivals", window_ns=50)
    assert early["best_k"] == pytest.approx(0.6, abs=0.04)
    assert early["delta_k_mean_square_error"] < early["poisson_mean_square_error"] / 20
    assert result.summary["best_law"]["global"] == "lognormal"
    assert rows(result, "profile", excess_delay_ns=10)[0]["occupancy"] == pytest.approx(
        0.564, abs=0.03
    )


def test_tracks_show_their_correlation():
    result = channel_statistics(generate(preset="building-1", track=300, count=3000))
    direct = rows(result, "spatial_correlation", excess_delay_ns=0)
    assert [row["displacement_m"] for row in direct[:2]] == pytest.approx([0.02, 0.04])
    assert direct[0]["correlation"] == pytest.approx(np.exp(-2 / 12), abs=0.06)
    assert np.abs(result.tables["path_correlation"]["local_correlation"]).max() < 0.1
    assert result.summary["best_law"]["local"] == "lognormal"


def test_a_single_cluster_shows_rayleigh_rays_of_uniform_phase():
    result = channel_statistics(generate(preset="lecture-room", count=300))
    assert result.summary["best_law"]["rays"] == "rayleigh"
    assert rows(result, "phases", scope="rays")[0]["p_value"] > 0.01
    assert result.summary["mean_interarrival_ns"] == pytest.approx(0.71, rel=0.03)
    assert result.summary["decay_ns"] == pytest.approx(16, rel=0.03)


def test_the_time_between_arrivals_is_corrected_for_resolution():
    paths = generate(decay=30e-9, interarrival=1e-9, count=300).paths
    gap = np.diff(paths.delay, prepend=-1)
    # Close up each gap that a sounder could not resolve, so that its two rays become one.
    closed = np.cumsum(np.where((gap > 0) & (gap < 1e-9), gap, 0))
    delay = paths.delay - (closed - closed[paths.offsets[:-1]][paths.link])
    seen = Paths(delay, paths.gain, offsets=paths.offsets).select(
        (gap < 0) | (gap >= 1e-9) | (delay == 0)
    )
    assert channel_statistics(seen).summary["mean_interarrival_ns"] == pytest.approx(2, rel=0.05)
    corrected = channel_statistics(seen, resolution=1e-9).summary["mean_interarrival_ns"]
    assert corrected == pytest.approx(1, rel=0.05)


def test_counts_spreads_and_trends_of_known_profiles():
    distance = np.arange(3.0, 13)
    delay = (distance / 299_792_458)[:, None] + np.outer(distance, [0, 10e-9, 20e-9, 30e-9])
    gain = np.outer(1 / distance, 10 ** (-np.array([0, 0, 15, 25]) / 20))
    links = Links.named(map(str, distance), distance=distance)
    result = channel_statistics(
        Paths(delay.ravel(), gain.ravel(), offsets=range(0, 41, 4), links=links)
    )
    assert result.tables["ranges"]["mean_paths"].tolist() == [2, 3, 4]
    np.testing.assert_allclose(result.tables["links"]["top_10_db_spread_ns"], 5 * distance)
    assert result.tables["spread_trends"]["correlation"][0] == pytest.approx(1)
    assert result.tables["spread_trends"]["correlation"][1] > 0.95


def test_a_traced_room_in_python_and_from_its_folder(cli, tmp_path):
    scene = Scene.from_dict(ROOM)
    result = channel_statistics(scene)
    response = frequency_response(trace(scene), [5e9]).response.ravel()
    np.testing.assert_allclose(
        result.tables["links"]["narrowband_gain_db"], 20 * np.log10(np.abs(response)), atol=1e-4
    )
    assert {row["area"] for row in rows(result, "amplitudes", scope="narrowband")} == {"<b>$x$"}

    save(run(scene), tmp_path / "room", report=False)
    printed = json.loads(
        cli("stats", tmp_path / "room", "--out", tmp_path / "stats", "--json").stdout
    )
    assert printed["mean_interarrival_ns"] == pytest.approx(result.summary["mean_interarrival_ns"])
    assert "<b>$x$" not in (tmp_path / "stats" / "report.html").read_text(encoding="utf-8")
    assert generate(tmp_path / "stats" / "model.json", count=1).model == result.model


@pytest.mark.parametrize("model", ["single-cluster", "delta-k", "saleh-valenzuela"])
def test_channels_like_a_traced_room_share_its_delay_spread(model):
    result = generate(model, like=Scene.from_dict(ROOM), count=2000, bin_width=2e-9)
    (spread,) = rows(result, "comparison", quantity="mean_rms_delay_spread_ns")
    assert spread["generated"] == pytest.approx(spread["source"], rel=0.25)


def test_a_campaign_of_sweeps_brings_its_resolution(tmp_path):
    frequency = np.linspace(57e9, 59e9, 801)
    paths = generate(decay=25e-9, interarrival=6e-9, count=40).paths
    delayed = Paths(paths.delay + 20e-9, paths.gain, offsets=paths.offsets)
    for link, sweep in enumerate(frequency_response(delayed, frequency).response[:, 0, 0]):
        table = np.column_stack((frequency, np.outer(sweep, [0, 1, 1, 0]).view(float)))
        np.savetxt(tmp_path / f"p{link}.s2p", table, header="Hz S RI R 50")
    summary = channel_statistics(tmp_path).summary
    assert 0.5 < summary["resolution_ns"] < 1  # the window widens 1/span
    save(analyze(tmp_path, paths=True, threshold=40), tmp_path / "out", report=False)
    stored = channel_statistics(tmp_path / "out").summary
    assert stored["mean_interarrival_ns"] == pytest.approx(summary["mean_interarrival_ns"])
    assert summary["mean_interarrival_ns"] == pytest.approx(6, rel=0.15)
    assert summary["decay_ns"] == pytest.approx(25, rel=0.15)


@pytest.mark.parametrize("paths", [Paths([1e-8], [1]), Paths([0, 1e-8], [1, 1], offsets=[0, 0, 2])])
def test_the_plainest_channels_give_a_report(paths, tmp_path):
    save(channel_statistics(paths), tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["links"] == 1


def test_nothing_to_describe_and_too_many_bins_are_refused():
    with pytest.raises(InputError, match="no link has a path"):
        channel_statistics(Paths([], []))
    with pytest.raises(InputError, match="cancel"):
        channel_statistics(Paths([0, 0], [1, -1]))
    for absurd in (Paths([0, 1e200], [1, 1e-6]), Paths([0], [1e200j]), Paths([np.nan], [1])):
        with pytest.raises(InputError, match="units"):
            channel_statistics(absurd)
    with pytest.raises(InputError, match="--bin-width"):
        channel_statistics(Paths([0, 1], [1, 1]))


def test_a_grid_correlates_only_receivers_at_one_distance():
    x, y = np.mgrid[:6, :6].reshape(2, -1) * 0.1
    position = np.column_stack((x, y, 0 * x))
    links = Links.named(map(str, range(36)), group="grid", receiver_position=position)
    by_row = np.exp(np.repeat([0, 3, 1, 5, 2, 4], 6))  # constant along each row
    result = channel_statistics(Paths(0 * x, by_row, offsets=range(37), links=links))
    (first,) = rows(result, "spatial_correlation", steps=1)
    assert (first["displacement_m"], first["correlation"]) == pytest.approx((0.1, 1))


def test_standard_errors_from_a_sample_of_many_links(monkeypatch):
    monkeypatch.setattr("raytrace.stochastic.fitting._REFITTED_CELLS", 20_000)
    result = channel_statistics(
        generate("single-cluster", decay=20e-9, interarrival=2e-9, count=4000)
    )
    row = to_records(result.tables["models"])[1]
    # The mean of n exponential gaps has the error 1/√n; a link has 42.5 ns of them.
    assert row["parameter"] == "interarrival_ns"
    assert row["standard_error"] == pytest.approx(2 / np.sqrt(4000 * 22), rel=0.5)
    assert any("not Poisson even where the rays are" in note for note in result.notes)
