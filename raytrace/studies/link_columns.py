"""From a chunk of traced paths to its rows of links.csv. Every study of a scene shares this."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace import metrics
from raytrace.channel.links import Links
from raytrace.channel.notices import warn
from raytrace.channel.paths import Paths
from raytrace.channel.response import Sounding, sound, sounding_warnings
from raytrace.channel.windows import window_name
from raytrace.metrics.directions import mean_and_spread
from raytrace.metrics.summary import DEFAULT_THRESHOLD, Options, checked_options
from raytrace.results.table import Table, join_tables, select_columns
from raytrace.scene.scene import Scene
from raytrace.solver.motion.doppler import doppler_shifts
from raytrace.solver.motion.movement import movement_of
from raytrace.solver.remainder import has_rays
from raytrace.solver.steering import has_arrays
from raytrace.studies.arrays.beams import best_beam, capacities

#: The columns that come again with a threshold and without the direct path.
REPEATED = (
    "paths",
    "path_gain_db",
    "mean_excess_delay_ns",
    "rms_delay_spread_ns",
    "coherence_bandwidth_50_mhz",
    "max_excess_delay_ns",
    "rice_factor_db",
)
_VALUES_A_SOUNDING = 1 << 20
_PATHS_WITH_ANGLES = 1 << 18


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How paths become columns; see `run`. A `window` stands in for that of the scene's band."""

    threshold: float | None = DEFAULT_THRESHOLD
    time_limit: float | None = None
    window: str | None = None
    angles: bool = False

    def __post_init__(self) -> None:
        checked_options(1, self.threshold, self.time_limit)
        if self.window is not None:
            object.__setattr__(self, "window", window_name(self.window))

    def band_options(self, scene: Scene) -> Options:
        """The metrics' options for what the scene's analyser sees."""
        options = Options(threshold=self.threshold, time_limit=self.time_limit)
        if scene.band is not None:
            options["window"] = self.window or scene.band.window
        return options


class SoundingErrors:
    """The worst error of gains and share of aliased power in any sounding."""

    error = aliased = 0.0

    def add(self, other: "Sounding | SoundingErrors") -> None:
        self.error = max(self.error, other.error)
        self.aliased = max(self.aliased, np.max(other.aliased, initial=0))

    def warnings(self, frequency: np.ndarray) -> list[str]:
        return sounding_warnings(frequency, self.error, np.array([self.aliased]))


def link_columns(
    scene: Scene,
    paths: Paths,
    settings: Settings | None = None,
    *,
    on_sounding: Callable[[Sounding], None] | None = None,
) -> Table:
    """A row for each link of `paths`, which were traced in `scene`.

    With a band, `on_sounding` gets each batch of responses, and with it the duty to warn.
    """
    settings, links = settings or Settings(), paths.links
    table = metrics.link_table(paths)
    gain = table["path_gain_db"]
    table["excess_loss_db"] = metrics.excess_loss_db(links.distance, gain, scene.frequency)
    if has_rays(scene):
        table["path_gain_error_db"] = links.gain_error
        table["rms_delay_spread_error_ns"] = 1e9 * links.spread_error
    table["group"] = links.group
    table |= dict(zip(("x_m", "y_m", "z_m"), links.receiver_position.T, strict=True))
    table |= link_budget(scene, links, gain)
    if has_arrays(scene) and paths.provider is not None:
        lossless = link_budget(scene, links, np.zeros(len(links)))
        table |= best_beam(scene, paths) | capacities(scene, paths, lossless.get("snr_db"))
    if settings.angles or moves(scene):
        size = _PATHS_WITH_ANGLES * len(links) // max(len(paths), 1)
        parts = [_geometry_columns(scene, part, settings.angles) for part in _batches(paths, size)]
        table |= join_tables(parts)
    table |= _repeated("no_direct_", paths, Options(direct=False))
    if settings.threshold is not None or settings.time_limit is not None:
        cut = Options(threshold=settings.threshold, time_limit=settings.time_limit)
        table |= _repeated("thresholded_", paths, cut)
    table["range_error_m"] = metrics.range_error(paths, threshold=settings.threshold)
    parts = []
    for sounding in soundings(scene, paths):
        (on_sounding or _warn)(sounding)
        parts.append(metrics.link_metrics(sounding.channel, **settings.band_options(scene)))
    table |= _prefixed("band_", join_tables(parts))
    if parts:
        seen = table["band_first_arrival_ns"] * 1e-9 * SPEED_OF_LIGHT
        table["band_range_error_m"] = seen - links.distance
    return table


