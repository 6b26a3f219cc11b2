"""From a source of paths to what each receiver gets: its significant paths and its noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raytrace import metrics
from raytrace.channel.links import Links, clusters
from raytrace.channel.paths import Paths, baseband_gains
from raytrace.channel.profile import decibels
from raytrace.files.errors import InputError
from raytrace.modem.receiver import Reception
from raytrace.results.table import Table
from raytrace.sources.source import Source
from raytrace.studies.link_columns import link_budget


@dataclass(frozen=True, eq=False)
class Arrivals:
    """The paths of a run of links that pass the threshold, and a row of `table` for each link."""

    paths: Paths
    gain: NDArray[np.complex128]
    table: Table

    def reception(self, row: int, snr_db: float, falls_with_rate: bool) -> Reception | None:
        """None for a link that no path reaches."""
        rows = slice(*self.paths.offsets[row : row + 2])
        delay, gain = self.paths.delay[rows], self.gain[rows]
        if not np.isfinite(self.table["path_gain_db"][row]):
            return None
        order = np.argsort(delay, kind="stable")
        unit = gain[order] / np.linalg.norm(gain)
        return Reception(delay[order] - delay[order[0]], unit, snr_db, falls_with_rate)


def arrivals(source: Source, threshold: float | None) -> Iterator[Arrivals]:
    for paths in source.chunks():
        kept = metrics.select_paths(paths, threshold=threshold)
        gain_db = metrics.path_gain_db(kept)
        table = {
            "transmitter": paths.links.transmitter,
            "receiver": paths.links.receiver,
            "group": paths.links.group,
            "paths": np.diff(kept.offsets),
            "path_gain_db": gain_db,
            "kept_power_percent": 100 * 10 ** ((gain_db - metrics.path_gain_db(paths)) / 10),
            "rms_delay_spread_ns": metrics.rms_delay_spread(kept) * 1e9,
            "quarter_spread_rate_mbps": metrics.max_symbol_rate(kept, factor=0.25) / 1e6,
        }
        yield Arrivals(kept, baseband_gains(kept), table)


def cluster_rows(links: Links, size: int | None) -> list[NDArray]:
    """Each transmitter's links to one group of receivers, in runs of `size` if that is given."""
    whole = clusters(links)
    if size is None:
        return whole
    return [rows[start : start + size] for rows in whole for start in range(0, len(rows), size)]


def above_cluster_db(source: Source, threshold: float | None, size: int | None) -> NDArray:
    """Each link's power over its cluster's mean (Janssen, Stigter and Prasad 1996, eq. 32)."""
    parts = [(part.paths.links, part.table["path_gain_db"]) for part in arrivals(source, threshold)]
    power = np.nan_to_num(10 ** (np.concatenate([gain for _, gain in parts]) / 10))
    for rows in cluster_rows(Links.concatenate([links for links, _ in parts]), size):
        power[rows] /= power[rows].mean() or 1
    return decibels(power)


def budget_db(
    source: Source, links: Links, power_dbm: float | None, noise_figure_db: float | None
) -> NDArray:
    """2·Eb/N0 in dB at 1 b/s for a path gain of 0 dB. The arguments override the scene's values."""
    scene, lossless = source.scene, np.zeros(len(links))
    received: Any = np.nan if power_dbm is None else power_dbm
    if scene is not None:
        if power_dbm is not None:
            powers = np.full(len(scene.transmitters), power_dbm)
            scene = scene.with_devices(transmitters=replace(scene.transmitters, power_dbm=powers))
        received = link_budget(scene, links, lossless).get("received_power_dbm", np.nan)
        if noise_figure_db is None:
            noise_figure_db = scene.receivers.noise_figure_db[links.receiver_index]
    if np.isnan(received).any():
        raise InputError(
            "there is no signal-to-noise ratio, and no link budget to take it from",
            fix="Give --snr-db; or the transmitters' power, in the scene or as --power.",
        )
    noise_figure = np.nan_to_num(0 if noise_figure_db is None else noise_figure_db)
    return lossless + received - metrics.noise_power_dbm(0.5, noise_figure=noise_figure)
