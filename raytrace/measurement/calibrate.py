"""Fit a scene's numbers to measurements of any kind."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, ClassVar, Unpack

import numpy as np

from raytrace.channel.notices import Progress, warn
from raytrace.channel.profile import decibels
from raytrace.files.errors import InputError
from raytrace.measurement.agreement import GAIN, SAMPLES
from raytrace.measurement.baselines import Baselines
from raytrace.measurement.calibration.choice import candidates
from raytrace.measurement.calibration.diagnosis import diagnose, parameter_table, recommendation
from raytrace.measurement.calibration.fitting import Fitter
from raytrace.measurement.calibration.held_out import HeldOut, held_out, learning_curve
from raytrace.measurement.calibration.parameters import Bounds, Parameter, parameters_of
from raytrace.measurement.calibration.problem import Problem
from raytrace.measurement.calibration.terms import ProfileTerm
from raytrace.measurement.campaign.entries import Files
from raytrace.measurement.campaign.notes import some_names
from raytrace.measurement.campaign.processing import SweepOptions, processing_from
from raytrace.measurement.level_errors import (
    SCENE,
    LevelErrors,
    by_model,
    level_errors,
    models_table,
)
from raytrace.measurement.observations.observation import identity_of
from raytrace.measurement.observations.read import read_campaign
from raytrace.measurement.observations.sweeps import sweep_summary
from raytrace.measurement.readings import FOLDS, Readings, checked_offsets, folds_of, places_of
from raytrace.measurement.simulator import POSITION_UNCERTAINTY, Simulator, checked_uncertainty
from raytrace.results.result import Result
from raytrace.results.table import Table, select_rows, to_records
from raytrace.scene.load import SceneLike, as_scene
from raytrace.scene.scene import Scene, write_elsewhere
from raytrace.solver.trace import Tracer

SCENE_FILE = "scene.yaml"
CALIBRATED = "calibrated scene"
MAX_SWEEPS = 2000
_UNCERTAINTY = (
    "An uncertainty is one standard deviation, from the scatter between places. It does not "
    "cover what the scene lacks: a fitted value makes up for missing furniture as best it can."
)
_PROFILES = (
    "Power profiles were fitted, not phases: the shape of each, and its gain with one "
    "offset for all."
)
_EXACT_HEIGHTS = (
    "The sweeps fit better with the antennas' heights taken as exact, so that equally long paths "
    "by floor and ceiling add in phase."
)
_OWN_OFFSETS = (
    "The transmitters differ far more than the scene explains, so each has its own offset. "
    "These are not in the fitted scene; --offset common fits without them."
)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrationResult(Result):
    """The fitted `scene`; the tables `parameters`, `held_out` and `links`, and what a kind adds."""

    kind: ClassVar[str] = "calibrate"

    scene: Scene
    files: tuple[Path, ...] = ()
    _placed: Scene | None = None

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        return {SCENE_FILE: partial(write_elsewhere, self.scene)}


def calibrate(
    scene: SceneLike,
    measured: Files,
    *,
    fit: str | Sequence[str] | Mapping[str, Bounds] | None = None,
    position_uncertainty: float = POSITION_UNCERTAINTY,
    offset: str | None = None,
    pulse: float | None = None,
    links: str | os.PathLike[str] | None = None,
    seed: int | None = None,
    progress: Progress | None = None,
    **options: Unpack[SweepOptions],
) -> CalibrationResult:
    """Fit numbers of a `scene` to what was `measured`: levels, profiles or sweeps.

    `fit` is a KEY such as `"materials.wall.permittivity"`, several, or a mapping from KEY to
    (low, high). Without it, those of the walls' losses, the clutter and the permittivities are
    fitted that the data can fix. A gain and a delay are fitted too. `summary["fitted"]` holds the
    values, `summary["uncertainty"]` their standard deviations, and `summary["recommended"]` whether
    they helped at places that were held out, as `seed` divides them. `position_uncertainty` (m),
    `offset`, `pulse` (s) and `links` are those of `compare`. `progress` is called with the traces
    done and expected. See `SweepOptions` for the rest.
    `options` are those of `SweepOptions`.
    """
    scene, uncertainty = as_scene(scene), checked_uncertainty(position_uncertainty)
    named, groups = None if fit is None else parameters_of(scene, fit), checked_offsets(offset)
    if options.get("time_limit") is not None:
        raise InputError(
            "a calibration fits whole profiles", fix="leave out the time limit, or use a gate"
        )
    processing, seed = processing_from(**options), scene.seed if seed is None else seed
    campaign = read_campaign(scene, measured, processing, pulse=pulse, links=links)
    observations, placed = campaign.observations, campaign.pairing.placed(scene)
    if sum(len(one.links) for one in observations if one.kind in ("sweep", "profile")) > MAX_SWEEPS:
        fix = "take a part of them, or average repeats"
        raise InputError(f"a calibration takes at most {MAX_SWEEPS} sweeps", fix=fix)
    ends, identity = identity_of(observations, placed)
    baselines, place = (
        Baselines.of(placed.room, ends),
        places_of(ends) * (not campaign.is_one_place),
    )
    offered = named or candidates(scene, baselines.walls)
    tracer, open_area = Tracer(anchor=placed), processing.reference_distance is not None
    first = Simulator(placed, tracer.plan(placed), tracer, uncertainty, open_area, seed)
    readings = Readings.of(observations, ends, groups)
    problem = Problem(
        scene,
        campaign.pairing,
        first,
        observations,
        readings,
        place,
        offered,
        _counter(progress, offered),
    )
    fitter, fits = problem.solve()
    notes = [] if named else [_choice_note(offered, problem.parameters)]
    if not named and not scene.spec.clutter:
        notes.append(
            "The scene has no clutter to fit. If the rooms are furnished, add `clutter: office`."
        )
    if not groups:
        own = Readings.of(observations, ends, ["device"] * ("device" in identity) + ["transmitter"])
        if own.explains_more_than(readings, decibels(fitter.predict(fits[0].u)[: len(ends)])):
            fitter, fits = problem.solve_with(own)
            notes.append(_OWN_OFFSETS)
    fits = fitter.explored(fits) if named else fits
    parameters, settings = parameter_table(fitter, fits)
    prediction, fold = problem.exact(fitter, fits[0].u), folds_of(place, seed)
    levels = level_errors(
        problem.readings, problem.gains_db(prediction), ends, baselines, fold[place]
    )
    held = held_out(problem, fitter, fold)
    tables = {
        "parameters": parameters,
        "held_out": held.errors,
        "links": identity | levels.columns | held.links,
        "models": _models(problem, fitter, baselines, fold[place], levels, held),
        "learning_curve": learning_curve(
            problem, fitter, baselines if levels.tables else None, seed
        ),
        "profiles": _profiles(fitter, prediction),
    }
    summary: dict[str, Any] = {
        "scene": scene.name,
        "frequency_hz": scene.frequency,
        "fitted": settings,
        **{
            name: dict(
                zip(parameters.get("key", ()), map(float, parameters.get(name, ())), strict=True)
            )
            for name in ("uncertainty", "start")
        },
        "chosen_by": "user" if named else "data",
        **{name: value for name, value in levels.summary.items() if name != "models"},
        **sweep_summary(problem.observations),
        "held_out": {row.pop("quantity"): row for row in to_records(held.errors)},
        **({"models": by_model(tables["models"])} if tables["models"] else {}),
        "learning_curve": to_records(tables["learning_curve"]),
        "sweeps": len(place),
        "positions": len(fold),
        "position_uncertainty_mm": uncertainty * 1e3,
        "threshold_db": processing.threshold,
        "seed": seed,
        "unpaired": campaign.pairing.summary(),
        "left_out": campaign.left_out,
    }
    verdict, is_recommended = recommendation(held, summary)
    summary["warnings"] = [verdict] * (not is_recommended) + campaign.warnings + levels.warnings
    summary["warnings"] += diagnose(fitter, fits, prediction)
    warn(*summary["warnings"])
    fitted = scene.replace(settings) if settings else scene
    notes += [_PROFILES] * bool(tables["profiles"]) + [_EXACT_HEIGHTS] * problem.exact_heights
    return CalibrationResult(
        tables={name: rows for name, rows in tables.items() if rows},
        summary={"verdict": verdict, "recommended": is_recommended} | summary,
        notes=(*notes, _UNCERTAINTY, *campaign.notes, *fitted.notes, *first.notes),
        scene=fitted,
        _placed=placed,
        files=(*campaign.files, *([Path(links)] if links else [])),
    )


def _counter(progress: Progress | None, parameters: Sequence[Parameter]) -> Callable[[], None]:
    """Counts traces. How many a fit takes is not known beforehand, so the total may grow."""
    done, expected = count(1), 3 * len(parameters) + 2 * FOLDS

    def step() -> None:
        if progress:
            progress(number := next(done), max(expected, number + FOLDS))

    return step


def _choice_note(offered: Sequence[Parameter], chosen: Sequence[Parameter]) -> str:
    left = [parameter.key for parameter in offered if parameter not in chosen]
    keys = ", ".join(parameter.key for parameter in chosen) or "nothing"
    note = (
        f"Chose to fit what the data can fix, with a pull towards the scene's own values: {keys}."
    )
    return note + f" Kept as they were: {some_names(left, 12)}." * bool(left)


def _models(
    problem: Problem,
    fitter: Fitter,
    baselines: Baselines,
    fold: np.ndarray,
    levels: LevelErrors,
    held: HeldOut,
) -> Table:
    """The scene before and after, beside the empirical models on the same folds."""
    if not levels.tables or not held.links:
        return {}
    readings, start = problem.readings, decibels(fitter.predict(fitter.start)[: len(fold)])
    own = {
        SCENE: (readings.fit(start, np.ones(len(fold), bool))[0], held.links[f"before_{GAIN}"]),
        CALIBRATED: (readings.level - levels.columns["residual_db"], held.links[f"after_{GAIN}"]),
    }
    return models_table(readings, baselines, fold, own)


def _profiles(fitter: Fitter, prediction: np.ndarray) -> Table:
    """The cells of the first few profiles: measured, and predicted before and after the fit."""
    terms = [term for term in fitter.terms if isinstance(term, ProfileTerm)]
    if not terms:
        return {}
    term = max(terms, key=lambda term: len(term.place))
    cells = term.cells
    table = {
        "receiver": cells.name,
        "delay_ns": cells.delay * 1e9,
        "measured_power_db": decibels(cells.power),
        "before_power_db": decibels(term.expected(fitter.predict(fitter.start))),
        "after_power_db": decibels(term.expected(prediction)),
    }
    order = np.lexsort([cells.delay, cells.sweep])
    return select_rows(table, order[cells.sweep[order] < SAMPLES])
