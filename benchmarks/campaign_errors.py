"""The errors of the default model on five public campaigns, beside a multi-wall fit of each.

    python benchmarks/campaign_errors.py FOLDER [NAME ...] [KEY=VALUE ...]

FOLDER has a subfolder for each campaign of docs/validation.md, with its `scene.yaml` and tables.
Each interval holds 90 % of 1000 resamplings of the campaign's receivers, or of its links.
"""

import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from measure import print_table

import raytrace

METRES_A_NANOSECOND = 0.299792458
Figure = tuple[str, str, str]


def with_interval(figure: Callable[[np.ndarray], float], groups: np.ndarray, unit: str) -> str:
    """`figure` takes row numbers. Rows of one group are resampled together."""
    members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
    picks = np.random.default_rng(0).integers(len(members), size=(1000, len(members)))
    values = [figure(np.concatenate([members[i] for i in pick])) for pick in picks]
    low, high = np.quantile(values, [0.05, 0.95])
    digits = int(unit == "dB")
    whole = figure(np.arange(len(groups)))
    return f"{whole:.{digits}f} {unit} ({low:.{digits}f} to {high:.{digits}f})"


def links_named(paths: raytrace.Paths, pairs: list) -> raytrace.Paths:
    ends = zip(paths.links.transmitter, paths.links.receiver, strict=True)
    number = {pair: link for link, pair in enumerate(ends)}
    return paths.select_links([number[tuple(pair)] for pair in pairs])


def multi_wall(scene: raytrace.Scene, pairs: list, measured: np.ndarray) -> np.ndarray:
    """Least squares on a constant, log distance, the walls crossed, and whether a solid is."""
    straight = {"clutter": None, "trace": {"max_reflections": 0, "max_transmissions": 100}}
    direct = links_named(raytrace.trace(scene.replace(straight)), pairs)
    walls = np.bincount(direct.link, direct.transmissions, len(pairs))
    terms = [np.ones(len(pairs)), np.log(direct.links.distance), walls, np.diff(direct.offsets)]
    return np.transpose(terms) @ np.linalg.lstsq(np.transpose(terms), measured)[0]


def hann_profiles(frequency: np.ndarray, sweeps: np.ndarray, delay_ns: np.ndarray) -> np.ndarray:
    """float[link, delay], where `delay_ns` is float[link, delay] too."""
    window, offset = np.hanning(len(frequency)), frequency - frequency.mean()
    waves = (np.exp(2e-9j * np.pi * np.outer(delays, offset)) for delays in delay_ns)
    return (
        np.abs([w @ (h * window) / window.sum() for w, h in zip(waves, sweeps, strict=True)]) ** 2
    )


def predicted_profiles(scene: raytrace.Scene, pairs: list, delay_ns: np.ndarray) -> tuple:
    """Counted from each link's straight line; and that line's delay."""
    paths, band = links_named(raytrace.trace(scene), pairs), scene.band.frequencies(scene.frequency)
    sweeps = raytrace.frequency_response(paths, band).response[:, 0, 0]
    flight = paths.links.distance[:, None] / METRES_A_NANOSECOND
    return hann_profiles(band, sweeps, flight + delay_ns), flight


def decay_error(delay_ns: np.ndarray, predicted: np.ndarray, measured: np.ndarray) -> float:
    slopes = [np.polyfit(delay_ns, np.log(power), 1)[0] for power in (measured, predicted)]
    return 100 * (slopes[0] / slopes[1] - 1)


def median_percent(predicted: np.ndarray, measured: np.ndarray) -> Callable:
    return lambda rows: 100 * np.median(np.abs(predicted[rows] / measured[rows] - 1))


def levels(scene: raytrace.Scene, folder: Path) -> Iterator[Figure]:
    table = pd.read_csv(folder / "levels.csv")
    pairs, measured = table[["transmitter", "receiver"]].to_numpy(), table["level_dbm"].to_numpy()
    gain = raytrace.metrics.path_gain_db(links_named(raytrace.trace(scene), pairs))
    gaps = gain - measured, multi_wall(scene, pairs, measured) - measured
    yield "Level", *(with_interval(lambda r, g=g: g[r].std(), pairs[:, 1], "dB") for g in gaps)


