"""`bit_error_rate`: what a BPSK link achieves on traced, measured or generated channels."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from raytrace.channel.links import Links, spread_evenly
from raytrace.channel.notices import Note, Progress
from raytrace.files.errors import InputError
from raytrace.files.ranges import one_of, whole, within
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.modem.cases import CURVE_LINKS, DEFAULT_TARGET, ErrorRates
from raytrace.modem.equalizer import MAX_FORWARD_TAPS
from raytrace.modem.interference import SMALLEST_ERROR_RATE
from raytrace.modem.receiver import MAX_DELAY_BITS, SNR_RANGE_DB, Receiver
from raytrace.modem.receptions import above_cluster_db, arrivals, budget_db, cluster_rows
from raytrace.modem.timing import TIMING_RULES
from raytrace.results.result import Result
from raytrace.results.table import Table, join_tables, to_records
from raytrace.sources.open import Channels, open_source

DEFAULT_FORWARD_TAPS = 16
RATE_RANGE = (1e3, 1e12, "b/s")
MAX_ERROR_RATES = 2_000_000  # links times rates times signal-to-noise ratios
MOST_BRANCHES = 32  # a larger group is a map of the room, not a set of antennas

_LINKS_AT_ONCE = 64
_ENOUGH_POWER_PERCENT = 80


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class BitErrorResult(Result):
    """Tables `ber`, `outage` and `links`; where they apply, `diversity`, `rates` and `curves`."""

    kind: ClassVar[str] = "ber"

    files: tuple[Path, ...] = ()


def bit_error_rate(
    channels: Channels,
    *,
    rate: float | Iterable[float | str],
    snr_db: float | Iterable[float | str] | None = None,
    snr_reference: str = "link",
    power: float | None = None,
    noise_figure: float | None = None,
    timing: str = "best",
    threshold: float | None = DEFAULT_THRESHOLD,
    equalizer: bool = False,
    forward_taps: int | None = None,
    feedback_taps: int | None = None,
    target: float | None = None,
    cluster_size: int | None = None,
    curves: bool = False,
    progress: Progress | None = None,
) -> BitErrorResult:
    """The error rate of coherent BPSK on each link, at each bit rate (b/s) and `snr_db`.

    `snr_db` is signal power over the variance at the decision, so one path gives Q(√γ). The signal
    power is the link's own, or with `snr_reference="cluster"` its cluster's mean. Without `snr_db`
    it comes from the link budget, where `power` (dBm) and `noise_figure` (dB) replace the scene's.
    Paths more than `threshold` dB below the strongest are left out.

    `equalizer` adds decision feedback, with 16 forward taps and feedback over the whole channel
    unless they are given. With a `target`, each link's highest rate and the taps that it needs are
    searched for too. `curves` adds curves against rate and ratio for a sample of the links.
    `channels` are Paths, a Scene, a result, or the file or folder of one of these or of sweeps.
    `rate` (b/s) and `snr_db` (dB) are one value or several. `timing` is the rule for the sampling
    time: best, peak, sir or energy. `forward_taps` and `feedback_taps` are the equalizer's counts.
    `cluster_size` cuts each group of receivers into clusters of so many. `progress` is called with
    the links done and in all.
    """
    rates = _numbers("rate", rate, *RATE_RANGE)
    ratios = [math.nan] if snr_db is None else _numbers("snr_db", snr_db, *SNR_RANGE_DB, "dB")
    snr_reference = one_of("snr_reference", snr_reference, ("link", "cluster"))
    if snr_db is not None and (power, noise_figure) != (None, None):
        raise InputError("give either a signal-to-noise ratio or a link budget, not both")
    if snr_db is None and snr_reference == "cluster":
        raise InputError("a cluster is the reference for --snr-db, which is missing")
    power = _optional(within, "power", power, -200, 200, "dBm")
    noise_figure = _optional(within, "noise_figure", noise_figure, 0, 100, "dB")
    target = _optional(within, "target", target, SMALLEST_ERROR_RATE, 0.49)
    cluster_size = _optional(whole, "cluster_size", cluster_size, 1, MAX_ERROR_RATES)
    if forward_taps is None and (equalizer or feedback_taps is not None):
        forward_taps = DEFAULT_FORWARD_TAPS
    receiver = Receiver(
        timing=one_of("timing rule", timing, TIMING_RULES),
        forward_taps=_optional(whole, "forward_taps", forward_taps, 1, MAX_FORWARD_TAPS),
        feedback_taps=_optional(whole, "feedback_taps", feedback_taps, 0, MAX_DELAY_BITS),
    )

    source = open_source(channels)
    if not 0 < source.link_count * len(rates) * len(ratios) <= MAX_ERROR_RATES:
        raise InputError(
            f"{source.link_count} links in {len(rates) * len(ratios)} cases: there must be from 1 "
            f"to {MAX_ERROR_RATES} error rates to work out"
        )
    above = np.zeros(source.link_count)
    if snr_reference == "cluster":
        above = above_cluster_db(source, threshold, cluster_size)
    cases = ErrorRates(receiver, rates, ratios, target)
    sampled = set(spread_evenly(source.link_count, CURVE_LINKS if curves else 0))
    done, all_links, link_tables = 0, [], []
    for part in arrivals(source, threshold):
        links = part.paths.links
        offset = above[done : done + len(links)]
        if snr_db is None:
            offset = budget_db(source, links, power, noise_figure) + part.table["path_gain_db"]
        for start in range(0, len(links), _LINKS_AT_ONCE):
            rows = range(start, min(start + _LINKS_AT_ONCE, len(links)))
            cases.add(part, rows, offset, {row for row in rows if done + row in sampled})
            if progress:
                progress(done + rows.stop, source.link_count)
        done += len(links)
        all_links.append(links)
        link_tables.append(part.table)

    table = join_tables(link_tables)
    clusters = cluster_rows(Links.concatenate(all_links), cluster_size)
    clusters = [rows for rows in clusters if 1 < len(rows) <= (cluster_size or MOST_BRANCHES)]
    tables = cases.tables(table, clusters)
    summary = {
        "source": source.name,
        "frequency_hz": source.frequency,
        "links": done,
        "snr_reference": "budget" if snr_db is None else snr_reference,
        **vars(receiver),
        "threshold_db": threshold,
        "target": target or DEFAULT_TARGET,
        "clusters": len(clusters),
        "outage": to_records(tables["outage"]),
    }
    notes = [*source.notes, *_notes(receiver, table)]
    if source.resolution and (target or max(rates) * source.resolution > 1):
        notes.append(
            f"The sweeps resolve {source.resolution * 1e9:.3g} ns, so error rates above about "
            f"{1e-6 / source.resolution:.0f} Mb/s rest on detail that was not measured."
        )
    return BitErrorResult(
        tables=tables,
        summary=summary,
        notes=tuple(notes),
        files=source.files,
    )


def _optional(check: Callable[..., Any], name: str, value: Any, *limits: Any) -> Any:
    return None if value is None else check(name, value, *limits)


def _numbers(name: str, given: Any, low: float, high: float, unit: str) -> list[float]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    numbers = [within(name, value, low, high, unit) for value in (given if several else [given])]
    if not numbers:
        raise InputError(f"give at least one {name}")
    return numbers


def _notes(receiver: Receiver, links: Table) -> list[str]:
    notes = ["The channel is still, and carrier and clock recovery are free of jitter."]
    if receiver.forward_taps is not None:
        notes.append("The equalizer knows the channel, and the decisions it feeds back are right.")
    kept = links["kept_power_percent"]
    if np.any(kept < _ENOUGH_POWER_PERCENT):
        text = (
            f"The threshold drops up to {100 - np.nanmin(kept):.0f} % of a link's power, in many "
            "weak paths whose interference is then missed. Use --threshold none to keep them."
        )
        notes.append(Note(text, "warning"))
    return notes