def soundings(scene: Scene, paths: Paths) -> Iterator[Sounding]:
    """What the scene's analyser would measure, a few links at a time; nothing without a band."""
    if scene.band is not None:
        for part in _batches(paths, _VALUES_A_SOUNDING // scene.band.points):
            yield sound(part, scene.band.frequencies(scene.frequency))


def link_budget(scene: Scene, links: Links, gain_db: np.ndarray) -> Table:
    """`received_power_dbm` if a transmitter has a power, and `snr_db` given a bandwidth too.

    A cable loss or noise figure that is not given is 0 dB. The receiver's bandwidth counts, or
    else the transmitter's.
    """
    senders, receivers = scene.transmitters, scene.receivers
    if np.isnan(senders.power_dbm).all():
        return {}
    tx, rx = links.transmitter_index, links.receiver_index
    cables = np.nan_to_num(senders.cable_loss_db[tx]) + np.nan_to_num(receivers.cable_loss_db[rx])
    received = senders.power_dbm[tx] - cables + gain_db
    if np.isnan(senders.bandwidth).all() and np.isnan(receivers.bandwidth).all():
        return {"received_power_dbm": received}
    bandwidth = receivers.bandwidth[rx]
    bandwidth = np.where(np.isnan(bandwidth), senders.bandwidth[tx], bandwidth)
    noise = metrics.noise_power_dbm(
        bandwidth, noise_figure=np.nan_to_num(receivers.noise_figure_db[rx])
    )
    return {"received_power_dbm": received, "snr_db": received - noise}


def moves(scene: Scene) -> bool:
    """Whether any object or device has a velocity or a route."""
    return bool(movement_of(scene))


def doppler_of(scene: Scene, paths: Paths) -> np.ndarray:
    """Each path's Doppler shift (Hz) at time zero."""
    return doppler_shifts(movement_of(scene), paths)


def _geometry_columns(scene: Scene, paths: Paths, angles: bool) -> Table:
    table: Table = {}
    if moves(scene):
        mean, spread = mean_and_spread(paths, doppler_of(scene, paths))
        table |= {"mean_doppler_hz": mean, "doppler_spread_hz": spread}
    if angles:
        for name, spread in metrics.angular_spreads(paths).items():
            table[f"{name}_spread_deg"] = np.degrees(spread)
        table["cross_polar_ratio_db"] = metrics.cross_polar_ratio_db(paths, _crossed(scene, paths))
    return table


def _crossed(scene: Scene, paths: Paths) -> Paths:
    """What each receiver would get with its own pattern but the orthogonal polarization."""
    links, link = paths.links, paths.link
    sent = scene.transmitters.fields(
        links.transmitter_index[link], paths.departure, scene.frequency
    )
    taken = scene.receivers.fields(links.receiver_index[link], paths.arrival, scene.frequency)
    orthogonal = taken[:, ::-1].conj() * [-1, 1]
    gain = np.einsum("pi,pij,pj->p", orthogonal, paths.jones, sent)
    return Paths(paths.delay, gain, offsets=paths.offsets, links=paths.links)


def _batches(paths: Paths, size: int) -> Iterator[Paths]:
    size = max(size, 1)
    if len(paths.links) <= size:
        yield paths
    else:
        for start in range(0, len(paths.links), size):
            yield paths.select_links(slice(start, start + size))


def _repeated(prefix: str, paths: Paths, options: Options) -> Table:
    columns = metrics.link_metrics(paths, levels=[0.5], **options)
    return _prefixed(prefix, select_columns(columns, REPEATED))


def _prefixed(prefix: str, table: Table) -> Table:
    return {prefix + name: column for name, column in table.items()}


def _warn(sounding: Sounding) -> None:
    warn(*sounding_warnings(sounding.channel.frequency, sounding.error, sounding.aliased))
