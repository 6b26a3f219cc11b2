"""Sections on measurements: residuals, the empirical models, angle scans and cross-polar pairs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from raytrace.measurement.observations.polarization import RATIO
from raytrace.report.charts import (
    BarChart,
    Chart,
    CustomChart,
    LineChart,
    MapChart,
    PolarChart,
    ScatterChart,
    Series,
    rows_by_value,
)
from raytrace.report.page import Block, Rows, Section
from raytrace.results.table import Table, select_rows
from raytrace.scene.scene import Scene

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SCANS = 3
_MOST_PLANS = 4
_MOST_BARS = 30
_SHOWN_DB = 40.0
_MODELS = (
    "The empirical models were fitted to these very levels, with the same offsets: an exponent of "
    "distance and, for multi-wall, a loss for each type of wall on the straight line. The held-out "
    "error is at places that a fit did not see. Tracing pays if the scene's error is the lowest."
)


def residual_section(links: Table, scene: Scene | None, *, held_out: bool = False) -> Section:
    """Where the levels are missed: on the plan, and against distance and walls crossed."""
    links = select_rows(links, np.isfinite(links["residual_db"]))
    residual = links["residual_db"]
    if len(set(zip(links["x_m"], links["y_m"], links["distance_m"], strict=True))) < 3 or not scene:
        return Section("Residuals", [])
    senders = rows_by_value(links["transmitter"])
    shown = senders if len(senders) <= _MOST_PLANS else {"": list(range(len(residual)))}
    reach = max(float(np.quantile(np.abs(residual), 0.98)), 1.0)
    charts: list[Chart] = []
    levels = scene.room.levels
    storey = np.clip(np.searchsorted(levels, links["z_m"]) - 1, 0, len(levels) - 2)
    for sender, rows in shown.items():
        for number in np.unique(storey[rows]):
            own = select_rows(links, np.array(rows)[storey[rows] == number])
            title = f"Residuals from {sender}" if sender else "Mean residual at each place"
            title += f", storey {number}" * (len(levels) > 2)
            charts.append(_plan(f"residual_plan_{len(charts) + 1}", title, own, scene, reach))
    for x, name, title in (
        ("distance_m", "residual_distance", "Residuals against distance"),
        ("walls_crossed", "residual_walls", "Residuals against walls crossed"),
    ):
        series = [Series("Each link", links[x], residual), _trend(links[x], residual)]
        if np.ptp(links[x]) > 0:
            charts.append(
                ScatterChart(name, title, x, "residual_db", series, y_marks={"no error": 0})
            )
    reading = (
        "A residual is measured less simulated, after the offset: blue where the scene is too "
    )
    reading += "strong, as if it lacked a wall, and red where it is too weak."
    reading += " These are of the fitted scene, at places that were held out." * held_out
    return Section(
        "Residuals", [reading, *charts[: 2 * _MOST_PLANS], *charts[2 * _MOST_PLANS :][-2:]]
    )


def models_section(tables: Mapping[str, Table]) -> Section:
    """The scene beside log-distance and multi-wall fits of the same levels."""
    if "models" not in tables:
        return Section("Did tracing pay?", [])
    models = tables["models"]
    errors = {"All places": models["rms_error_db"], "Held out": models["held_out_error_db"]}
    chart = BarChart(
        "models", "Level error of each model", "rms_error_db", list(models["model"]), errors
    )
    return Section("Did tracing pay?", [_MODELS, chart, Rows(models, narrow=True)])


def scan_section(tables: Mapping[str, Table], sides: Mapping[str, str]) -> Section:
    """Spectra over angle, and over angle and delay. `sides` labels the columns' prefixes."""
    if "scans" not in tables:
        return Section("Angle scans", [])
    scans = tables["scans"]
    spectra: list[Block] = []
    blocks: list[Block] = [
        "An angular spread includes the width of the antenna's beam.",
        Rows(scans, [name for name in scans if any(scans[name])], file="scans.csv"),
    ]
    for number, receiver, turned in list(
        zip(scans["scan"], scans["receiver"], scans["turned"], strict=True)
    )[:_MOST_SCANS]:
        own = select_rows(tables["angles"], tables["angles"]["scan"] == number)
        angles, title = (
            own["angle_deg"],
            f"{receiver} {scans['polarization'][number - 1]}".strip() + f": {turned}",
        )
        top = np.nanmax([own[f"{side}power_db"] for side in sides], initial=-300)
        is_round = turned.endswith("yaw") and np.ptp(angles) + np.diff(angles).max() > 359
        order = np.arange(len(angles) + is_round) % len(angles)
        series = [
            Series(label, angles[order], own[f"{side}power_db"][order])
            for side, label in sides.items()
        ]
        kind = PolarChart if is_round else LineChart
        limits = top - _SHOWN_DB, top + 2
        spectra.append(
            kind(f"angles_{number}", title, "angle_deg", "power_db", series, y_limits=limits)
        )
        if "angle_delay" in tables:
            cells = select_rows(tables["angle_delay"], tables["angle_delay"]["scan"] == number)
            top = np.nanmax([cells[f"{side}power_db"] for side in sides], initial=-300)
            blocks += [
                MapChart(
                    f"{side}angle_delay_{number}",
                    f"{title}, {label.lower()}",
                    "power_db",
                    cells["angle_deg"],
                    cells["delay_ns"],
                    np.fmax(cells[f"{side}power_db"], top - _SHOWN_DB),
                    x="angle_deg",
                    y="delay_ns",
                    limits=(top - _SHOWN_DB, top),
                    equal_scales=False,
                )
                for side, label in sides.items()
            ]
    return Section("Angle scans", blocks + spectra)  # so that a scan's two maps stand side by side


