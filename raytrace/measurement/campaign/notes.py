"""Notes about sweeps, gathered so that each is made once however many sweeps it concerns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.profile import clear_range, share_kept
from raytrace.files.errors import InputError
from raytrace.files.sweeps.sweep import Sweep
from raytrace.measurement.profiles.noise import cutoff_errors
from raytrace.measurement.profiles.observed import Observed
from raytrace.metrics.summary import DEFAULT_THRESHOLD
from raytrace.results.table import Table

MAX_LINES = 50
_MOST_ALIKE = 3
_LOST_SHARE = 0.02
NO_PHASE = (
    "Without phase there are no delays: no profile, delay spread or paths. Path gain and the "
    "envelope's coherence bandwidth are given."
)
SIMULATED = (
    "Simulated, so free of noise. Unless others were given, its own window and threshold hold."
)
FROM_PROFILE = (
    "A stored profile is used as it is, with no window. Its path gain is the sum of its samples."
)


@dataclass
class SweepNotes:
    """Each note and warning with the names of the sweeps that it concerns; the files' faults."""

    notes: dict[str, list[str]] = field(default_factory=dict)
    warnings: dict[str, list[str]] = field(default_factory=dict)
    faults: list[InputError] = field(default_factory=list)

    def add(self, sweep: Sweep) -> None:
        notes = list(sweep.notes)
        if sweep.window:
            notes.append(SIMULATED)
        if sweep.domain == "delay":
            notes.append(FROM_PROFILE)
        elif not sweep.has_phase:
            notes.append(NO_PHASE)
        for kept, texts in ((self.notes, notes), (self.warnings, sweep.warnings)):
            for text in texts:
                kept.setdefault(text, []).append(sweep.name)

    def add_uneven(self, observed: Observed) -> None:
        """Say what an uneven axis can show, and warn of the sweeps that hold more than that."""
        channel, profile = observed.source, observed.profile
        if not isinstance(channel, Channel) or profile is None or profile.period:
            return
        names, reach = channel.links.receiver, 0.75e9 * clear_range(channel.frequency)
        shown = f"uneven frequency axis shows echoes up to {reach:.3g} ns after the strongest"
        self.notes.setdefault(f"The {shown}.", []).extend(names)
        is_cut = share_kept(channel, profile, observed.window) < 1 - _LOST_SHARE
        if is_cut.any():
            warning = (
                f"The {shown}, and over {100 * _LOST_SHARE:g} % of the power, echoes or noise, "
                "lies outside that. The delay spread may be far off. Sweep in even or finer steps."
            )
            self.warnings.setdefault(warning, []).extend(names[is_cut])

    def include(self, other: "SweepNotes") -> None:
        for kept, new in ((self.notes, other.notes), (self.warnings, other.warnings)):
            for text, names in new.items():
                kept.setdefault(text, []).extend(names)
        self.faults += other.faults

    def note_lines(self) -> list[str]:
        return _lines(self.notes)

    def warning_lines(self) -> list[str]:
        return _capped([f"Left out {fault}" for fault in self.faults]) + _lines(self.warnings)

    def left_out(self) -> list[dict[str, object]]:
        return [{"file": f.file, "line": f.line, "cause": f.cause} for f in self.faults]

    def nothing_read(self) -> InputError:
        """The error for a campaign of which no file could be used."""
        first, *others = self.faults
        if not others:
            return first
        cause = f"{first.cause} (none of the {len(self.faults)} files could be used)"
        return InputError(cause, file=first.file, line=first.line, fix=first.fix)


def some_names(names: Iterable[str], shown: int = 3) -> str:
    listed = list(names)
    more = f" and {len(listed) - shown} more" if len(listed) > shown else ""
    return ", ".join(listed[:shown]) + more


def processing_note(windows: Iterable[str], threshold: float | None) -> str:
    cut = "none"
    if threshold is not None:
        cut = f"{threshold:g} dB below each peak, or less where noise would cross that"
    return (
        f"Window: {', '.join(sorted(set(windows) - {''})) or 'none'}. Threshold: {cut}. "
        "Delays count from each sweep's first arrival."
    )


def range_warnings(table: Table, threshold: float | None) -> list[str]:
    """Tell of the sweeps whose noise forced a higher cut than the one asked for."""
    used = table["threshold_db"]
    short = np.flatnonzero(
        (used < min(threshold or 0, DEFAULT_THRESHOLD) - 0.5) & np.isfinite(table["noise_floor_db"])
    )
    if not len(short):
        return []
    short = short[np.argsort(used[short], kind="stable")]
    power, spread = (100 * share[0] for share in cutoff_errors(used[short[:1]]))
    return [
        f"{some_names(table['receiver'][short])}: too little dynamic range. Noise, uneven steps or "
        f"echoes beyond the sweep's range of delays left as little as {used[short[0]]:.0f} dB "
        f"below the peak. Cut there, an exponential profile loses {power:.2g} % of its power and "
        f"{spread:.2g} % of its delay spread; one with a strong direct path loses more. Narrow "
        "the IF bandwidth, average repeats, or take more points."
    ]


def _lines(concerned: dict[str, list[str]]) -> list[str]:
    """Of many texts that differ only in their figures, the first stands for all."""
    alike: dict[str, list[str]] = {}
    for text in concerned:
        alike.setdefault(re.sub(r"[-+]?\d[\d.]*", "", text), []).append(text)
    lines = []
    for texts in alike.values():
        if len(texts) <= _MOST_ALIKE:
            lines += [f"{some_names(concerned[text])}: {text}" for text in texts]
        else:
            count = sum(len(concerned[text]) for text in texts[1:])
            lines.append(
                f"{some_names(concerned[texts[0]])}: {texts[0]} Likewise for {count} more."
            )
    return _capped(lines)


def _capped(lines: list[str]) -> list[str]:
    rest = len(lines) - MAX_LINES
    return lines if rest <= 0 else [*lines[:MAX_LINES], f"... and {rest} more such notes."]
