"""Hold a scene against measurements of any kind."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.notices import Progress, counted, warn
from raytrace.measurement import agreement
from raytrace.measurement.agreement import GAIN, SAMPLES, stacked
from raytrace.measurement.baselines import Baselines
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.gate import Gate
from raytrace.measurement.campaign.notes import processing_note, range_warnings
from raytrace.measurement.campaign.processing import SweepOptions, checked_span, processing_from
from raytrace.measurement.level_errors import level_errors
from raytrace.measurement.observations.observation import DRAWS, Observation, identity_of
from raytrace.measurement.observations.polarization import cross_polar_table, scene_crossing
from raytrace.measurement.observations.read import read_campaign
from raytrace.measurement.observations.scans import scan_tables
from raytrace.measurement.observations.sweeps import Sweeps, sweep_summary
from raytrace.measurement.profiles.overlay import Overlay
from raytrace.measurement.readings import (
    Readings,
    checked_offsets,
    folds_of,
    places_of,
    with_silent_links,
)
from raytrace.measurement.simulator import POSITION_UNCERTAINTY, Simulator, checked_uncertainty
from raytrace.measurement.verdict import verdict_of
from raytrace.results.result import Result
from raytrace.results.table import Table, to_records
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.trace import Tracer

SIGNS = (
    "Offsets and residuals are measured less simulated: what the simulation lacks. The `bias` in "
    "errors.csv is the same quantity with the other sign, simulated less measured."
)
_LARGE_GAIN_DB = 6.0
_SIDES = ("measured_", "simulated_")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonResult(Result):
    """The tables `links` and `errors`, and those that the kinds of measurement add."""

    kind: ClassVar[str] = "compare"

    files: tuple[Path, ...] = ()
    _placed: Scene | None = None


def compare(
    scene: SceneLike,
    measured: Files,
    *,
    position_uncertainty: float = POSITION_UNCERTAINTY,
    fit_gain: bool = False,
    offset: str | None = None,
    pulse: float | None = None,
    tail: tuple[float, float] | None = None,
    links: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[SweepOptions],
) -> ComparisonResult:
    """Compare a `scene` with what was `measured`: files or folders of levels, profiles or sweeps.

    A simulated sweep or profile is the mean over places scattered by `position_uncertainty` (m,
    along each axis) about the receiver, drawn from `seed`. A gain and a delay are always estimated
    and reported; `fit_gain` also adds that gain to the simulation, as is always done for RSSI.
    `offset` gives each "device", "transmitter" or "receiver" a gain of its own, or all a "common"
    one. `pulse` (s) is the half-power width of a stored profile's pulse. `tail` holds the two
    excess delays (s) between which the average profile's decay is read. `links` is a table of the
    links that a lone profile stands for. `progress` is called with the links done and in all.
    See `SweepOptions` for the other keywords.
    `options` are those of `SweepOptions`.
    """
    scene, processing = as_scene(scene), processing_from(**options)
    uncertainty, groups = checked_uncertainty(position_uncertainty), checked_offsets(offset)
    tail, seed = checked_span(tail, "tail"), scene.seed if seed is None else seed
    campaign = read_campaign(
        scene, measured, processing, pulse=pulse, links=links, keep_levels=fit_gain
    )
    placed, tracer = campaign.pairing.placed(scene), Tracer()
    open_area = processing.reference_distance is not None
    simulator = Simulator(placed, tracer.plan(placed), tracer, uncertainty, open_area, seed)
    observations = [one.aligned(simulator) for one in campaign.observations]
    ends, table = identity_of(observations, placed)
    table |= stacked([one.beside(simulator) for one in counted(observations, len(ends), progress)])
    unknown = np.full(len(ends), np.nan)
    readings = Readings.of(observations, ends, groups)
    shown = np.where(readings.is_heard, table.get(f"measured_{GAIN}", unknown), readings.level)
    simulated = table.get(f"simulated_{GAIN}", unknown)
    place = places_of(ends) * (not campaign.is_one_place)
    levels = level_errors(
        replace(readings, level=shown),
        simulated,
        ends,
        Baselines.of(placed.room, ends),
        folds_of(place, seed)[place],
    )
    offsets = levels.columns["offset_db"]
    is_added = fit_gain | bool(groups) | _each_row(observations, lambda one: not one.is_calibrated)
    added = np.nan_to_num(offsets) * is_added
    table = agreement.with_gain(table, added) | levels.columns
    overlays = [one.overlay(simulator) for one in observations]
    tables = levels.tables | _antenna_tables(observations, overlays, table, added, placed, ends)
    errors = agreement.errors(table, tables.get("scans", {}), tables.get("cross_polar", {}))
    summary: dict[str, Any] = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "links": len(ends),
        "errors": {row.pop("quantity"): row for row in to_records(errors)},
        **levels.summary,
        "gain_fitted": bool(is_added.any()),
        **sweep_summary(observations),
        "threshold_db": processing.threshold
        if "threshold_db" in table
        else options.get("threshold"),
        "position_uncertainty_mm": uncertainty * 1e3,
        "max_reflections": simulator.plan.reflections,
        "seed": seed,
        "unpaired": campaign.pairing.summary(),
        "left_out": campaign.left_out,
    }
    tables |= _profile_tables(observations, overlays, simulator, offsets, added, tail, summary)
    if campaign.is_one_place and summary.get("levels"):
        summary |= {"levels": 1, "level_error_db": 0.0}
    summary["verdict"], bad_fit = verdict_of(summary)
    summary["warnings"] = bad_fit + campaign.warnings + levels.warnings
    notes = [*campaign.notes, *_gain_notes(summary, offsets, is_added)]
    if not groups and "level_error_db" in summary:
        own = Readings.of(observations, ends, ["device"] * ("device" in table) + ["transmitter"])
        if own.explains_more_than(readings, with_silent_links(simulated)[0]):
            notes.append(
                "The transmitters differ by more than the scene has it: try --offset transmitter."
            )
    if "threshold_db" in table:
        summary["warnings"] += range_warnings(table, processing.threshold)
        notes[:0] = [
            processing_note((summary["window"] or "").split(", "), processing.threshold),
            "The simulation went through each measurement's own band, window, noise and threshold, "
            f"at {DRAWS if uncertainty else 1} places scattered by {uncertainty * 1e3:g} mm along "
            "each axis about the receiver.",
        ]
    warn(*summary["warnings"])
    return ComparisonResult(
        tables={"links": table, "errors": errors, **tables},
        summary={"verdict": summary["verdict"]} | summary,
        notes=(*notes, *placed.notes, *simulator.notes),
        files=(*campaign.files, *([Path(links)] if links else [])),
        _placed=placed,
    )


def _each_row(
    observations: Sequence[Observation], value: Callable[[Observation], Any]
) -> np.ndarray:
    return np.repeat(list(map(value, observations)), [len(one.links) for one in observations])


def _gain_notes(summary: dict[str, Any], offsets: np.ndarray, is_added: np.ndarray) -> list[str]:
    """Also warns, in `summary`, of a large offset that was left in."""
    notes, left_in = (
        [SIGNS] if summary.get("levels") else [],
        offsets[~is_added & np.isfinite(offsets)],
    )
    if (added := offsets[is_added & np.isfinite(offsets)]).size:
        amount = f"{added.min():+.2f}" + f" to {added.max():+.2f}" * bool(np.ptp(added) > 0.01)
        notes.append(f"A fitted offset of {amount} dB was added to the simulation.")
    if left_in.size and abs(left_in.mean()) > _LARGE_GAIN_DB:
        summary["warnings"].append(
            f"The measured gains lie {left_in.mean():+.1f} dB from the simulated ones. If cables "
            "or amplifiers were not calibrated out, add --fit-gain."
        )
    return notes


def _antenna_tables(
    observations: Sequence[Observation],
    overlays: Sequence[Overlay | None],
    table: Table,
    added: np.ndarray,
    placed: Scene,
    ends: Links,
) -> dict[str, Table]:
    """The angle scans and the cross-polar pairs among the rows."""
    if f"measured_{GAIN}" not in table:
        return {}
    own = [
        (one, overlay, row)
        for one, overlay in zip(observations, overlays, strict=True)
        for row in range(len(one.links))
    ]
    entries = [
        replace(one.entries[row], transmitter=sender, group=one.kind, name=name)
        for (one, _, row), sender, name in zip(own, ends.transmitter, ends.receiver, strict=True)
    ]
    gains = {side: table[side + GAIN] for side in _SIDES}

    def profile_of(row: int) -> tuple[np.ndarray, list[np.ndarray]] | None:
        _, overlay, at = own[row]
        if overlay is None:
            return None
        curves = overlay.curves(at, added[row])
        powers = [np.nan_to_num(10 ** (curves[f"{side}power_db"] / 10)) for side in _SIDES]
        return curves["delay_ns"] / 1e9, powers

    points = np.hstack([ends.transmitter_position, ends.receiver_position]).round(3).tolist()
    sites = [f"{entry.group} {point}" for entry, point in zip(entries, points, strict=True)]
    pairs = cross_polar_table(entries, sites, scene_crossing(entries, placed, ends), gains)
    return scan_tables(entries, gains, profile_of) | ({"cross_polar": pairs} if pairs else {})


def _profile_tables(
    observations: Sequence[Observation],
    overlays: Sequence[Overlay | None],
    simulator: Simulator,
    offsets: np.ndarray,
    added: np.ndarray,
    tail: Gate | None,
    summary: dict[str, Any],
) -> dict[str, Table]:
    """`peaks`, the first few `profiles`, and the largest set-up's `average_pdp`."""
    starts = np.cumsum([0] + [len(one.links) for one in observations])
    found = [part for part in zip(observations, overlays, starts, strict=False) if part[1]]
    found.sort(key=lambda part: -len(part[0].links))
    peaks, tables = [], {}
    curves: list[Table] = []
    for one, overlay, start in found:
        assert overlay is not None
        if isinstance(one, Sweeps):
            peaks.append(one.peaks(simulator, offsets[start : start + len(one.links)]))
        if not curves:
            tables["average_pdp"], summary["average_profile"] = overlay.average(tail)
        shown = range(min(len(one.links), SAMPLES - len(curves)))
        curves += [overlay.curves(row, added[start + row]) for row in shown]
    if peaks:
        tables["peaks"] = stacked(peaks)
        explained = tables["peaks"]["explained"]
        summary |= {"peaks": len(explained), "unexplained_peaks": int(np.sum(~explained))}
    tables["profiles"] = stacked(curves) if curves else {}
    return {name: table for name, table in tables.items() if table}
