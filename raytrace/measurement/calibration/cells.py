"""Measured and predicted profiles, smoothed into cells of delay about two pulses wide.

Positions are known to a centimetre or two, so the phases of paths are not known at all. What a
scene predicts of a cell is therefore the mean of its power over those phases, and the variance:
none for a lone path, and that of fading where several meet.
"""

import math
from dataclasses import dataclass, fields, replace

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.windows import window_weights
from raytrace.measurement.campaign.pairing import traced
from raytrace.measurement.compare import Simulator
from raytrace.measurement.observations.sweeps import Series
from raytrace.measurement.profiles.expected import DelayAxis
from raytrace.scene.scene import Scene

_SLAB_NODES = 5
_TAIL_DRAWS = 12
_BELOW_THRESHOLD_DB = 10.0  # cells fade out of the fit this far under the threshold
_DEEPEST_DB = 50.0


@dataclass(frozen=True, eq=False)
class Cells:
    """The measured side, as flat arrays over all cells of all sweeps."""

    sweep: np.ndarray
    delay: np.ndarray
    power: np.ndarray
    faint: np.ndarray  # the power below which a cell hardly counts
    most_noise: np.ndarray
    is_quiet: np.ndarray  # late enough to show the noise
    independence: np.ndarray  # a cell's variance over that of one sample of the profile

    @staticmethod
    def concatenate(parts: list["Cells"]) -> "Cells":
        names = [field.name for field in fields(Cells)]
        return Cells(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


class Smoother:
    """The cells of one series of sweeps, whose delay over the scene's is `delay` (s).

    With `exact_heights`, twins add as fields: see `twins`.
    """

    def __init__(
        self, series: Series, simulator: Simulator, delay: float, exact_heights: bool
    ) -> None:
        self.series, self.simulator, self.delay = series, simulator, delay
        self._exact_heights = exact_heights
        self.axis = axis = DelayAxis(series.observed)
        self._jitter = 2 * simulator.uncertainty / SPEED_OF_LIGHT
        width = max(0.75 * axis.pulse_width, 2 * self._jitter)
        lag = np.fft.fftfreq(axis.size) * axis.size * axis.step
        self._kernel = np.exp(-0.5 * (lag / width) ** 2)
        self._kernel /= self._kernel.sum()
        self._every = slice(None, None, min(round(2 * width / axis.step), axis.size // 4))
        self._independence = 1 / math.hypot(1, 3.5 * width / axis.pulse_width)
        profile = series.observed.profile
        assert profile is not None
        self._profile = profile
        self._seen = self._smoothed((profile.power > 0).astype(float)) > 0.999

    def measured(self, first_sweep: int) -> Cells:
        observed, power = self.series.observed, self._smoothed(self._profile.power)
        time = self._profile.delay[self._every]
        since_peak = time - time[np.argmax(power, axis=1)][:, None]
        period = self.axis.period
        late = since_peak % period / period if period else since_peak / np.ptp(time) + 0.5
        depth = np.minimum(observed.threshold + _BELOW_THRESHOLD_DB, _DEEPEST_DB)
        columns = (
            first_sweep + np.arange(len(power))[:, None],
            time - self.delay,
            power,
            (power.max(axis=1) * 10 ** (-depth / 10))[:, None],
            1.3 * np.nan_to_num(observed.floor)[:, None],
            (late > 0.6) & (late < 0.85),
            self._independence,
        )
        return Cells(*(np.broadcast_to(column, power.shape)[self._seen] for column in columns))

    def predicted(self, scene: Scene) -> np.ndarray:
        """The mean and the variance of each cell's power, before any common gain."""
        axis, simulator = self.axis, self.simulator
        parts = []
        for rows, paths in traced(simulator.tracer, scene, simulator.plan, self.series.links):
            is_diffuse = paths.kind_code == DIFFUSE
            power = self._band_power(scene, paths) * ~is_diffuse
            sums, squares = axis.deposit(paths, self.delay, power, power**2)
            if is_diffuse.any():
                sums = sums + self._mean_tail(scene, self.series.links[rows])
            gain = simulator.link_gains(paths)[:, None]
            sums, squares = sums * gain, squares * gain**2
            mean = axis.blurred(sums, axis.pulse)
            # The variance of |Σ a·exp(jφ)|² over independent phases is (Σ a²)² − Σ a⁴.
            fading = np.maximum(mean**2 - axis.blurred(squares, axis.pulse**2), 0)
            smooth = axis.blurred(mean, self._kernel)
            shift = np.gradient(smooth, axis.step, axis=1)[:, self._every] * self._jitter
            variance = self._independence * self._smoothed(fading) + shift**2
            parts.append([smooth[:, self._every], variance])
        return np.concatenate(parts, axis=1)[:, self._seen]

    def _mean_tail(self, scene: Scene, links: np.ndarray) -> np.ndarray:
        """A diffuse tail is a random draw that all links share; the fit needs the mean of many."""
        tracer, unreflected = self.simulator.tracer, replace(self.simulator.plan, reflections=0)
        draws = []
        for seed in range(_TAIL_DRAWS):
            parts = traced(tracer, scene.replace({"seed": seed}), unreflected, links)
            paths = Paths.concatenate([part for _, part in parts])
            draws += self.axis.deposit(
                paths, self.delay, paths.power * (paths.kind_code == DIFFUSE)
            )
        return np.mean(draws, axis=0)

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        return self.axis.blurred(values, self._kernel)[:, self._every]

    def _band_power(self, scene: Scene, paths: Paths) -> np.ndarray:
        """Each path's power over the band, as the window weights it."""
        channel = self.series.observed.source
        assert isinstance(channel, Channel)
        frequency = channel.frequency
        layers = (layer for material in scene.materials.values() for layer in material.layers)
        has_slabs = any(math.isfinite(layer.thickness) for layer in layers)
        count = _SLAB_NODES if has_slabs or np.ptp(frequency) > 0.2 * frequency[0] else 1
        weight = window_weights(self.series.observed.window, frequency) ** 2 * np.gradient(
            frequency
        )
        share = (np.cumsum(weight) - weight / 2) / weight.sum()
        nodes = np.interp((np.arange(count) + 0.5) / count, share, frequency)
        if count == 1 and math.isclose(nodes[0], scene.frequency, rel_tol=1e-4):
            nodes[0] = scene.frequency  # spares working the gains out again
        gains = np.array([paths.gains_at(node) for node in nodes])
        if self._exact_heights:
            first, second = twins(paths)
            gains[:, first] += gains[:, second]
            gains[:, second] = 0
        return np.mean(gains.real**2 + gains.imag**2, axis=0)


def twins(paths: Paths) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of paths that are equally long and arrive from above and below on one bearing.

    Antennas at one height have many. A sideways error in position leaves such a pair in phase.
    """
    if not len(paths) or paths.provider is None:
        return np.zeros(0, int), np.zeros(0, int)
    mark = paths.delay + paths.arrival[:, :2] @ [3.7e-13, 6.1e-13]
    order = np.lexsort([mark, paths.link])
    is_tied = (np.diff(mark[order]) < 1e-20) & (np.diff(paths.link[order]) == 0)
    is_tied[1:] &= ~is_tied[:-1]
    return order[:-1][is_tied], order[1:][is_tied]
