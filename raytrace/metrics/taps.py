"""Compiled loops that reduce each link, from paths or from a profile, to one row of figures.

Both kinds of input are first cut down to a list of taps, so that each formula stands once.
"""

import math

import numpy as np
from numpy.typing import NDArray

from raytrace.channel.compiled import kernel, reduction, routine
from raytrace.metrics.crossing import first_crossings, tier_space

# The columns of a row; one coherence bandwidth for each level follows them.
POWER, COUNT, FIRST, MEAN, SPREAD, LAST, STRONGEST, BANDWIDTHS = range(8)
# With no threshold, a profile's first arrival is its first peak within 30 dB of the highest.
_ARRIVAL_FLOOR = 1e-3
# A silence this many pulse widths long shows where a wrapped profile begins.
_SILENCE = 8.0
# A bandwidth within this share of the sounder's own says nothing about the channel.
_RESOLVED = 0.9
# A first peak has this many times the power that the sidelobes of stronger ones are likely to have.
_ABOVE_SIDELOBES = 4.0
# A lossy wall tilts the band, and so raises the sidelobes by up to this factor.
_TILT = 1000.0

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


@reduction
def _moments(delay: Floats, power: Floats) -> tuple[float, float, float]:
    total = moment = variance = 0.0
    for i in range(len(delay)):
        total += power[i]
        moment += power[i] * delay[i]
    mean = moment / total
    for i in range(len(delay)):
        variance += power[i] * (delay[i] - mean) ** 2
    return total, mean, math.sqrt(variance / total)


@routine
def summarize_taps(
    delay: Floats, power: Floats, levels: Floats, pulse_width: float, scratch: Floats, row: Floats
) -> None:
    """Fill in a row's moments and bandwidths. `delay` counts from the first arrival."""
    total, mean, spread = _moments(delay, power)
    row[POWER], row[MEAN], row[SPREAD] = total, mean, spread
    if len(levels) == 0 or not 1e-18 < spread < 1e100:
        return
    # One tap with the share s keeps |R| above 2s − 1.
    lowest = 2 * row[STRONGEST] / total - 1 if pulse_width == 0 else 0.0
    crossings, reachable = row[BANDWIDTHS:], 0
    for k in range(len(levels)):
        if levels[k] >= lowest - 1e-12:
            own = math.sqrt(-math.log(levels[k]) / math.pi) / max(pulse_width, 1e-30)
            crossings[k], reachable = _RESOLVED * own, k + 1
    if reachable:
        first_crossings(delay, power, total, mean, spread, levels[:reachable], scratch, crossings)
    for k in range(reachable):
        crossings[k] = crossings[k] if crossings[k] >= 0 else np.nan


def scratch_for(taps: int, levels: int) -> tuple[Floats, Floats]:
    """Working space for one thread: a link's taps, and their tiers."""
    return np.empty((2, taps)), tier_space(taps if levels else 0)


@kernel
def summarize_paths(
    delay: Floats,
    gain: NDArray[np.complex128],
    offsets: Integers,
    left_out: Integers,
    floor: Floats,
    time_limit: float,
    levels: Floats,
    scratch: tuple[Floats, Floats],
    rows: Floats,
) -> None:
    """A row for each link, without its path `left_out` and those under `floor` × the strongest."""
    taps, power = scratch[0][0], scratch[0][1]
    for link in range(len(rows)):
        link_delay = delay[offsets[link] : offsets[link + 1]]
        link_gain = gain[offsets[link] : offsets[link + 1]]
        count = len(link_delay)
        for i in range(count):
            taps[i] = link_delay[i]
            power[i] = link_gain[i].real ** 2 + link_gain[i].imag ** 2
        if left_out[link] >= 0:
            count -= 1
            i = left_out[link] - offsets[link]
            taps[i], power[i] = taps[count], power[count]
        first, last, strongest = _extremes(taps[:count], power[:count])
        if floor[link] > 0:
            count = _keep(taps[:count], power[:count], 1e300, max(floor[link] * strongest, 1e-300))
            first, last, strongest = _extremes(taps[:count], power[:count])
        if last > first + time_limit:
            count = _keep(taps[:count], power[:count], first + time_limit, 0.0)
            first, last, strongest = _extremes(taps[:count], power[:count])
        row = rows[link]
        row[COUNT] = count
        if strongest > 1e-280:
            row[FIRST], row[LAST], row[STRONGEST] = first, last - first, strongest
            for i in range(count):
                taps[i] -= first
            summarize_taps(taps[:count], power[:count], levels, 0.0, scratch[1], row)


