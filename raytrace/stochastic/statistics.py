"""`channel_statistics`: which statistical model a set of channels follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from raytrace.channel.notices import Progress
from raytrace.files.errors import InputError
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.result import Result
from raytrace.results.table import Table, from_records, to_records
from raytrace.stochastic.amplitudes import Sample, amplitude_tables, chosen_bins, samples
from raytrace.stochastic.areas import LEAST_LOCAL_LINKS, local_areas, spread_evenly
from raytrace.stochastic.arrivals import arrival_tables, likeliest_k, mean_interarrival, tail_decay
from raytrace.stochastic.correlations import neighbour_table, spatial_table
from raytrace.stochastic.fitting import fit_model, parameter_table
from raytrace.stochastic.goodness import normal_p_value
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.model_file import MODEL_FILE, MODELS, write_model
from raytrace.stochastic.profiles import (
    RANGES_DB,
    link_table,
    profile_table,
    range_figures,
    trend_table,
)
from raytrace.stochastic.ranges import one_of
from raytrace.stochastic.sources import Channels, open_source
from raytrace.stochastic.survey import DEFAULT_BIN_WIDTH, Survey

_CORRELATED_AREAS = 200
_FEW_LINKS = 30
_EARLY_BINS = 10


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StatisticsResult(Result):
    """The tables of `channel_statistics`, and the fitted `model` for `generate`, if one fits."""

    kind: ClassVar[str] = "stats"

    model: ChannelModel | None
    samples: tuple[Sample, ...]
    files: tuple[Path, ...] = ()

    def extra_files(self) -> dict[str, Callable[[Path], None]]:
        return {MODEL_FILE: partial(write_model, self.model)} if self.model else {}


def channel_statistics(
    channels: Channels,
    *,
    model: str = "single-cluster",
    bin_width: float = DEFAULT_BIN_WIDTH,
    threshold: float | None = DEFAULT_THRESHOLD,
    resolution: float | None = None,
    progress: Progress | None = None,
) -> StatisticsResult:
    """Amplitude laws, arrivals, correlations and delay spreads of a set of channels.

    Paths add coherently in bins of `bin_width` seconds, and a bin within `threshold` dB of its
    link's strongest is a component. `resolution` (s) is that of the sounder from whose profiles
    the paths were picked; a campaign brings its own. All three models are fitted, and the one
    named by `model` is kept.
    """
    model = one_of("model", model, MODELS)
    source = open_source(channels)
    survey = source.survey(bin_width, threshold, resolution, progress)
    areas = local_areas(survey.links)
    every_area = list(areas.values())
    some_areas = [every_area[i] for i in spread_evenly(len(areas), _CORRELATED_AREAS)]
    notes = [*source.notes, *_notes(survey, source.link_count, bool(areas))]

    fitted, parameters = {}, []
    for name in MODELS:
        try:
            fitted[name] = fit_model(name, survey)
            parameters += to_records(parameter_table(fitted[name], survey))
        except InputError as error:
            notes.append(f"{error}.")

    links = link_table(survey)
    all_samples = list(samples(survey, areas))
    amplitudes, laws, phases = amplitude_tables(all_samples)
    arrivals, path_numbers = arrival_tables(survey)
    tables = {
        "links": links,
        "models": from_records(parameters),
        "laws": laws,
        "amplitudes": amplitudes,
        "phases": phases,
        "profile": profile_table(survey),
        "ranges": _range_table(links),
        "arrivals": arrivals,
        "path_numbers": path_numbers,
        "spatial_correlation": spatial_table(survey, some_areas, chosen_bins(survey)),
        "path_correlation": neighbour_table(survey, some_areas),
        "spread_trends": trend_table(links),
    }
    spread = links["rms_delay_spread_ns"]
    best_laws = {row["scope"]: row["law"] for row in reversed(to_records(laws))}
    figures = _arrival_figures(survey)
    if figures["mean_interarrival_ns"] < (survey.resolution or 0) * 1e9:
        notes.append("Rays come closer than the sounder resolves, and may be denser than stated.")
    summary = {
        "source": source.name,
        "links": len(survey.links),
        "local_areas": len(areas),
        "bin_width_ns": survey.bin_width * 1e9,
        "threshold_db": survey.threshold,
        "resolution_ns": survey.resolution and survey.resolution * 1e9,
        "mean_rms_delay_spread_ns": spread.mean(),
        "std_rms_delay_spread_ns": spread.std(),
        "normal_p_value": normal_p_value(spread),
        **figures,
        "best_law": dict(reversed(best_laws.items())),
        "model": model if model in fitted else None,
        "models": {name: found.figures() for name, found in fitted.items()},
    }
    return StatisticsResult(
        tables={name: table for name, table in tables.items() if table},
        summary=summary,
        notes=tuple(notes),
        model=fitted.get(model),
        samples=tuple(all_samples),
        files=source.files,
    )


def _range_table(links: Table) -> Table:
    return from_records(
        [
            {"range_db": level}
            | range_figures(links, level)
            | {"normal_p_value": normal_p_value(links[f"top_{level}_db_spread_ns"])}
            for level in RANGES_DB
        ]
    )


def _arrival_figures(survey: Survey) -> dict[str, Any]:
    figures = {"decay_ns": np.nan, "mean_interarrival_ns": np.nan}
    try:
        decay = tail_decay(survey)
        figures["decay_ns"] = decay * 1e9
        figures["mean_interarrival_ns"] = mean_interarrival(survey, 2 * decay) * 1e9
    except ValueError:
        pass  # too few paths; the note on the single-cluster model says so
    return figures | {"k": likeliest_k(survey.components())}


def _notes(survey: Survey, link_count: int, has_areas: bool) -> list[str]:
    origin = "the direct line's delay" if survey.from_direct_delay else "each link's first arrival"
    notes = [] if survey.synthetic else [f"Excess delay counts from {origin}."]
    if silent := link_count - len(survey.links):
        notes.append(f"{silent} of {link_count} links have no path and are left out.")
    if len(survey.links) < _FEW_LINKS:
        notes.append(f"With {len(survey.links)} links, tests of fit can reject little.")
    if np.median(survey.occupied()[:, :_EARLY_BINS].mean(axis=0)) > 0.5:
        notes.append(
            "Most early bins are full, so their count is not Poisson even where the rays are. "
            "A K near 1 says that arrivals are independent."
        )
    if not has_areas:
        notes.append(
            f"There are no local statistics: they need {LEAST_LOCAL_LINKS} or more neighbouring "
            "receivers in one group, such as a line or a circle."
        )
    return notes
