"""Hold a scene against measured sweeps, or against a table of figures."""

import os
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np

from raytrace.channel.links import Links
from raytrace.channel.notices import Progress, RaytraceWarning
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels
from raytrace.measurement import agreement
from raytrace.measurement.batch import SAMPLES, stacked
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.notes import processing_note, range_warnings
from raytrace.measurement.campaign.pairing import Pairing, pair, traced
from raytrace.measurement.campaign.processing import SweepOptions, processing_from
from raytrace.measurement.observations.figures import is_figures_csv, read_figures
from raytrace.measurement.observations.sweeps import (
    POSITION_UNCERTAINTY,
    Series,
    checked_uncertainty,
    read_paired,
)
from raytrace.measurement.profiles.expected import DelayAxis, explain_peaks
from raytrace.measurement.profiles.imitation import imitations, reference_gains
from raytrace.measurement.profiles.observed import Observed, observe, part_of
from raytrace.results.result import Result
from raytrace.results.table import Table, select_rows, to_records
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene
from raytrace.solver.trace import Tracer

DRAWS = 32
_LARGE_GAIN_DB = 6.0


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ComparisonResult(Result):
    """The tables `links` and `errors`; from whole sweeps also `peaks` and a few `profiles`."""

    kind: ClassVar[str] = "compare"

    files: tuple[Path, ...] = ()


@dataclass(eq=False)
class Simulator:
    """Traces a pairing's links in a scene, and imitates their measurement."""

    scene: Scene
    uncertainty: float
    open_area: bool = False
    seed: int = 0
    tracer: Tracer = field(default_factory=Tracer)

    def __post_init__(self) -> None:
        self.plan = self.tracer.plan(self.scene)

    def figures(
        self,
        series: Series,
        quantities: list[str],
        draws: int = DRAWS,
        done: Callable[[int], None] = lambda _: None,
    ) -> Table:
        """A row for each sweep: which link it is, and the quantities side by side."""
        random, tables = np.random.default_rng(self.seed), []
        for rows, paths in traced(self.tracer, self.scene, self.plan, series.links):
            measured = part_of(series.observed, rows)
            imitated = imitations(
                self.scene,
                paths,
                measured,
                uncertainty=self.uncertainty,
                draws=draws if self.uncertainty else 1,
                open_area=self.open_area,
                random=random,
            )
            metrics = measured.metrics()
            tables.append(
                _identity(paths.links, measured.source.links)
                | agreement.side_by_side(metrics, (one.metrics() for one in imitated), quantities)
                | {name: metrics[name] for name in ("threshold_db", "noise_floor_db")}
            )
            done(len(paths.links))
        return stacked(tables)

    def common_delay(self, series: Series) -> float:
        """The delay (s) that these sweeps have over the traced paths."""
        axis, profile = DelayAxis(series.observed), series.observed.profile
        assert profile is not None
        chunks = traced(self.tracer, self.scene, self.plan, series.links)
        return axis.best_delay(
            np.sum([axis.likeness(profile.power[rows], paths) for rows, paths in chunks], axis=0)
        )

    def link_gains(self, paths: Paths, gain_db: float = 0.0) -> np.ndarray:
        """The ratio of measured to traced power for each link."""
        reference = reference_gains(self.scene, paths) if self.open_area else 1.0
        return np.full(len(paths.links), 10 ** (gain_db / 10)) / reference**2