@reduction
def _extremes(delay: Floats, power: Floats) -> tuple[float, float, float]:
    first, last, strongest = 1e300, -1e300, 0.0
    for i in range(len(delay)):
        first = delay[i] if delay[i] < first else first
        last = delay[i] if delay[i] > last else last
        strongest = power[i] if power[i] > strongest else strongest
    return first, last, strongest


@kernel
def earliest_paths(
    delay: Floats, eligible: NDArray[np.bool_], offsets: Integers, earliest: Integers
) -> None:
    """The row of each link's earliest eligible path; unchanged where it has none."""
    for link in range(len(earliest)):
        first = 1e300
        for i in range(np.uint64(offsets[link]), np.uint64(offsets[link + 1])):
            if delay[i] < first and eligible[i]:
                first, earliest[link] = delay[i], i


@routine
def _keep(delay: Floats, power: Floats, latest: float, weakest: float) -> int:
    count = 0
    for i in range(len(delay)):
        t, p = delay[i], power[i]
        delay[count], power[count] = t, p
        count += (t <= latest) & (p >= weakest)
    return count


@kernel
def cut_profiles(
    power: Floats,
    wraps: bool,
    pulse: float,
    sidelobes: Floats,
    light: Floats,
    floor: Floats,
    time_limit: float,
    direct: bool,
    shift: Integers,
    arrival: Floats,
    cut: Floats,
) -> None:
    """Unwrap each profile into `cut`, with zero for the samples that the options remove.

    Times are in samples. Row i begins at sample `shift[i]`; its first peak is at `arrival[i]`.
    A peak well before `light[i]`, which may be NaN, is no arrival.
    """
    size = power.shape[1]
    for link in range(len(power)):
        source, row = power[link], cut[link]
        detect = floor[link] if floor[link] > 0 else _ARRIVAL_FLOOR
        begin = _beginning(source, detect, pulse) if wraps else 0
        shift[link] = begin
        for i in range(size):
            row[i] = source[(begin + i) % size]
        earliest = light[link] - pulse - begin
        earliest -= size * np.floor(earliest / size) if wraps else 0.0
        start = int(earliest) if 0 < earliest <= _highest(row) else 0
        peak = _first_peak(row, start, detect, pulse, sidelobes)
        if not direct:
            end = peak + 1
            while pulse > 0 and end < size and row[end] < row[end - 1]:
                end += 1
            for i in range(end):
                row[i] = 0.0
            peak = _first_peak(row, start, detect, pulse, sidelobes)
        arrival[link] = peak
        if pulse > 0 and 0 < peak < size - 1 and row[peak - 1] * row[peak + 1] > 0:
            rise, fall = math.log(row[peak] / row[peak - 1]), math.log(row[peak] / row[peak + 1])
            arrival[link] += 0.5 * (rise - fall) / max(rise + fall, 1e-30)
        weakest = floor[link] * row[_highest(row)]
        for i in range(size):
            if row[i] < weakest or i > arrival[link] + time_limit:
                row[i] = 0.0


@routine
def _highest(power: Floats) -> int:
    best = 0
    for i in range(len(power)):
        if power[i] > power[best]:
            best = i
    return best


