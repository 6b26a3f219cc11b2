"""The report of `motion`."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from raytrace import metrics
from raytrace.channel.links import evenly_spaced
from raytrace.channel.profile import decibels
from raytrace.files.units import format_quantity
from raytrace.report.charts import (
    Chart,
    CustomChart,
    LineChart,
    Series,
    distribution_chart,
    plain_text,
)
from raytrace.report.page import Block, Page, Rows, Script, Section
from raytrace.report.style import LABEL_SIZE, STRENGTH_COLOURS, TICK_SIZE, colour
from raytrace.report.thinning import thin_curve
from raytrace.report.walk import link_name, mark_area, pictures, plan_chart
from raytrace.report.words import counted, quantity
from raytrace.solver.motion.movement import Movement
from raytrace.studies.motion.study import MotionResult
from raytrace.studies.motion.tables import LEVELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN_LINKS, _COLOUR_RANGE_DB, _MOST_CELLS = 4, 50, 400


def page(result: MotionResult) -> Page:
    links, movement = result.tables["links"], Movement(result.scene)
    lowest = np.nan_to_num(links["lowest_level_db"], nan=-np.inf)
    depth = np.nan_to_num(links["mean_level_db"] - lowest, nan=-1)
    shown = np.argsort(-depth, kind="stable")[:_SHOWN_LINKS]
    worst = int(shown[0])
    some = f"The {len(shown)} links that fade deepest." if len(depth) > len(shown) else ""
    walk: list[Block] = [
        plan_chart(movement, result.times),
        _levels(result, shown, some),
        Script("walk", lambda: pictures(result, movement, shown)),
    ]
    headline = ("mean_level_db", "fade_depth_db", "fades", "coherence_time_50_s")
    return Page(
        f"Motion: {result.summary['scene']}",
        [
            Section("The walk", walk),
            Section("Fades", [*_fading(result, shown), Rows(links, file="links.csv")]),
            Section(
                "Doppler shifts and the band", [_spectrogram(result, worst), _band(result, worst)]
            ),
        ],
        answer=_answer(result, worst),
        subtitle=f"{counted(len(result.times), 'step')} of {_time(result.summary['step_s'])}",
        headline={name: links[name][worst] for name in headline},
    )


def _time(seconds: float) -> str:
    return format_quantity(float(f"{seconds:.3g}"), "s")


def _answer(result: MotionResult, link: int) -> str:
    row = {name: column[link] for name, column in result.tables["links"].items()}
    if np.isnan(row["mean_level_db"]):
        return "No link has a path at any time."
    name = f"the link from {row['transmitter']} to {row['receiver']}"
    name += f", the worst of {len(result.links)}," * (len(result.links) > 1)
    mean = f"its mean of {quantity(row['mean_level_db'], 'level_db')}"
    at = _time(result.times[np.argmin(np.abs(result.gain[link]))])
    if np.isnan(depth := row["fade_depth_db"]):
        worst = f"loses every path, first at {at}"
    elif depth < 0.05:
        return f"Over {_time(result.times[-1])}, {name} stays at {mean}."
    else:
        worst = f"falls at worst {quantity(depth, 'depth_db')} under {mean}, at {at}"
    level = f"{result.summary['level_db']:g} dB"
    fades = f"; it has {counted(row['fades'], 'fade')} below {level}" * bool(row["fades"])
    return f"Over {_time(result.times[-1])}, {name} {worst}{fades}."


def _levels(result: MotionResult, shown: np.ndarray, caption: str) -> Chart:
    names = [link_name(result, link) for link in shown]
    levels = decibels(np.abs(result.gain[shown]) ** 2)
    table = {
        "series": np.repeat(np.array(names, dtype=object), len(result.times)),
        "time_s": np.tile(result.times, len(shown)),
        "level_db": levels.ravel(),
    }
    draw = partial(_draw_levels, result.times, names, levels)
    return CustomChart(
        "level", "Level against time", "time_s", "level_db", table, draw, caption=caption
    )


def _draw_levels(times: np.ndarray, names: list[str], levels: np.ndarray, axes: "Axes") -> None:
    for number, (name, level) in enumerate(zip(names, levels, strict=True)):
        kept = thin_curve(level)
        (line,) = axes.plot(times[kept], level[kept], label=plain_text(name, limit=30))
        line.set(color=colour(number), linewidth=1, zorder=3 - number / 10)
    mark_area(axes, "level", (0, 0), (times[-1], 1), transform=axes.get_xaxis_transform())


def _fading(result: MotionResult, shown: np.ndarray) -> list[Chart]:
    table, names = result.tables["crossings"], [link_name(result, link) for link in shown]

    def against_level(column: str, title: str) -> Chart:
        values = table[column].reshape(-1, len(LEVELS))[shown]
        values = np.where(values > 0, values, np.nan)
        series = [
            Series(name, LEVELS, own, "marked") for name, own in zip(names, values, strict=True)
        ]
        return LineChart(column, title, "relative_level_db", column, series, log_y=True)

    levels = dict(zip(names, decibels(np.abs(result.gain[shown]) ** 2), strict=True))
    return [
        against_level("crossing_rate_hz", "Fades a second"),
        against_level("mean_fade_duration_s", "How long a fade lasts"),
        distribution_chart(
            "level_distribution", "Share of the time under a level", "level_db", levels
        ),
    ]


def _spectrogram(result: MotionResult, link: int) -> Chart | None:
    times, shift, power = metrics.doppler_spectrogram(result.gain[link], result.summary["step_s"])
    near = np.abs(shift) <= 1.5 * result.summary["highest_doppler_hz"] + 4 * np.ptp(shift[:2])
    title = f"Doppler spectrogram of {link_name(result, link)}"
    caption = "A shift is positive while a path shortens. What stands still lies at 0 Hz."
    picture = times, shift[near], decibels(power[0][:, near])
    return _picture("doppler_spectrogram", title, "doppler_shift_hz", *picture, caption)


def _band(result: MotionResult, link: int) -> Chart | None:
    steps, points = (
        evenly_spaced(len(each), _MOST_CELLS) for each in (result.times, result.frequency)
    )
    level = decibels(np.abs(result.response[:, link, 0, 0][np.ix_(steps, points)]) ** 2)
    title = f"Level across the band, of {link_name(result, link)}"
    caption = "Between the first ports." * (result.response.shape[2:4] != (1, 1))
    picture = result.times[steps], result.frequency[points] / 1e9, level
    return _picture("response", title, "frequency_ghz", *picture, caption)


def _picture(
    name: str,
    title: str,
    y: str,
    times: np.ndarray,
    rows: np.ndarray,
    level: np.ndarray,
    caption: str,
) -> Chart | None:
    """`level` is float[time, row], in dB."""
    if min(level.shape) < 2 or np.isnan(level).all():
        return None
    table = {
        "time_s": np.repeat(times, len(rows)),
        y: np.tile(rows, len(times)),
        "level_db": level.ravel(),
    }
    draw = partial(_draw_picture, times, rows, level)
    return CustomChart(name, title, "time_s", y, table, draw, caption=caption)


def _draw_picture(times: np.ndarray, rows: np.ndarray, level: np.ndarray, axes: "Axes") -> None:
    top = np.nanmax(level)
    bottom = max(top - _COLOUR_RANGE_DB, np.nanpercentile(level, 0.5))
    mesh = axes.pcolormesh(
        times, rows, np.fmax(level.T, bottom), cmap=STRENGTH_COLOURS, rasterized=True
    )
    bar = axes.figure.colorbar(mesh, cax=axes.inset_axes((1.03, 0, 0.04, 1)))
    bar.set_label("Level (dB)", size=LABEL_SIZE)
    bar.ax.tick_params(labelsize=TICK_SIZE, length=0)
    axes.grid(False)
