"""The generators against their definitions, and fits that find their parameters again."""

import json
import math

import numpy as np
import pytest
from scipy import stats

from raytrace import InputError, Paths, generate, metrics, read_paths
from raytrace.results.table import to_records
from raytrace.stochastic.fitting import read_model, write_model
from raytrace.stochastic.presets import HASHEMI_TABLES, THESIS_SERIES

CLUSTER = {"decay": 20e-9, "interarrival": 2e-9}
MODELS = {
    "single-cluster": CLUSTER | {"direct_level": 8},
    "saleh-valenzuela": {"cluster_interarrival": 100e-9},
    "delta-k": {"preset": "building-2", "track": 5},
}


def test_a_single_cluster_is_poisson_rayleigh_and_exponential():
    paths = generate(**CLUSTER, count=400, seed=1).paths
    assert paths.frequency is None
    assert np.all(paths.delay[paths.offsets[:-1]] == 0)
    assert paths.delay[paths.offsets[1:] - 1].min() > 20e-9 * math.log(1e4)
    gaps = np.diff(paths.delay)[paths.delay[:-1] < 150e-9]
    assert stats.kstest(gaps, "expon", (0, 2e-9)).pvalue > 0.01
    unit_power = paths.power * np.exp(paths.delay / 20e-9) * (1 + 20 / 2)
    assert stats.kstest(unit_power, "expon").pvalue > 0.01
    assert stats.kstest(np.angle(paths.gain), "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01
    counts = np.diff(paths.offsets) - 1
    assert counts.var() == pytest.approx(counts.mean(), rel=0.2)


def test_the_direct_ray_is_steady_and_above_the_decay():
    paths = generate(**CLUSTER, direct_level=10, count=20).paths
    np.testing.assert_allclose(paths.power[paths.offsets[:-1]], 10 / (10 + 20 / 2), rtol=1e-4)
    assert metrics.line_of_sight(paths).all()


def test_clusters_add_rays_at_a_rising_rate():
    paths = generate("saleh-valenzuela", count=4000).paths
    assert np.all((np.diff(paths.delay) > 0) | (np.diff(paths.link) > 0))
    expected = 1 + 100 / 5 + 100 / 300 + 100**2 / (2 * 5 * 300)
    assert np.sum(paths.delay < 100e-9) / 4000 == pytest.approx(expected, rel=0.02)


def test_delta_k_has_its_chain_and_its_correlation_along_a_track():
    paths = generate(preset="building-1", track=2, k=0.6, slope_spread=0, count=12_000).paths
    level = np.full((12_000, 100), np.nan)
    level[paths.link, np.rint(paths.delay / 5e-9).astype(int)] = 10 * np.log10(paths.power)
    before, after = np.isfinite(level[::2, 5:30]), np.isfinite(level[::2, 6:31])
    assert after[before].mean() / after[~before].mean() == pytest.approx(0.6, abs=0.01)
    direct = level[np.isfinite(level[:, 0]), 0].reshape(-1, 2)
    assert np.corrcoef(direct.T)[0, 1] == pytest.approx(math.exp(-2 / 12), abs=0.02)
    assert direct.std(axis=0) == pytest.approx([4, 4], rel=0.04)


@pytest.mark.parametrize("model", MODELS)
def test_the_mean_power_is_the_path_gain(model):
    paths = generate(model, **MODELS[model], path_gain=-60, count=10_000).paths
    assert paths.power.sum() / 10_000 == pytest.approx(1e-6, rel=0.03)


@pytest.mark.parametrize("model", MODELS)
def test_a_seed_repeats_and_a_larger_count_only_adds(model):
    few, many, other = (
        generate(model, **MODELS[model], count=count, seed=seed).paths
        for count, seed in ((7, 3), (3000, 3), (7, 4))
    )
    np.testing.assert_array_equal(few.gain, many.select_links(slice(7)).gain)
    assert not np.isin(other.gain, many.gain).any()
    assert len(set(many.links.receiver)) == 3000


@pytest.mark.parametrize("model", MODELS)
def test_fitting_recovers_the_parameters_within_their_sampling_error(model):
    drawn = generate(model, **MODELS[model], count=6000, seed=2)
    for row in to_records(generate(model, like=drawn, count=1).tables["models"]):
        true, error = drawn.model.figures()[row["parameter"]], row["standard_error"]
        assert abs(row["value"] - true) < 3.5 * error, row
        assert error < 0.15 * (abs(true) or 1), row


def test_a_fit_keeps_the_tracks():
    model = generate("delta-k", like=generate(preset="building-1", count=6000), count=1).model
    assert (model.track, model.spacing) == (75, pytest.approx(0.02))
    assert model.correlation_distance[0] == pytest.approx(0.12, rel=0.25)


def test_presets_hold_the_thesis_tables():
    assert len(THESIS_SERIES) == 14
    model = generate(preset="Lecture Room", count=1).model
    assert (model.decay, model.interarrival) == pytest.approx((16e-9, 0.71e-9), abs=1e-15)


@pytest.mark.parametrize("building", HASHEMI_TABLES)
@pytest.mark.parametrize("distance", [5, 15, 30])
def test_delta_k_presets_meet_the_rows_they_were_fitted_to(building, distance):
    rows = to_records(generate(preset=building, distance=distance, count=1).tables["published"])
    assert {(row["range_db"], row["role"]) for row in rows} == {
        (10, "held-out"),
        (20, "held-out"),
        (30, "fitted"),
    }
    for row in rows:
        if row["role"] == "fitted" and row["quantity"].startswith("mean"):
            assert row["generated"] == pytest.approx(row["published"], rel=0.04)


def test_channels_too_plain_for_a_model_are_refused():
    with pytest.raises(InputError, match="single path"):
        generate(like=Paths([1e-8], [1]))


def test_the_command_writes_what_python_draws_and_its_model_draws_it_again(cli, tmp_path):
    flags = ("--count", "50", "--seed", "5", "--no-report", "--out")
    times = ("--decay", "20ns", "--interarrival", "2e-9")
    assert cli("generate", "single-cluster", *times, *flags, tmp_path / "a").exit_code == 0
    written = read_paths(tmp_path / "a" / "paths.csv")
    np.testing.assert_array_equal(written.gain, generate(**CLUSTER, count=50, seed=5).paths.gain)
    assert cli("generate", tmp_path / "a" / "model.json", *flags, tmp_path / "b").exit_code == 0
    assert (tmp_path / "b" / "paths.csv").read_bytes() == (
        tmp_path / "a" / "paths.csv"
    ).read_bytes()


def test_like_reports_both_side_by_side(cli, tmp_path):
    cli(
        "generate",
        "--preset",
        "building-1",
        "--count",
        "300",
        "--no-report",
        "--out",
        tmp_path / "a",
    )
    result = cli(
        "generate", "delta-k", "--like", tmp_path / "a", "--count", "9", "--out", tmp_path / "b"
    )
    assert result.exit_code == 0
    assert read_model(tmp_path / "b").track == 75
    assert "side by side" in (tmp_path / "b" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("single-cluster", "--decay and --interarrival"),
        ("single-cluster --decay 20ns", "needs interarrival"),
        ("single-cluster --decay 20 --interarrival 1", "20ns"),
        ("single-cluster --decay -20ns --interarrival 1ns", "above 0"),
        ("single-cluster --decay 1ms --interarrival 1ps", "rays"),
        ("single-cluster --preset hall --count 1e8", "Lower the count"),
        ("single-cluster --preset hall --k 2", "no parameter 'k'"),
        ("single-cluster --preset building-1", "belongs to delta-k"),
        ("single-clutser", "Did you mean 'single-cluster'"),
        ("--preset coridor", "Did you mean 'corridor'"),
        ("--preset hall --distance 5", "building-1"),
        ("delta-k --preset building-1 --distance 50", "from 5 to 30 m"),
        ("missing.json", "missing.json"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, tmp_path, arguments, words):
    result = cli("generate", *arguments.split(), "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert words in result.stderr
    assert not (tmp_path / "out").exists()


def test_a_model_file_of_format_1_stays_readable(tmp_path):
    file = tmp_path / "model.json"
    document = {"format": 1, "model": "single-cluster", "parameters": CLUSTER | {"decay": "35 ns"}}
    file.write_text(json.dumps(document), encoding="utf-16")
    assert read_model(file).decay == 35e-9
    file.write_text(json.dumps(document | {"format": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        read_model(file)


@pytest.mark.parametrize("model", MODELS)
def test_damaged_model_files_give_a_model_or_a_message(tmp_path, model):
    file, rng = tmp_path / "model.json", np.random.default_rng(0)
    write_model(generate(model, **MODELS[model], count=1).model, file)
    text = file.read_text()
    odd = [None, "x", [], [[]], {}, -1, 0, True, 1e300, 10**400, math.nan, [1], [2] * 64]
    damaged = [text[:cut] + text[cut + 5 :] for cut in rng.integers(len(text), size=40)]
    for key in json.loads(text)["parameters"]:
        for value in odd:
            document = json.loads(text)
            document["parameters"][key] = value
            damaged.append(json.dumps(document))
    for content in [*damaged, "[" * 100_000, "[]", ""]:
        file.write_text(content)
        try:
            paths = next(read_model(file).chunks(2, 0))
        except InputError as error:
            assert error.file == str(file)
        else:
            assert np.isfinite(paths.gain).all()
