"""`channel_statistics`: which statistical model a set of channels follows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from raytrace.channel.links import spread_evenly
from raytrace.channel.notices import Progress
from raytrace.files.errors import InputError
from raytrace.files.ranges import one_of
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.result import Result
from raytrace.results.summary import MODEL_FILE
from raytrace.results.table import Table, from_records, to_records
from raytrace.sources.open import Channels, open_source
from raytrace.stochastic.amplitudes import Sample, amplitude_tables, chosen_bins, samples
from raytrace.stochastic.arrivals import arrival_tables, likeliest_k, mean_interarrival, tail_decay
from raytrace.stochastic.binned import (
    DEFAULT_BIN_WIDTH,
    LEAST_LOCAL_LINKS,
    BinnedChannels,
    bin_channels,
    local_areas,
)
from raytrace.stochastic.correlations import neighbour_table, spatial_table
from raytrace.stochastic.fitting import MODELS, fit_model, parameter_table, write_model
from raytrace.stochastic.goodness import normal_p_value
from raytrace.stochastic.model import ChannelModel
from raytrace.stochastic.profiles import (
    RANGES_DB,
    link_table,
    profile_table,
    range_figures,
    trend_table,
)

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
    """Amplitude distributions, arrivals, correlations and delay spreads of a set of channels.

    Paths add coherently in bins of `bin_width` seconds, and a bin within `threshold` dB of its
    link's strongest is a component. `resolution` (s) is that of the sounder from whose profiles
    the paths were picked; a campaign brings its own. All three models are fitted, and the one
    named by `model` is kept.
    `channels` are Paths, a Scene, a result, or the file or folder of one of these or of sweeps.
    `progress` is called with the links done and in all.
    """
    model = one_of("model", model, MODELS)
    source = open_source(channels)
    binned = bin_channels(source, bin_width, threshold, resolution, progress)
    areas = local_areas(binned.links)
    every_area = list(areas.values())
    some_areas = [every_area[i] for i in spread_evenly(len(areas), _CORRELATED_AREAS)]
    notes = [*source.notes, *_notes(binned, source.link_count, bool(areas))]

    fitted, parameters = {}, []
    for name in MODELS:
        try:
            fitted[name] = fit_model(name, binned)
            parameters += to_records(parameter_table(fitted[name], binned))
        except InputError as error:
            notes.append(f"{error}.")

    links = link_table(binned)
    all_samples = list(samples(binned, areas))
    amplitudes, distributions, phases = amplitude_tables(all_samples)
    arrivals, path_numbers = arrival_tables(binned)
    tables = {
        "links": links,
        "models": from_records(parameters),
        "laws": distributions,
        "amplitudes": amplitudes,
        "phases": phases,
        "profile": profile_table(binned),
        "ranges": _range_table(links),
        "arrivals": arrivals,
        "path_numbers": path_numbers,
        "spatial_correlation": spatial_table(binned, some_areas, chosen_bins(binned)),
        "path_correlation": neighbour_table(binned, some_areas),
        "spread_trends": trend_table(links),
    }
    spread = links["rms_delay_spread_ns"]
    best = {row["scope"]: row["law"] for row in reversed(to_records(distributions))}
    figures = _arrival_figures(binned)
    if figures["mean_interarrival_ns"] < (binned.resolution or 0) * 1e9:
        notes.append("Rays come closer than the sounder resolves, and may be denser than stated.")
    summary = {
        "source": source.name,
        "frequency_hz": source.frequency,
        "links": len(binned.links),
        "local_areas": len(areas),
        "bin_width_ns": binned.bin_width * 1e9,
        "threshold_db": binned.threshold,
        "resolution_ns": binned.resolution and binned.resolution * 1e9,
        "mean_rms_delay_spread_ns": spread.mean(),
        "std_rms_delay_spread_ns": spread.std(),
        "normal_p_value": normal_p_value(spread),
        **figures,
        "best_law": dict(reversed(best.items())),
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


def _arrival_figures(binned: BinnedChannels) -> dict[str, Any]:
    figures = {"decay_ns": np.nan, "mean_interarrival_ns": np.nan}
    try:
        decay = tail_decay(binned)
        figures["decay_ns"] = decay * 1e9
        figures["mean_interarrival_ns"] = mean_interarrival(binned, 2 * decay) * 1e9
    except ValueError:
        pass  # too few paths; the note on the single-cluster model says so
    return figures | {"k": likeliest_k(binned.components())}


def _notes(binned: BinnedChannels, link_count: int, has_areas: bool) -> list[str]:
    origin = "the direct line's delay" if binned.from_direct_delay else "each link's first arrival"
    notes = [] if binned.synthetic else [f"Excess delay counts from {origin}."]
    if silent := link_count - len(binned.links):
        notes.append(f"{silent} of {link_count} links have no path and are left out.")
    if len(binned.links) < _FEW_LINKS:
        notes.append(f"With {len(binned.links)} links, tests of fit can reject little.")
    if np.median(binned.occupied()[:, :_EARLY_BINS].mean(axis=0)) > 0.5:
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
