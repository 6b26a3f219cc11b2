"""Measured and predicted profiles, smoothed into cells of delay about two pulses wide.

Positions are known to a centimetre or two, so the phases of paths are not known at all. What a
scene predicts of a cell is therefore the mean of its power over those phases, and the variance:
none for a lone path, and that of fading where several meet.
"""

import math
from dataclasses import dataclass

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.windows import window_weights
from raytrace.measurement.profiles.expected import DelayAxis
from raytrace.measurement.profiles.observed import Observed
from raytrace.measurement.simulator import Simulator
from raytrace.scene.scene import Scene

_SLAB_NODES = 5
_BELOW_THRESHOLD_DB = 10.0  # cells fade out of the fit this far under the threshold
_DEEPEST_DB = 50.0
_NEGLIGIBLE = 1e-8  # of a link's peak; keeps a cell's logarithm clear of rounding errors


@dataclass(frozen=True, eq=False)
class Cells:
    """The measured side, as flat arrays over all cells of all sweeps."""

    sweep: np.ndarray
    name: np.ndarray
    delay: np.ndarray
    power: np.ndarray
    faint: np.ndarray  # the power below which a cell hardly counts
    least_noise: np.ndarray
    most_noise: np.ndarray
    is_quiet: np.ndarray  # late enough to show the noise
    independence: np.ndarray  # a cell's variance over that of one sample of the profile


class Smoother:
    """The cells of one set-up's profiles, each of whose delay over the scene's is `shift` (s).

    With `exact_heights`, twins add as fields: see `twins`.
    """

    def __init__(
        self,
        observed: Observed,
        axis: DelayAxis,
        links: np.ndarray,
        shift: np.ndarray,
        uncertainty: float,
        exact_heights: bool,
    ) -> None:
        self._observed, self.axis, self._links, self._shift = observed, axis, links, shift
        self._exact_heights = exact_heights
        self._jitter = 2 * uncertainty / SPEED_OF_LIGHT
        width = max(0.75 * axis.pulse_width, 2 * self._jitter)
        lag = np.fft.fftfreq(axis.size) * axis.size * axis.step
        self._kernel = np.exp(-0.5 * (lag / width) ** 2)
        self._kernel /= self._kernel.sum()
        self._every = slice(None, None, max(min(round(2 * width / axis.step), axis.size // 4), 1))
        self._independence = 1 / math.hypot(1, 3.5 * width / axis.pulse_width)
        assert observed.profile is not None
        self._profile = observed.profile
        shown = observed.passed & ((self._profile.power > 0) | (not self._profile.pulse_width))
        self._seen = self._smoothed(shown.astype(float)) > 0.99

    def measured(self) -> Cells:
        observed, power = self._observed, self._smoothed(self._profile.power)
        time = self._profile.delay[self._every]
        since_peak = time - time[np.argmax(power, axis=1)][:, None]
        period = self.axis.period
        late = since_peak % period / period if period else since_peak / np.ptp(time) + 0.5
        depth = np.minimum(observed.threshold + _BELOW_THRESHOLD_DB, _DEEPEST_DB)
        floor, delay = np.nan_to_num(observed.floor)[:, None], time - self._shift[:, None]
        # The floor of a whole sweep may be its late echoes, which the scene can predict.
        is_noise = observed.gate is not None or not isinstance(observed.source, Channel)
        columns = (
            np.arange(len(power))[:, None],
            self._profile.links.receiver[:, None],
            (delay + 0.02 * period) % period - 0.02 * period if period else delay,
            power,
            (power.max(axis=1) * 10 ** (-depth / 10))[:, None],
            floor * is_noise,
            floor * (1.0 if is_noise else 1.3),
            (late > 0.6) & (late < 0.85),
            self._independence,
        )
        return Cells(*(np.broadcast_to(column, power.shape)[self._seen] for column in columns))

    def predicted(self, simulator: Simulator) -> list[np.ndarray]:
        """Each link's gain; and the mean and the variance of each cell's power."""
        axis, gains, parts = self.axis, [], []
        for rows, paths in simulator.paths(self._links):
            power = band_power(simulator.scene, paths, self._observed, self._exact_heights)
            power = power * simulator.link_gains(paths)[paths.link]
            lone = np.where(paths.kind_code == DIFFUSE, 0, power**2)
            sums, squares = axis.deposit(paths, self._shift[rows], power, lone)
            gains.append(sums @ self._observed.passed)
            mean = axis.blurred(sums, axis.pulse)
            # The variance of |Σ a·exp(jφ)|² over independent phases is (Σ a²)² − Σ a⁴.
            fading = np.maximum(mean**2 - axis.blurred(squares, axis.pulse**2), 0)
            smooth = axis.blurred(mean, self._kernel)
            shift = np.gradient(smooth, axis.step, axis=1)[:, self._every] * self._jitter
            variance = self._independence * self._smoothed(fading) + shift**2
            least = _NEGLIGIBLE * smooth.max(axis=1, keepdims=True) + 1e-100
            parts.append([smooth[:, self._every] + least, variance + 1e4 * least**2])
        return [np.concatenate(gains), *np.concatenate(parts, axis=1)[:, self._seen]]

    def _smoothed(self, values: np.ndarray) -> np.ndarray:
        return self.axis.blurred(values, self._kernel)[:, self._every]


def band_power(
    scene: Scene, paths: Paths, observed: Observed, exact_heights: bool = False
) -> np.ndarray:
    """Each path's power over a sweep's band, as the window weights it; else at the carrier."""
    nodes = np.array([scene.frequency])
    if isinstance(observed.source, Channel):
        frequency = observed.source.frequency
        layers = (layer for material in scene.materials.values() for layer in material.layers)
        has_slabs = any(math.isfinite(layer.thickness) for layer in layers)
        count = _SLAB_NODES if has_slabs or np.ptp(frequency) > 0.2 * frequency[0] else 1
        window = observed.window if observed.profile else "rectangular"
        weight = window_weights(window, frequency) ** 2 * np.gradient(frequency)
        share = (np.cumsum(weight) - weight / 2) / weight.sum()
        nodes = np.interp((np.arange(count) + 0.5) / count, share, frequency)
    if len(nodes) == 1 and math.isclose(nodes[0], scene.frequency, rel_tol=1e-4):
        gains = paths.gain[None].copy()  # spares working them out again
    elif paths.provider is None or not len(paths):
        gains = paths.gain[None].copy()
    else:
        gains = paths.provider.gains(np.arange(len(paths)), nodes)
    if exact_heights:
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