def compare(
    scene: SceneLike,
    measured: Files,
    *,
    position_uncertainty: float = POSITION_UNCERTAINTY,
    fit_gain: bool = False,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[SweepOptions],
) -> ComparisonResult:
    """Compare a scene with a folder of sweeps, a campaign's CSV, or a CSV of summary figures.

    Each simulated figure is the mean over places scattered by `position_uncertainty` (m, along
    each axis) about the receiver. A common gain and delay are always estimated and reported;
    `fit_gain` also adds that gain to the simulation. See `SweepOptions` for the other keywords.
    """
    scene, processing = as_scene(scene), processing_from(**options)
    uncertainty = checked_uncertainty(position_uncertainty)
    seed = scene.seed if seed is None else seed
    if isinstance(measured, str | os.PathLike) and is_figures_csv(Path(measured)):
        return _compare_figures(scene, Path(measured), uncertainty, fit_gain, seed, options)
    paired = read_paired(scene, measured, processing)
    open_area = processing.reference_distance is not None
    simulator = Simulator(paired.pairing.placed(scene), uncertainty, open_area, seed)
    quantities = list(agreement.QUANTITIES)
    if not all(series.observed.has_delays for series in paired.series):
        quantities.append(agreement.ENVELOPE)
    total, count = sum(len(series.links) for series in paired.series), 0

    def done(links: int) -> None:
        nonlocal count
        count += links
        if progress:
            progress(count, total)

    links = stacked([simulator.figures(s, quantities, done=done) for s in paired.series])
    gain_db = agreement.common_gain_db(links)
    whole = sorted((s for s in paired.series if s.has_profile), key=lambda s: -len(s.links))
    delays = [simulator.common_delay(series) for series in whole]
    tables = _peaks_and_profiles(simulator, whole, delays, gain_db, fit_gain) if whole else {}
    windows = [series.observed.window for series in whole]
    notes = [
        processing_note(windows, processing.threshold),
        "The simulation went through each sweep's own frequencies, window, noise and threshold, "
        f"at {DRAWS if uncertainty else 1} places scattered by {uncertainty * 1e3:g} mm along "
        "each axis about the receiver.",
        *paired.notes(),
    ]
    summary = {
        "delay_offset_ns": delays[0] * 1e9 if delays else None,
        "window": ", ".join(sorted(set(windows))) or None,
        "threshold_db": processing.threshold,
        "left_out": paired.sweep_notes.left_out(),
        "warnings": paired.warnings() + range_warnings(links, processing.threshold),
    }
    return _result(simulator, paired.pairing, links, fit_gain, tables, summary, notes)


def _identity(traced_links: Links, measured: Links) -> Table:
    return {
        "transmitter": traced_links.transmitter,
        "receiver": measured.receiver,
        "scene_receiver": traced_links.receiver,
        "group": np.where(measured.group == "", traced_links.group, measured.group),
        "distance_m": traced_links.distance,
    }


def _peaks_and_profiles(
    simulator: Simulator, whole: list[Series], delays: list[float], gain_db: float, fit_gain: bool
) -> dict[str, Table]:
    """Peaks are always matched with the common gain and delay: else a cable would hide them all."""
    peaks: list[Table] = []
    profiles: list[Table] = []
    gain_db = float(np.nan_to_num(gain_db))
    for series, delay in zip(whole, delays, strict=True):
        axis = DelayAxis(series.observed)
        for rows, paths in traced(simulator.tracer, simulator.scene, simulator.plan, series.links):
            measured, gain = part_of(series.observed, rows), simulator.link_gains(paths, gain_db)
            peaks.append(
                explain_peaks(
                    measured, paths, axis, delay=delay, gain=gain, uncertainty=simulator.uncertainty
                )
            )
            shown = simulator.link_gains(paths, gain_db if fit_gain else 0.0)
            for link in range(min(len(paths.links), SAMPLES - len(profiles))):
                one = part_of(measured, slice(link, link + 1))
                profiles.append(_overlay(one, paths.select_links(link), axis, delay, shown[link]))
    return {"peaks": stacked(peaks), "profiles": stacked(profiles)}


def _overlay(measured: Observed, paths: Paths, axis: DelayAxis, delay: float, gain: float) -> Table:
    """One link's measured profile and the simulated local mean, without the common delay."""
    assert measured.profile is not None
    simulated = gain * axis.profile(paths, delay)[0] + np.nan_to_num(measured.floor[0])
    time = measured.profile.delay - delay
    if axis.period:
        start = (paths.delay.min() if len(paths) else 0) - 0.05 * axis.period
        time = (time - start) % axis.period + start
    table = {
        "receiver": np.repeat(measured.profile.links.receiver, axis.size),
        "delay_ns": time * 1e9,
        "measured_power_db": measured.profile.power_db[0],
        "simulated_power_db": decibels(simulated),
    }
    return select_rows(table, np.argsort(time))


