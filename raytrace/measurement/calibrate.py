"""Fit a scene's numbers to measured sweeps."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np

from materials.constants import E_FOLDS_PER_DB
from raytrace.channel.notices import Progress, RaytraceWarning
from raytrace.channel.profile import decibels
from raytrace.files.errors import InputError
from raytrace.measurement.batch import SAMPLES
from raytrace.measurement.calibration.cells import Cells, Smoother, twins
from raytrace.measurement.calibration.diagnosis import diagnose, parameter_table
from raytrace.measurement.calibration.fitting import Fit, Fitter
from raytrace.measurement.calibration.held_out import FOLDS, held_out_errors, held_out_warnings
from raytrace.measurement.calibration.parameters import Bounds, Parameter, parameters_of
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.campaign.pairing import traced
from raytrace.measurement.campaign.processing import SweepOptions, processing_from
from raytrace.measurement.compare import Simulator
from raytrace.measurement.observations.sweeps import (
    POSITION_UNCERTAINTY,
    PairedSweeps,
    Series,
    checked_uncertainty,
    read_paired,
)
from raytrace.results.result import Result
from raytrace.results.table import Table, select_rows, to_records
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, file_keys
from raytrace.solver.trace import Tracer

SCENE_FILE = "scene.yaml"
MAX_SWEEPS = 2000
_ROUNDS = 3


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrationResult(Result):
    """The fitted `scene`, and the tables `parameters`, `held_out`, `links` and `profiles`."""

    kind: ClassVar[str] = "calibrate"

    scene: Scene
    files: tuple[Path, ...] = ()

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        def write(path: Path) -> None:
            # The scene moves to another folder, so its files are named in full.
            moved = {key: str(file) for key, file in file_keys(self.scene).items()}
            scene = self.scene.replace(moved) if moved else self.scene
            path.write_text(scene.to_yaml(), encoding="utf-8", newline="\n")

        return {SCENE_FILE: write}


@dataclass(eq=False)
class Calibration:
    """A scene, its sweeps and the numbers to fit."""

    scene: Scene
    paired: PairedSweeps
    series: list[Series]
    parameters: list[Parameter]
    uncertainty: float
    seed: int
    tracer: Tracer
    exact_heights: bool = False

    @property
    def positions(self) -> np.ndarray:
        """For each sweep, the number of its position; repeats share one."""
        return np.unique(np.concatenate([s.links for s in self.series]), return_inverse=True)[1]

    def scene_at(self, values: Sequence[float]) -> Scene:
        return self.scene.replace({p.key: v for p, v in zip(self.parameters, values, strict=True)})

    def simulator(self, values: Sequence[float]) -> Simulator:
        placed = self.paired.pairing.placed(self.scene_at(values))
        open_area = self.paired.processing.reference_distance is not None
        return Simulator(placed, self.uncertainty, open_area, self.seed, self.tracer)

    def fitter(self, simulator: Simulator, delays: list[float]) -> Fitter:
        smoothers = [
            Smoother(s, simulator, d, self.exact_heights)
            for s, d in zip(self.series, delays, strict=True)
        ]
        firsts = np.cumsum([0] + [len(series.links) for series in self.series])
        cells = Cells.concatenate([s.measured(n) for s, n in zip(smoothers, firsts, strict=False)])

        def predict(values: list[float]) -> np.ndarray:
            scene = self.paired.pairing.placed(self.scene_at(values))
            return np.concatenate([smoother.predicted(scene) for smoother in smoothers], axis=1)

        if not predict([parameter.start for parameter in self.parameters])[0].any():
            raise InputError("the scene has no path to any measured position")
        return Fitter(self.parameters, cells, self.positions, predict)

    def solve(self) -> tuple[Fitter, list[Fit], list[float]]:
        """Fit; and again if the fitted scene needs more reflections or another common delay."""
        simulator = self.simulator([parameter.start for parameter in self.parameters])
        delays = [simulator.common_delay(series) for series in self.series]
        for round_ in range(_ROUNDS):
            fitter = self.fitter(simulator, delays)
            fits = fitter.fit(self.positions)
            order, simulator = simulator.plan.reflections, self.simulator(fitter.values(fits[0].u))
            better = [simulator.common_delay(series) for series in self.series]
            moved = np.abs(np.subtract(better, delays)).max() > 0.05e-9
            if round_ + 1 == _ROUNDS or not (moved or simulator.plan.reflections > order + 1):
                break
            delays = better
        if self._has_twins(simulator):  # the data must tell whether they were in phase
            self.exact_heights = True
            other = self.fitter(simulator, delays)
            other_fits = other.fit(self.positions)
            self.exact_heights = bool(other_fits[0].misfit.sum() < fits[0].misfit.sum())
            if self.exact_heights:
                return other, other_fits, delays
        return fitter, fits, delays

    def _has_twins(self, simulator: Simulator) -> bool:
        _, paths = next(traced(self.tracer, simulator.scene, simulator.plan, self.series[0].links))
        return bool(paths.power[twins(paths)[0]].sum() > 1e-3 * paths.power.sum())


def calibrate(
    scene: SceneLike,
    measured: Files,
    *,
    fit: str | Sequence[str] | Mapping[str, Bounds],
    position_uncertainty: float = POSITION_UNCERTAINTY,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[SweepOptions],
) -> CalibrationResult:
    """Fit the scene's numbers at the KEYs in `fit` to the power profiles of measured sweeps.

    `fit` is a KEY such as `"materials.wall.permittivity"`, several, or a mapping from KEY to
    (low, high). A common gain and delay are fitted too. `summary["fitted"]` holds the values,
    and `summary["uncertainty"]` their standard deviations. See `SweepOptions` for the rest.
    """
    scene = as_scene(scene)
    uncertainty, parameters = checked_uncertainty(position_uncertainty), parameters_of(scene, fit)
    if options.get("time_limit") is not None:
        raise InputError("a calibration fits whole profiles", fix="leave out the time limit")
    paired = read_paired(scene, measured, processing_from(**options))
    series, unusable = _usable(paired)
    seed = scene.seed if seed is None else seed
    calibration = Calibration(scene, paired, series, parameters, uncertainty, seed, Tracer())
    report = progress or (lambda *_: None)
    report(0, FOLDS + 1)
    fitter, fits, delays = calibration.solve()
    fits = fitter.explored(fits)
    table = parameter_table(fitter, fits)
    diagnosis = diagnose(fitter, fits)
    errors, links = held_out_errors(
        fitter, calibration.simulator, series, calibration.positions, seed, report
    )
    fitted = calibration.scene_at(table["fitted"].tolist())
    summary: dict[str, Any] = {
        "scene": scene.name,
        **{
            name: dict(zip(table["key"], table[name].tolist(), strict=True))
            for name in ("fitted", "uncertainty", "start")
        },
        "gain_offset_db": float(fits[0].log_gain / E_FOLDS_PER_DB),
        "delay_offset_ns": delays[0] * 1e9,
        "held_out": {row.pop("quantity"): row for row in to_records(errors)},
        "sweeps": len(calibration.positions),
        "positions": int(calibration.positions.max()) + 1,
        "position_uncertainty_mm": uncertainty * 1e3,
        "window": series[0].observed.window,
        "threshold_db": paired.processing.threshold,
        "seed": seed,
        "unpaired": paired.pairing.summary(),
        "left_out": paired.sweep_notes.left_out(),
        "warnings": paired.warnings() + unusable + diagnosis + held_out_warnings(errors),
    }
    for text in summary["warnings"]:
        warnings.warn(text, RaytraceWarning, stacklevel=2)
    tables = {"parameters": table, "held_out": errors, "links": links}
    tables["profiles"] = _profiles(fitter, fits[0], series[0], calibration.positions)
    return CalibrationResult(
        tables={name: rows for name, rows in tables.items() if rows},
        summary=summary,
        notes=(
            *_NOTES,
            *[_EXACT_HEIGHTS] * calibration.exact_heights,
            *paired.notes(),
            *fitted.notes,
        ),
        scene=fitted,
        files=tuple(file for entry in paired.pairing.entries for file in entry.files),
    )


_NOTES = (
    "Power profiles were fitted, not phases, along with one gain and one delay for all sweeps.",
    "An uncertainty is one standard deviation, from the scatter between positions. It does not "
    "cover what the scene lacks: a fitted value makes up for missing furniture as best it can.",
)
_EXACT_HEIGHTS = (
    "The sweeps fit better with the antennas' heights taken as exact, so that equally long paths "
    "by floor and ceiling add in phase."
)


def _usable(paired: PairedSweeps) -> tuple[list[Series], list[str]]:
    """The series of whole sweeps, the largest first, and a warning of the others."""
    series = sorted((s for s in paired.series if s.has_profile), key=lambda s: -len(s.links))
    series = [s for s in series if s.observed.profile and len(s.observed.profile.delay) >= 64]
    others = [n for s in paired.series if s not in series for n in s.observed.source.links.receiver]
    need = "a calibration needs sweeps over 16 or more frequencies, with their phase"
    if not series:
        raise InputError(need, fix="use compare for magnitudes and stored profiles")
    if sum(len(s.links) for s in series) > MAX_SWEEPS:
        fix = "take a part of them, or average repeats"
        raise InputError(f"a calibration takes at most {MAX_SWEEPS} sweeps", fix=fix)
    return series, [f"Left out {some_names(others)}: {need}."] if others else []


def _profiles(fitter: Fitter, fit: Fit, series: Series, positions: np.ndarray) -> Table:
    """The cells of the first few sweeps: measured, and predicted before and after the fit."""
    cells, profile = fitter.cells, series.observed.profile
    assert profile is not None
    delay = cells.delay
    if profile.period:
        delay = (delay + 0.02 * profile.period) % profile.period - 0.02 * profile.period
    table = {
        "delay_ns": delay * 1e9,
        "measured_power_db": decibels(cells.power),
        "before_power_db": decibels(fitter.expected(*fitter.unfitted(positions))),
        "after_power_db": decibels(fitter.expected(fit.u, fit.log_gain)),
    }
    order = np.lexsort([delay, cells.sweep])
    rows = order[cells.sweep[order] < min(SAMPLES, len(series.links))]
    return {"receiver": profile.links.receiver[cells.sweep[rows]]} | select_rows(table, rows)
