"""Send traced paths through a measurement's own sounder, from places near the stated one."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.transform import transform
from raytrace.channel.wideband import band_gains
from raytrace.measurement.profiles.observed import Observed, observe
from raytrace.metrics.summary import mean_power
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene

_TOLERANCE = 3e-3  # of the gains across the band: 0.03 dB
_NEGLIGIBLE = 1e-5  # the weakest paths, with this share of a link's power, are not sounded


def imitations(
    scene: Scene,
    paths: Paths,
    measured: Observed,
    *,
    uncertainty: float,
    draws: int,
    open_area: bool,
    random: np.random.Generator,
) -> Iterator[Observed]:
    """What the analyser would have seen of `paths`, with each receiver moved at random."""
    paths = _strong(paths)
    frequency = _frequencies(scene, measured)
    if frequency is None:
        exact = observe(paths, window=measured.window, threshold=measured.threshold,
                        time_limit=measured.time_limit)  # fmt: skip
        yield from [exact] * draws
        return
    reference = reference_gains(scene, paths) if open_area else np.ones(len(paths.links))
    has_phase = not isinstance(measured.source, Channel) or measured.source.has_phase
    gains = list(band_gains(paths, frequency, _TOLERANCE))  # the costly part, which all draws share
    for delay, scale in displaced(paths, uncertainty, draws, random):
        response = np.zeros((len(paths.links), 1, 1, len(frequency)), complex)
        for part in gains:
            tiers = [tier._replace(terms=tier.terms * scale[tier.rows]) for tier in part.tiers]
            own = response[part.links, 0, 0]
            own[:, part.columns] += transform(replace(part, tiers=tiers), delay, frequency)
        response /= reference[:, None, None, None]
        response = response + _noise(response, measured, random)
        yield observe(
            Channel(
                response if has_phase else abs(response),
                frequency,
                paths.links,
                has_phase=has_phase,
            ),
            window=measured.window,
            threshold=measured.threshold,
            time_limit=measured.time_limit,
            is_noisy=False,
        )


def displaced(
    paths: Paths, uncertainty: float, draws: int, random: np.random.Generator
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each path's delay and change of field, with its receiver off by `uncertainty` (m) an axis.

    A move of a few centimetres changes each path's length but hardly its direction, so the
    paths are only lengthened or shortened.
    """
    direction = paths.arrival if len(paths) and paths.provider else np.zeros((len(paths), 3))
    for _ in range(draws):
        moves = random.normal(0, uncertainty, (len(paths.links), 3))
        nearer = np.einsum("pk,pk->p", direction, moves[paths.link]) / SPEED_OF_LIGHT
        yield paths.delay - nearer, 1 / np.maximum(1 - nearer / paths.delay, 0.5)


def reference_gains(scene: Scene, paths: Paths) -> np.ndarray:
    """The amplitude that an open-area reference takes out: both antennas, facing each other."""

    def boresight(devices: Devices, which: np.ndarray) -> np.ndarray:
        fields = [antenna.field([1, 0, 0], scene.frequency) for antenna in devices.antennas]
        return np.linalg.norm(fields, axis=1)[devices.antenna_index[which]]

    gains = boresight(scene.transmitters, paths.links.transmitter_index)
    gains = gains * boresight(scene.receivers, paths.links.receiver_index)
    if not np.all(gains > 1e-6):
        raise ValueError("an open-area reference needs antennas that radiate along their boresight")
    return gains


def _strong(paths: Paths) -> Paths:
    power, keep = paths.power, np.zeros(len(paths), dtype=bool)
    for start, stop in zip(paths.offsets, paths.offsets[1:], strict=False):
        rising = np.sort(power[start:stop])
        if len(rising):
            sums = np.cumsum(rising)
            least = rising[np.searchsorted(sums, _NEGLIGIBLE * sums[-1])]
            keep[start:stop] = power[start:stop] >= least
    return paths if 2 * keep.sum() >= len(keep) else paths.select(keep)


def _frequencies(scene: Scene, measured: Observed) -> np.ndarray | None:
    """A list of taps does not tell its band, so the scene's is taken."""
    if isinstance(measured.source, Channel):
        return measured.source.frequency
    return None if scene.band is None else scene.band.frequencies(scene.frequency)


def _noise(response: np.ndarray, measured: Observed, random: np.random.Generator) -> np.ndarray:
    """Noise at the measurement's own ratio to the signal, which an unknown gain leaves alone."""
    source, profile = measured.source, measured.profile
    if not isinstance(source, Channel) or profile is None:
        return np.zeros(1)
    share = np.minimum(measured.noise_power() / mean_power(source.response), 0.9)
    deviation = np.sqrt(mean_power(response) * share / (1 - share) / 2)[:, None, None, None]
    noise = random.standard_normal((*response.shape, 2)).view(complex)[..., 0]
    if measured.gate is not None:
        count = len(source.frequency)
        passed = measured.passes(np.arange(count) / count * (profile.period or 0))
        noise = np.fft.fft(np.fft.ifft(noise) * passed) / np.sqrt(max(passed.mean(), 1 / count))
    return deviation * noise