@routine
def _first_peak(power: Floats, start: int, floor: float, pulse: float, sidelobes: Floats) -> int:
    highest = _highest(power)
    ripples_below = _TILT * sidelobes[0] * power[highest] if len(sidelobes) else 0.0
    for i in range(start, highest):
        falls = pulse == 0 or (power[i + 1] <= power[i] and (i == 0 or power[i - 1] <= power[i]))
        if power[i] >= floor * power[highest] and falls:
            ripple = power[i] < ripples_below and _is_ripple(power, i, pulse)
            if not ripple and not _is_sidelobe(power[i:], pulse, sidelobes):
                return i
    return highest


@routine
def _is_ripple(power: Floats, peak: int, pulse: float) -> bool:
    """Whether a peak is narrower than any main lobe, or a mere swell on a skirt."""
    dip = peak
    while dip > 0 and power[dip - 1] < power[dip]:
        dip -= 1
    before = peak - int(2 * pulse) - 1
    narrow = dip > 0 and peak - dip <= 0.55 * pulse
    return narrow or (before >= 0 and power[before] > 0.7 * power[peak])


@reduction
def _is_sidelobe(power: Floats, pulse: float, sidelobes: Floats) -> bool:
    """Whether the window's sidelobes of stronger, later power can explain the first sample."""
    leaked = 0.0
    for k in range(min(len(power), len(sidelobes))):
        leaked += power[k] * sidelobes[k] if power[k] > power[0] else 0.0
    return power[0] * max(pulse, 1.0) < _ABOVE_SIDELOBES * leaked


@routine
def _beginning(power: Floats, floor: float, pulse: float) -> int:
    """Where a wrapped profile begins: at the silence nearest to zero delay, else the quietest.

    A peak late on the axis has come round through a cable's delay, so then the silence is
    sought 0.6 periods before it. A silence far shorter than the longest lies between two echoes.
    """
    size, peak = len(power), _highest(power)
    level = floor * power[peak]
    lead = max(min(int(_SILENCE * pulse), size // 8), 1)
    longest = run = 0
    for i in range(peak - size + 1, peak):
        run = run + 1 if power[i] < level else 0
        longest = max(longest, run)
    anchor = max(peak - int(0.6 * size), 0)
    length = max(lead, longest // (4 if anchor else 12))  # zero delay is the better evidence
    best, best_score, loud, energy = 0, 1e300, 0, 0.0
    for end in range(peak - size + 1, peak):
        loud += power[end] >= level
        energy += power[end]
        if end - length > peak - size:
            loud -= power[end - length] >= level
            energy -= power[end - length]
        if end - length >= peak - size:
            away = end + 1 - anchor
            score = max(-away, away - length, 0) + abs(away) / size
            if loud:
                score = 2 * size + energy / max(level, 1e-300)
            if score < best_score:
                best, best_score = end + 1 - lead, score
    return best


@kernel
def summarize_profiles(
    cut: Floats,
    arrival: Floats,
    step: float,
    pulse_width: float,
    levels: Floats,
    scratch: tuple[Floats, Floats],
    rows: Floats,
) -> None:
    """A row for each profile of `cut_profiles`. A path is a peak with the slopes beside it."""
    taps, power = scratch[0][0], scratch[0][1]
    scale = step / pulse_width if pulse_width > 0 else 1.0
    for link in range(len(rows)):
        row, count, peaks = rows[link], 0, 0
        lobe = strongest = before = 0.0
        falling = True
        for i in range(cut.shape[1]):
            value = cut[link, i] * scale
            if value > 0:
                if pulse_width == 0 or (falling and value > before):
                    peaks, lobe = peaks + 1, 0.0
                lobe += value
                strongest = max(strongest, lobe)
                taps[count], power[count] = (i - arrival[link]) * step, value
                count += 1
            falling, before = value < before or value == 0 or (falling and value == before), value
        row[COUNT] = peaks
        if count > 0:
            row[LAST], row[STRONGEST] = taps[count - 1], strongest
            summarize_taps(taps[:count], power[:count], levels, pulse_width, scratch[1], row)
