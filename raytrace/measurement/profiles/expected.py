"""The profile that paths give on average over their phases, and the peaks that they explain."""

import numpy as np
from numpy.typing import ArrayLike

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.paths import DIFFUSE, Paths
from raytrace.channel.profile import Profile, decibels, power_delay_profile
from raytrace.measurement.profiles.observed import Observed
from raytrace.measurement.profiles.peaks import pick_paths
from raytrace.results.table import Table
from raytrace.solver.steps import route_text, steps_of
from rooms.room import Room

_EARLIEST = 0.1  # a common delay is sought from this share of the axis before zero
#: Paths explain a peak that is at most this far above their summed power. Fading alone exceeds
#: it once in 20 000 peaks.
EXPLAINED_WITHIN_DB = 10.0


class DelayAxis:
    """A measured profile's axis, and the pulse that one path makes on it."""

    def __init__(self, profile: Profile, pulse: np.ndarray, pulse_width: float) -> None:
        """`pulse` has its peak at the first sample, and wraps round."""
        self.start, self.step, self.size = profile.delay[0], profile.step, len(profile.delay)
        self.period, self.pulse, self.pulse_width = profile.period, pulse, pulse_width

    @classmethod
    def of_sweeps(cls, observed: Observed) -> "DelayAxis":
        channel, profile = observed.source, observed.profile
        assert isinstance(channel, Channel) and profile is not None
        at = int(np.searchsorted(profile.delay, 0))
        one = np.exp(-2j * np.pi * channel.frequency * profile.delay[at])[None, None, None]
        lone = Channel(one, channel.frequency, Links.numbered(1))
        pulse = np.roll(power_delay_profile(lone, window=observed.window).power[0], -at)
        return cls(profile, pulse, profile.pulse_width)

    def deposit(self, paths: Paths, delay: ArrayLike, *weights: np.ndarray) -> list[np.ndarray]:
        """Each path's weight, shared between the two samples about its delay plus its link's."""
        shift = np.broadcast_to(delay, len(paths.links))[paths.link]
        place = (paths.delay + (shift - self.start)) / self.step
        below = np.floor(place)
        share = place - below
        first = paths.link * (self.size + 1) + below.astype(np.int64) % self.size
        inside = 1.0 if self.period else (place >= 0) & (place < self.size - 1)
        cells = len(paths.links) * (self.size + 1)
        sums = []
        for weight in weights:
            late = weight * inside * share
            total = np.bincount(first, weight * inside - late, cells).astype(float)
            total[1:] += np.bincount(first, late, cells)[:-1]
            total = total.reshape(-1, self.size + 1)
            total[:, 0] += total[:, -1]
            sums.append(total[:, :-1])
        return sums

    def blurred(self, values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
        """Circular convolution along delay."""
        return np.maximum(np.fft.irfft(np.fft.rfft(values) * np.fft.rfft(kernel), self.size), 0)

    def profile(self, paths: Paths, delay: ArrayLike = 0.0) -> np.ndarray:
        return self.blurred(self.deposit(paths, delay, paths.power)[0], self.pulse)

    def likeness(self, measured: np.ndarray, paths: Paths) -> np.ndarray:
        """For each link and shift in samples, how well the paths' peaks meet the measured ones.

        Amplitudes are correlated, not powers, so that echoes count beside the direct path.
        """

        def peaks(power: np.ndarray) -> np.ndarray:
            amplitude = np.sqrt(power)
            return np.fft.rfft(
                amplitude / np.maximum(np.linalg.norm(amplitude, axis=1), 1e-150)[:, None]
            )

        spectrum = peaks(measured) * peaks(self.profile(paths)).conj()
        return np.fft.irfft(spectrum, self.size)

    def best_delay(self, likeness: np.ndarray) -> float:
        """The delay (s) that the measurement has over the paths, as from a cable."""
        shift = summit(likeness, int(np.argmax(likeness)))
        return float(
            ((shift + _EARLIEST * self.size) % self.size - _EARLIEST * self.size) * self.step
        )


def summit(values: np.ndarray, at: int) -> float:
    """Where the parabola through a maximum and its two neighbours peaks; the axis wraps round."""
    before, top, after = values.take([at - 1, at, at + 1], mode="wrap")
    return float(at + 0.5 * (after - before) / max(2 * top - before - after, 1e-300))


def explain_peaks(
    measured: Observed,
    paths: Paths,
    axis: DelayAxis,
    *,
    room: Room,
    delay: float,
    gain: np.ndarray,
    uncertainty: float,
) -> Table:
    """A row for each local maximum. `delay` (s) and each link's power `gain` are the set-up's."""
    peaks = pick_paths(measured, "maxima")
    reach = axis.pulse_width + 3 * uncertainty / SPEED_OF_LIGHT
    period = axis.period or np.inf
    power = paths.power * gain[paths.link]
    best, nearby = np.full(len(peaks), -1), np.zeros(len(peaks))
    for link in range(len(paths.links)):
        own = np.arange(paths.offsets[link], paths.offsets[link + 1])
        # Fold both into one period, with the stretch before the first arrival at its start.
        origin = paths.delay[own].min(initial=period) - 2 * reach if axis.period else 0.0
        folded = (paths.delay[own] - origin) % period
        order = np.argsort(folded)
        own, folded = own[order], folded[order]
        for peak in range(peaks.offsets[link], peaks.offsets[link + 1]):
            at = peaks.delay[peak] - delay - origin
            at = at % period if axis.period else at
            rows = own[slice(*np.searchsorted(folded, [at - reach, at + reach]))]
            if len(rows):
                best[peak], nearby[peak] = rows[np.argmax(power[rows])], power[rows].sum()
    explained = nearby * 10 ** (EXPLAINED_WITHIN_DB / 10) >= peaks.power
    words = np.full((len(peaks), 2), "", dtype=object)
    words[explained] = _routes(paths, best[explained], room)
    path_delay = np.full(len(peaks), np.nan)
    path_delay[explained] = paths.delay[best[explained]]
    first = np.array([paths.delay[a:b].min(initial=np.inf) for a, b in _ranges(paths)])
    since = peaks.delay - delay
    if axis.period:  # the same period as the paths', whatever the cable made of it
        start = np.where(np.isfinite(first), first, 0)[peaks.link] - 0.05 * period
        since = (since - start) % period + start
    strongest = np.array([peaks.power[a:b].max(initial=0) for a, b in _ranges(peaks)])
    return {
        "receiver": peaks.links.receiver[peaks.link],
        "delay_ns": since * 1e9,
        "length_m": since * SPEED_OF_LIGHT,
        "power_db": decibels(peaks.power),
        "below_strongest_db": decibels(strongest[peaks.link] / peaks.power),
        "explained": explained,
        "path": words[:, 0],
        "path_delay_ns": path_delay * 1e9,
        "simulated_power_db": decibels(nearby),
        "route": words[:, 1],
    }


def _ranges(paths: Paths) -> list[tuple[int, int]]:
    return list(zip(paths.offsets, paths.offsets[1:], strict=False))


def _routes(paths: Paths, rows: np.ndarray, room: Room) -> np.ndarray:
    """Twice `direct` or `diffuse`; or the surfaces met, `floor > w` and `off floor → through w`."""
    distinct, which = np.unique(rows, return_inverse=True)
    labels = np.full((len(distinct), 2), "diffuse", dtype=object)
    traced = paths.kind_code[distinct] != DIFFUSE
    if traced.any():
        rays = paths.select(distinct[traced])
        labels[traced, 0] = [" > ".join(surfaces) or "direct" for surfaces in rays.surfaces]
        labels[traced, 1] = list(map(route_text, steps_of(rays, room)))
    return labels[which]