def cross_polar_section(tables: Mapping[str, Table], sides: Mapping[str, str]) -> Section:
    """Each pair's cross-polar ratio. `sides` labels the columns' prefixes."""
    if "cross_polar" not in tables:
        return Section("Polarization", [])
    pairs = select_rows(tables["cross_polar"], slice(_MOST_BARS))
    names = pairs["receiver"]
    if len(set(pairs["transmitter"])) > 1:
        names = pairs["transmitter"] + " to " + names
    ratios = {label: pairs[side + RATIO] for side, label in sides.items()}
    chart = BarChart("cross_polar", "Co-polar over cross-polar power", RATIO, list(names), ratios)
    rows = Rows(tables["cross_polar"], file="cross_polar.csv", narrow=True)
    return Section("Polarization", [chart, rows])


def _trend(x: np.ndarray, y: np.ndarray) -> Series:
    """The mean at each value of x, or in six bins of equally many."""
    values, which = np.unique(x, return_inverse=True)
    if len(values) > 12:
        which = np.argsort(np.argsort(x)) * 6 // len(x)
    count = np.bincount(which)
    return Series("Mean", np.bincount(which, x) / count, np.bincount(which, y) / count, "marked")


def _plan(name: str, title: str, links: Table, scene: Scene, reach: float) -> CustomChart:
    points, which = np.unique(
        np.column_stack([links["x_m"], links["y_m"]]), axis=0, return_inverse=True
    )
    mean = np.bincount(which.ravel(), links["residual_db"]) / np.bincount(which.ravel())
    devices = scene.transmitters
    senders = devices.position[np.isin(devices.names, list(set(links["transmitter"])))]

    def draw(axes: Axes) -> None:
        from raytrace.report.plan import draw_plan
        from raytrace.report.style import INK, MUTED, TICK_SIZE

        draw_plan(axes, scene.room, height=float(np.median(links["z_m"])))
        size = float(np.clip(6000 / len(mean), 6, 70))
        x, y = points.T
        dots = axes.scatter(
            x,
            y,
            size,
            mean,
            cmap="RdBu_r",
            vmin=-reach,
            vmax=reach,
            ec=MUTED,
            lw=0.4,
            zorder=3,
        )
        axes.plot(*senders[:, :2].T, "^", color=INK, markersize=6, zorder=4, label="transmitter")
        bar = axes.figure.colorbar(dots, cax=axes.inset_axes((1.03, 0, 0.035, 1)))
        bar.set_label("Measured less simulated (dB)", size=TICK_SIZE, color=INK)
        bar.ax.tick_params(labelsize=TICK_SIZE, colors=MUTED, length=0)

    table = {"x_m": points[:, 0], "y_m": points[:, 1], "residual_db": mean}
    return CustomChart(name, title, "x_m", "y_m", table, draw)
