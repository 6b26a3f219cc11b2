"""The tables of a motion, from each link's gain against time."""

import numpy as np

from raytrace import metrics
from raytrace.channel.links import Links, name_columns
from raytrace.channel.profile import decibels
from raytrace.results.table import Table

#: The levels of `crossings.csv`, in dB from the mean power.
LEVELS = (-30, -25, -20, -15, -10, -6, -3, 0, 3, 6)
_SAMPLES_AT_ONCE = 1_000_000


def motion_tables(
    links: Links, times: np.ndarray, gain: np.ndarray, step: float, level: float
) -> dict[str, Table]:
    """`gain` is complex[link, time]. Fades are under `level`, in dB from a link's mean power."""
    power, count = np.abs(gain) ** 2, len(links)
    fades = metrics.fades(gain, step, level=level)
    series = {
        "time_s": np.repeat(times, count),
        **name_columns(links, np.tile(np.arange(count), len(times))),
        "gain_re": gain.real.T.ravel(),
        "gain_im": gain.imag.T.ravel(),
        "level_db": decibels(power.T.ravel()),
    }
    figures = {
        **name_columns(links, np.arange(count)),
        "mean_level_db": decibels(power.mean(axis=1)),
        "lowest_level_db": decibels(power.min(axis=1)),
        "highest_level_db": decibels(power.max(axis=1)),
        "fade_depth_db": metrics.fade_depth_db(gain),
        "fades": np.bincount(fades.link, minlength=count),
        **_crossings(gain, step, level),
        "coherence_time_50_s": metrics.coherence_time(gain, step),
        "varying_coherence_time_50_s": metrics.coherence_time(gain, step, varying=True),
    }
    link, levels = np.repeat(np.arange(count), len(LEVELS)), np.tile(np.array(LEVELS, float), count)
    at_once = max(_SAMPLES_AT_ONCE // len(times), 1)
    blocks = [slice(start, start + at_once) for start in range(0, len(link), at_once)]
    parts = [_crossings(gain[link[rows]], step, levels[rows]) for rows in blocks]
    crossings = {
        **name_columns(links, link),
        "relative_level_db": levels,
        **{name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    }
    each_fade = {"start_s": fades.start, "duration_s": fades.duration, "depth_db": fades.depth_db}
    return {
        "series": series,
        "links": figures,
        "crossings": crossings,
        "fades": name_columns(links, fades.link) | each_fade,
    }


def _crossings(gain: np.ndarray, step: float, level: float | np.ndarray) -> Table:
    return {
        "crossing_rate_hz": metrics.crossing_rate(gain, step, level=level),
        "mean_fade_duration_s": metrics.fade_duration(gain, step, level=level),
    }