def warsaw(scene: raytrace.Scene, folder: Path) -> Iterator[Figure]:
    table = pd.read_csv(folder / "profiles_db.csv", index_col="delay_ns")
    pairs, power = [name.split("__") for name in table], 10 ** (table / 10)
    power = (power - power[power.index < -15].mean()).clip(lower=0)
    power = power[(power.index > -5) & (power.index < 100)]
    delay, measured = power.index.to_numpy(), power.to_numpy().T
    predicted, each = predicted_profiles(scene, pairs, delay)[0], np.arange(len(pairs))

    def spreads(profiles: np.ndarray) -> np.ndarray:
        kept = profiles * (profiles >= 0.01 * profiles.max(axis=1, keepdims=True))
        return np.sqrt([np.cov(delay, aweights=weights, ddof=0) for weights in kept])

    rivals = spreads(predicted), np.exp(multi_wall(scene, pairs, np.log(spreads(measured))))
    errors = (median_percent(rival, spreads(measured)) for rival in rivals)
    yield "Delay spread", *(with_interval(error, each, "%") for error in errors)
    late = (delay > 15) & (delay < 55)
    shapes = [(p / p.sum(axis=1, keepdims=True))[:, late] for p in (predicted, measured)]
    decay = with_interval(
        lambda r: decay_error(delay[late], *(s[r].mean(0) for s in shapes)), each, "%"
    )
    yield "Decay time", decay, ""


def where1(scene: raytrace.Scene, folder: Path) -> Iterator[Figure]:
    table = pd.read_csv(folder / "s21_micro.csv", index_col="frequency_mhz")
    band, delay = table.index.to_numpy() * 1e6, np.arange(-2, 98, 0.25)
    names = [name.removesuffix("_re") for name in table if name.endswith("_re")]
    sweeps = 1e-6 * np.array([table[f"{name}_re"] + 1j * table[f"{name}_im"] for name in names])
    pairs = [name.split("__") for name in names]
    predicted, flight = predicted_profiles(scene, pairs, delay)
    before = [np.arange(4, start - 3, 0.25)[None] for start in flight.ravel()]
    noise = [hann_profiles(band, [h], t).mean() for h, t in zip(sweeps, before, strict=True)]
    measured = hann_profiles(band, sweeps, flight + delay) - np.array(noise)[:, None]
    groups, (gain, level) = (
        np.array(pairs)[:, 1],
        10 * np.log10([predicted.sum(1), measured.sum(1)]),
    )
    gaps = gain - level, multi_wall(scene, pairs, level) - level
    yield "Level", *(with_interval(lambda r, g=g: g[r].std(), groups, "dB") for g in gaps)
    yield "Bias", with_interval(lambda rows: gaps[0][rows].mean(), groups, "dB"), ""
    ours, mean = (power @ delay / power.sum(axis=1) for power in (predicted, measured))
    errors = (median_percent(each, mean) for each in (ours, multi_wall(scene, pairs, mean)))
    yield "Mean delay", *(with_interval(error, groups, "%") for error in errors)


def lund(scene: raytrace.Scene, folder: Path) -> Iterator[Figure]:
    """One measured link, so the interval is over the places that were guessed for it."""
    delay, level = pd.read_csv(folder / "profile_db.csv").to_numpy().T
    power, edges = 10 ** (level / 10), np.arange(10, 71, 10)
    measured = np.histogram(
        delay, edges, weights=power - power[(delay > 110) & (delay < 160)].mean()
    )[0]
    paths = links_named(raytrace.trace(scene), pd.read_csv(folder / "guessed_pairs.csv").to_numpy())
    each = np.arange(len(paths.links))
    bins = np.histogram2d(
        paths.link, 1e9 * paths.delay, [np.arange(len(each) + 1), edges], weights=paths.power
    )[0]
    yield (
        "Bias",
        with_interval(lambda r: np.mean(10 * np.log10(bins[r].mean(0) / measured)), each, "dB"),
        "",
    )
    yield (
        "Decay time",
        with_interval(lambda r: decay_error(edges[1:], bins[r].mean(0), measured), each, "%"),
        "",
    )


CAMPAIGNS = {"auckland": levels, "tetam": levels, "warsaw": warsaw, "where1": where1, "lund": lund}

if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    warnings.simplefilter("ignore", raytrace.RaytraceWarning)
    keys, table_rows = dict(word.split("=", 1) for word in sys.argv[2:] if "=" in word), []
    for name in [word for word in sys.argv[2:] if "=" not in word] or CAMPAIGNS:
        place = Path(sys.argv[1], name)
        figures = CAMPAIGNS[name](raytrace.load_scene(place / "scene.yaml").replace(keys), place)
        table_rows += [(name, *figure) for figure in figures]
    print_table(["Campaign", "Figure", "raytrace", "Multi-wall fit"], table_rows)
