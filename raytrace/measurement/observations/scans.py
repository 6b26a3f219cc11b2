"""Angle scans: rows of any kind that differ only in how an antenna was turned."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from raytrace.channel.profile import decibels
from raytrace.measurement.agreement import stacked
from raytrace.measurement.campaign.rows import Entry
from raytrace.results.table import Table, from_records

FEWEST_ANGLES = 3
_AXES = ("yaw", "pitch")
_ENDS = {"receiver": "orientation", "transmitter": "transmitter_orientation"}
_MOST_DELAYS = 200
_SHOWN_DB = 40.0

#: A row's delays (s), and its power at them for each side; None if it has no profile.
ProfileOf = Callable[[int], tuple[np.ndarray, Sequence[np.ndarray]] | None]


def antenna_columns(entries: Sequence[Entry]) -> Table:
    """The columns that say how each row's antennas were set, where any row says so."""
    columns: Table = {}
    for prefix in ("", "transmitter_"):
        angles = np.array([getattr(entry, f"{prefix}orientation") for entry in entries])
        for axis, values in zip((*_AXES, "roll"), angles.T, strict=True):
            if np.isfinite(values).any():
                columns[f"{prefix}{axis}_deg"] = values
    for name in ("transmitter_polarization", "polarization", "device"):
        if any(getattr(entry, name) for entry in entries):
            columns[name] = np.array([getattr(entry, name) for entry in entries], dtype=object)
    return columns


def scan_tables(
    entries: Sequence[Entry], gains: dict[str, np.ndarray], profile_of: ProfileOf
) -> dict[str, Table]:
    """`scans`, a row a scan; `angles`, their spectra; and `angle_delay` if they have profiles.

    `gains` holds each row's dB under a prefix such as `measured_`. A spectrum over one angle is
    the mean power over all other angles. A row that was not heard adds no power to any side.
    """
    heard = np.isfinite(next(iter(gains.values())))
    powers = {side: np.nan_to_num(10 ** (gain / 10)) * heard for side, gain in gains.items()}
    scans, spectra, maps = [], [], []
    for number, (about, rows, angle) in enumerate(_scans(entries), 1):
        angles, which = np.unique(angle, return_inverse=True)
        record = {"scan": number, **about, "angles": len(angles)}
        spectrum = {"scan": np.full(len(angles), number), "angle_deg": angles}
        for side, power in powers.items():
            mean = np.bincount(which, power[rows]) / np.bincount(which)
            record[f"{side}peak_angle_deg"] = angles[np.argmax(mean)] if mean.any() else np.nan
            record[f"{side}angular_spread_deg"] = angular_spread(angles, mean)
            spectrum[f"{side}power_db"] = decibels(mean)
        scans.append(record)
        spectra.append(spectrum)
        if table := _angle_delay(list(gains), rows, angles, which, profile_of):
            maps.append({"scan": np.full(len(table["angle_deg"]), number)} | table)
    if not scans:
        return {}
    tables = {"scans": from_records(scans), "angles": stacked(spectra)}
    return tables | ({"angle_delay": stacked(maps)} if maps else {})


def angular_spread(angles: np.ndarray, power: np.ndarray) -> float:
    """√(−2 ln|Σ p·exp(jφ)/Σp|) in degrees (3GPP TR 38.901, annex A), at rising `angles`.

    Each angle counts by the sector that it stands for, so steps may be uneven.
    """
    gaps = np.diff(angles, append=angles[0] + 360)
    widest = np.argmax(gaps)
    gaps[widest] = min(gaps[widest], np.delete(gaps, widest).max())  # a sector has two open ends
    weight = power * (gaps + np.roll(gaps, 1))
    if not weight.sum() > 0:
        return np.nan
    length = abs(weight @ np.exp(1j * np.radians(angles))) / weight.sum()
    return float(np.degrees(np.sqrt(-2 * np.log(min(length, 1))))) if length > 1e-12 else np.nan


def _scans(entries: Sequence[Entry]) -> Iterator[tuple[dict[str, str], np.ndarray, np.ndarray]]:
    """What each scan is, its rows, and their angles."""
    sites: dict[tuple[str, ...], list[int]] = {}
    for row, e in enumerate(entries):
        if e.sets_antennas:
            rolls = repr((e.orientation[2], e.transmitter_orientation[2]))
            key = e.site, e.transmitter_polarization, e.polarization, e.device, rolls
            sites.setdefault(key, []).append(row)
    for listed in sites.values():
        first, rows = entries[listed[0]], np.array(listed)
        for end, name in _ENDS.items():
            turns = np.array([getattr(entries[row], name) for row in listed])
            for axis, angle in zip(_AXES, turns.T, strict=False):
                known = np.isfinite(angle)
                angle = angle[known].round(6)
                if len(angle) and np.ptp(angle) >= 360:  # 0 and 360 are one direction
                    angle = (angle - angle.min()) % 360 + angle.min()
                if len(np.unique(angle)) >= FEWEST_ANGLES:
                    about = {"transmitter": first.transmitter, "receiver": first.name}
                    about["polarization"] = first.transmitter_polarization + first.polarization
                    yield about | {"turned": f"{end} {axis}"}, rows[known], angle


def _angle_delay(
    sides: list[str], rows: np.ndarray, angles: np.ndarray, which: np.ndarray, profile_of: ProfileOf
) -> Table:
    """Mean power in bins of delay, over the stretch where the measured scan has any."""
    found = [(at, profile_of(row)) for at, row in zip(which, rows, strict=True)]
    profiles = [(at, *profile) for at, profile in found if profile is not None]
    if not profiles:
        return {}
    top = max(powers[0].max() for _, _, powers in profiles)
    least = [max(top * 10 ** (-_SHOWN_DB / 10), 30 * np.median(p[0])) for _, _, p in profiles]
    lit = np.concatenate(
        [d[p[0] >= min(low, top)] for (_, d, p), low in zip(profiles, least, strict=True)]
    )
    step = np.abs(np.diff(profiles[0][1][:3])).min()
    step *= max(np.ceil(np.ptp(lit) / step / _MOST_DELAYS), 1)
    edges = np.arange(lit.min() - 4.4 * step, lit.max() + 5 * step, step)
    sums = np.zeros((len(sides) + 1, len(angles), len(edges) - 1))
    for at, delay, powers in profiles:
        for side, weights in enumerate([*powers, None]):
            sums[side, at] += np.histogram(delay, edges, weights=weights)[0]
    means = decibels(sums[:-1] / np.maximum(sums[-1], 1))
    return {
        "angle_deg": np.repeat(angles, len(edges) - 1),
        "delay_ns": np.tile((edges[:-1] + step / 2) * 1e9, len(angles)),
        **{f"{side}power_db": mean.ravel() for side, mean in zip(sides, means, strict=True)},
    }
