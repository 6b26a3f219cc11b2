"""One pattern from two files, which hold its horizontal and its vertical cut."""

from dataclasses import replace

from antennas import sphere
from antennas.gridding import Samples
from raytrace.files.patterns.contents import Contents, PatternEntry

_PEAKS_APART_DB = 3.0


def joined_cuts(horizontal: Contents, vertical: Contents) -> Contents:
    """Both cuts pass through the beam, so one that has no gain takes the other's."""
    leading = vertical if vertical.level == "gain" != horizontal.level else horizontal
    notes = list(dict.fromkeys(horizontal.notes + vertical.notes))
    entries = []
    for first, second in _pairs(horizontal.entries, vertical.entries):
        cuts = [entry.data for entry in (first, second) if isinstance(entry.data, Samples)]
        peaks = [max(float(sphere.gain_of(cut.field).max()), 1e-300) for cut in cuts]
        if horizontal.level != vertical.level:
            peak = peaks[leading is vertical]
            scales = [(peak / own) ** 0.5 for own in peaks]
            cuts = [replace(c, field=c.field * s) for c, s in zip(cuts, scales, strict=True)]
        elif not first.component and max(peaks) > min(peaks) * 10 ** (_PEAKS_APART_DB / 10):
            notes.append("The two cuts peak over 3 dB apart; the higher peak is the antenna's.")
        frequency = first.frequency or second.frequency
        entries.append(PatternEntry(Samples.joined(cuts), frequency, component=first.component))
    polarized = horizontal.polarized or vertical.polarized
    return replace(
        leading, entries=entries, notes=notes, polarized=polarized, clockwise=horizontal.clockwise
    )


def _pairs(
    horizontal: list[PatternEntry], vertical: list[PatternEntry]
) -> list[tuple[PatternEntry, PatternEntry]]:
    with_frequency = all(entry.frequency for entry in horizontal + vertical)

    def key(entry: PatternEntry) -> tuple[float, str]:
        return float(f"{entry.frequency:.4g}") if with_frequency else 0.0, entry.component

    first, second = (sorted(entries, key=key) for entries in (horizontal, vertical))
    if list(map(key, first)) != list(map(key, second)):
        raise ValueError("the two cuts are not at the same frequencies and polarizations")
    return list(zip(first, second, strict=True))
