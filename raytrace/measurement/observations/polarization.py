"""Co- and cross-polar pairs: rows of any kind that differ only in an antenna's polarization."""

from collections.abc import Sequence

import numpy as np

from antennas.polarization import polarization
from raytrace.channel.links import Links
from raytrace.measurement.campaign.placing import boresight_fields
from raytrace.measurement.campaign.rows import CO, CROSS, Entry
from raytrace.results.table import Table, from_records
from raytrace.scene.scene import Scene

RATIO = "cross_polar_ratio_db"
_PURE_DB = 150.0  # beyond this the cross-polar field is rounding error
_MATCHED, _CROSSED = 0.75, 0.25  # the share of a direct wave that the two antennas pass


def stated_crossing(entries: Sequence[Entry]) -> np.ndarray:
    """1 for a cross-polar row, 0 for a co-polar one, else NaN. An unnamed state is taken as V."""
    crossing = np.full(len(entries), np.nan)
    for row, entry in enumerate(entries):
        rolls = np.array([entry.transmitter_orientation[2], entry.orientation[2]])
        sent, received = entry.transmitter_polarization, entry.polarization
        if received in (CO, CROSS):
            crossing[row] = received == CROSS
        elif sent or received or np.isfinite(rolls).any():
            cos, sin = (f(np.radians(np.nan_to_num(rolls))) for f in (np.cos, np.sin))
            theta, phi = np.array([polarization(sent or "V"), polarization(received or "V")]).T
            fields = np.column_stack([cos * theta - sin * phi, sin * theta + cos * phi])
            crossing[row] = _crossing(fields[:1], fields[1:])[0]
    return crossing


def scene_crossing(entries: Sequence[Entry], scene: Scene, links: Links) -> np.ndarray:
    """The same from the placed scene's own antennas, unless a row says `co` or `cross`."""
    crossing = _crossing(
        boresight_fields(scene.transmitters, links.transmitter_index, scene.frequency),
        boresight_fields(scene.receivers, links.receiver_index, scene.frequency),
    )
    said = np.array([entry.polarization for entry in entries])
    return np.where(said == CO, 0.0, np.where(said == CROSS, 1.0, crossing))


def cross_polar_table(
    entries: Sequence[Entry],
    sites: Sequence[str],
    crossing: np.ndarray,
    gains: dict[str, np.ndarray],
) -> Table:
    """A row for each site with both: mean co-polar over mean cross-polar power.

    `gains` holds each row's dB under a prefix such as `measured_`. Of a scan, the angles count at
    which both were heard.
    """
    usable = np.isfinite(crossing + next(iter(gains.values())))
    if not (crossing[usable] == 1).any():
        return {}
    found: dict[tuple[str, str], dict[str, list[int]]] = {}
    for row in np.flatnonzero(usable).tolist():
        entry = entries[row]
        aim = repr((entry.orientation[:2], entry.transmitter_orientation[:2]))
        found.setdefault((sites[row], entry.device), {}).setdefault(aim, []).append(row)
    records = []
    for aims in found.values():
        rows = np.array([row for own in aims.values() if np.ptp(crossing[own]) for row in own], int)
        if len(rows):
            first = entries[rows[np.argmin(crossing[rows])]]
            record: dict[str, object] = {"transmitter": first.transmitter, "receiver": first.name}
            for side, gain in gains.items():
                power = np.nan_to_num(10 ** (gain[rows] / 10))
                co, cross = (power[crossing[rows] == value].mean() for value in (0, 1))
                is_finite = 0 < co < cross * 10 ** (_PURE_DB / 10)
                record[side + RATIO] = 10 * np.log10(co / cross) if is_finite else np.nan
            records.append(record)
    return from_records(records)


def _crossing(sent: np.ndarray, received: np.ndarray) -> np.ndarray:
    """For two antennas that face each other, whose φ̂ are then opposed."""
    share = np.abs(sent[:, 0] * received[:, 0] - sent[:, 1] * received[:, 1]) ** 2
    return np.where(share > _MATCHED, 0.0, np.where(share < _CROSSED, 1.0, np.nan))