def _compare_figures(
    scene: Scene, file: Path, uncertainty: float, fit_gain: bool, seed: int, options: SweepOptions
) -> ComparisonResult:
    """A paper's figures come with no sweep, so they meet the discrete paths, as in links.csv.

    Only if a threshold is given and the scene has a band do they meet what that analyser sees.
    """
    entries, figures = read_figures(file)
    pairing = pair(scene, entries)
    paired = {id(entry) for entry in pairing.entries}
    figures = select_rows(figures, np.array([id(entry) in paired for entry in entries]))
    names = Links.named([e.name for e in pairing.entries], group=[e.group for e in pairing.entries])
    simulator = Simulator(pairing.placed(scene), uncertainty, seed=seed)
    threshold, band = options.get("threshold"), scene.band
    band = band if threshold is not None else None
    window = options.get("window") or (band.window if band else "kaiser")
    random, tables = np.random.default_rng(seed), []
    for rows, paths in traced(simulator.tracer, simulator.scene, simulator.plan, pairing.links):
        exact = observe(
            paths, window=window, threshold=threshold, time_limit=options.get("time_limit")
        )
        draws = imitations(
            scene,
            paths,
            exact,
            uncertainty=uncertainty,
            draws=DRAWS,
            open_area=False,
            random=random,
        )
        simulated = (one.metrics() for one in (draws if band else [exact]))
        measured = select_rows(figures, rows)
        side_by_side = agreement.side_by_side(measured, simulated, list(figures))
        tables.append(_identity(paths.links, names.take(rows)) | side_by_side)
    seen = "the scene's band" if band else "the discrete paths, whose powers give the local mean"
    cut = "no threshold" if threshold is None else f"a threshold of {threshold:g} dB"
    notes = [f"The figures were compared with {seen}, with {cut}.", *pairing.notes()]
    summary = {"delay_offset_ns": None, "threshold_db": threshold, "warnings": pairing.warnings()}
    return _result(simulator, pairing, stacked(tables), fit_gain, {}, summary, notes, file)


def _result(
    simulator: Simulator,
    pairing: Pairing,
    links: Table,
    fit_gain: bool,
    tables: dict[str, Table],
    details: dict[str, Any],
    notes: list[str],
    *files: Path,
) -> ComparisonResult:
    gain_db = agreement.common_gain_db(links)
    if fit_gain:
        links = agreement.with_gain(links, gain_db)
        notes.append(f"A fitted common gain of {gain_db:+.2f} dB was added to the simulation.")
    elif abs(gain_db) > _LARGE_GAIN_DB:
        details["warnings"].append(
            f"The measured gains lie {gain_db:+.1f} dB from the simulated ones. If cables or "
            "amplifiers were not calibrated out, add --fit-gain."
        )
    errors = agreement.errors(links)
    summary = {
        "scene": simulator.scene.name,
        "links": len(links["receiver"]),
        "errors": {row.pop("quantity"): row for row in to_records(errors)},
        "gain_offset_db": gain_db,
        "gain_fitted": fit_gain,
        **details,
        "position_uncertainty_mm": simulator.uncertainty * 1e3,
        "max_reflections": simulator.plan.reflections,
        "seed": simulator.seed,
        "unpaired": pairing.summary(),
    }
    if "peaks" in tables:
        explained = tables["peaks"]["explained"]
        summary |= {"peaks": len(explained), "unexplained_peaks": int(np.sum(~explained))}
    for text in details["warnings"]:
        warnings.warn(text, RaytraceWarning, stacklevel=3)
    return ComparisonResult(
        tables={"links": links, "errors": errors, **tables},
        summary=summary,
        notes=(*notes, *simulator.scene.notes),
        files=(*files, *(file for entry in pairing.entries for file in entry.files)),
    )
