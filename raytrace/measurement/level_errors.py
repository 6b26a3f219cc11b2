"""How simulated gains meet measured ones: offsets, residuals, and the empirical models' errors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raytrace.channel.links import Links
from raytrace.measurement.baselines import LOG_DISTANCE, MULTI_WALL, Baselines
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.readings import Readings, with_silent_links
from raytrace.results.table import Table, from_records

SCENE = "scene"
FEWEST_LEVELS = 8  # for the empirical models


@dataclass(eq=False)
class LevelErrors:
    """`columns` have a row for each reading."""

    columns: Table
    tables: dict[str, Table] = field(default_factory=dict)
    summary: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def level_errors(
    readings: Readings, simulated: np.ndarray, links: Links, baselines: Baselines, fold: np.ndarray
) -> LevelErrors:
    """`simulated` is in dB, and NaN for a link with no path. `fold` holds each row out once."""
    if not (readings.is_measured & np.isfinite(simulated)).any():
        nothing = np.full(len(simulated), np.nan)
        return LevelErrors(
            {"offset_db": nothing, "residual_db": nothing}, summary={"gain_offset_db": np.nan}
        )
    simulated, is_silent = with_silent_links(simulated)
    everything = np.ones(len(simulated), bool)
    expected, factors, scatter = readings.fit(simulated, everything)
    offset, residual = expected - simulated, readings.level - expected
    main = max(
        set(readings.instrument),
        key=lambda kind: (np.sum(readings.is_measured[readings.instrument == kind]), kind),
    )
    found = LevelErrors(
        {
            "walls_crossed": sum(baselines.walls.values(), np.zeros(len(offset))).astype(int),
            "offset_db": np.where(np.isfinite(readings.level), offset, np.nan),
            "residual_db": np.where(readings.is_heard, residual, np.nan),
        },
        summary={
            "gain_offset_db": float(
                offset[readings.is_measured & (readings.instrument == main)].mean()
            ),
            "level_error_db": readings.rms_error(expected),
            "levels": int(readings.is_measured.sum()),
        },
    )
    if len(factors) > 1:
        found.summary["offsets_db"] = dict(zip(readings.labels, factors.tolist(), strict=True))
    if not readings.is_heard.all():
        loud = ~readings.is_heard & (-residual > max(2 * scatter, 3))
        found.summary |= {
            "not_heard": int(np.sum(~readings.is_heard)),
            "not_heard_but_predicted": int(loud.sum()),
        }
        if loud.sum() > 0.1 * np.sum(~readings.is_heard):
            found.warnings.append(
                f"{loud.sum()} links were not heard though the scene puts them well above the "
                f"limit: {_named(links, loud)}. It may lack a wall there."
            )
    if (lost := is_silent & readings.is_measured).any():
        found.warnings.append(
            f"The scene has no path for {lost.sum()} links that were heard: {_named(links, lost)}. "
            "They count as 30 dB under the weakest other. Give walls a thickness, allow more "
            "reflections and transmissions, or add clutter."
        )
    if (
        readings.is_measured.sum() >= FEWEST_LEVELS
        and np.ptp(np.log10(links.distance + 0.01)) > 0.1
    ):
        held = np.full(len(fold), np.nan)
        for number in np.unique(fold):
            held[fold == number] = readings.fit(simulated, fold != number)[0][fold == number]
        found.tables["models"] = models_table(readings, baselines, fold, {SCENE: (expected, held)})
        found.summary["models"] = by_model(found.tables["models"])
    return found


def models_table(
    readings: Readings,
    baselines: Baselines,
    fold: np.ndarray,
    own: dict[str, tuple[np.ndarray, np.ndarray]],
) -> Table:
    """A row a model. `own` holds further models' levels: fitted to all rows, and held out."""
    levels, numbers = dict(own), dict.fromkeys(own, "")
    for model in (LOG_DISTANCE, MULTI_WALL):
        expected, fitted = baselines.fit(model, readings, np.ones(len(fold), bool))
        levels[model] = expected, baselines.held_out(model, readings, fold)
        numbers[model] = ", ".join(
            f"{name} {value:.3g}" + " dB" * name.endswith(" loss") for name, value in fitted.items()
        )
    return from_records(
        [
            {
                "model": model,
                "rms_error_db": readings.rms_error(expected),
                "held_out_error_db": readings.rms_error(held) if np.ptp(fold) else np.nan,
                "fitted": numbers[model],
            }
            for model, (expected, held) in levels.items()
        ]
    )


def by_model(models: Table) -> dict[str, dict[str, float]]:
    names = ("rms_error_db", "held_out_error_db")
    return {
        model: {n: float(models[n][row]) for n in names}
        for row, model in enumerate(models["model"])
    }


def _named(links: Links, rows: np.ndarray) -> str:
    ends = zip(links.transmitter[rows], links.receiver[rows], strict=True)
    return some_names(f"{sender} to {receiver}" for sender, receiver in ends)
