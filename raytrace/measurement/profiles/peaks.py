"""Pick discrete paths out of a profile: its local maxima, or the finer CLEAN.

Picked paths are baseband taps: each gain holds its phase at the middle of the band.
"""

from dataclasses import replace

import numpy as np

from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths
from raytrace.channel.profile import Profile, impulse_response
from raytrace.files.errors import InputError, did_you_mean
from raytrace.measurement.profiles.observed import Observed
from raytrace.metrics.delay import first_arrival
from raytrace.metrics.summary import checked_options, cut

PICKERS = ("maxima", "clean")
MAX_CLEAN_PATHS = 400
_DEEPEST_DB = 60.0  # with no threshold
_NEIGHBOURS = 4  # paths that are refined along with a new one,
_NEAR = 3.0  # if within this many times 1/span of it
_CLOSEST = 0.25  # two paths nearer than this share of 1/span are one


def picker_name(text: str) -> str:
    if text.strip().lower() not in PICKERS:
        raise InputError(f"there is no way to pick paths {text!r}", fix=did_you_mean(text, PICKERS))
    return text.strip().lower()


def pick_paths(observed: Observed, method: str) -> Paths:
    """The paths above each link's threshold. CLEAN needs a sweep; a profile gives its maxima."""
    source, profile = observed.source, observed.profile
    if isinstance(source, Paths):
        return source
    if profile is None:
        return Paths([], [], offsets=np.zeros(len(source.links) + 1), links=source.links)
    if method == "clean" and isinstance(source, Channel):
        return _clean(source, profile, observed)
    link, delay, power = _maxima(profile, observed)
    offsets = np.searchsorted(link, np.arange(len(source.links) + 1))
    gain = np.sqrt(power).astype(complex)
    if isinstance(source, Channel):
        gain *= np.exp(1j * _phases(source, observed.window, link, delay))
    return Paths(delay, gain, offsets=offsets, links=source.links)


def _maxima(profile: Profile, observed: Observed) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Samples above both neighbours (Eindhoven thesis, 8.1), placed by a parabola in dB."""
    threshold = np.minimum(observed.threshold, _DEEPEST_DB)
    floor, limit = checked_options(len(profile.power), threshold, observed.time_limit)
    kept = cut(profile, floor, limit, True)
    padded = np.pad(kept.power, ((0, 0), (1, 1)))
    link, index = np.nonzero((kept.power > padded[:, :-2]) & (kept.power >= padded[:, 2:]))
    place, power = (kept.shift[link] + index).astype(float), kept.power[link, index]
    if profile.pulse_width:
        sample, size = kept.shift[link] + index, len(profile.delay)
        before, after = (profile.power[link, (sample + side) % size] for side in (-1, 1))
        rise, fall = (np.log(power / np.clip(p, 1e-3 * power, power)) for p in (before, after))
        shift = 0.5 * (rise - fall) / np.maximum(rise + fall, 1e-30)
        place, power = place + shift, power * np.exp(0.25 * (rise - fall) * shift)
    return link, profile.delay[0] + place * profile.step, power


def _phases(channel: Channel, window: str, link: np.ndarray, delay: np.ndarray) -> np.ndarray:
    """The phase of the impulse response, which is flat across a pulse, at each delay."""
    axis, response = impulse_response(channel, window=window)
    sample = np.rint((delay - axis[0]) / (axis[1] - axis[0])).astype(int)
    periods, sample = np.divmod(sample, len(axis))
    # With an even number of points, the response changes sign from one period to the next.
    flips = periods * (len(channel.frequency) - 1)
    return np.angle(response[link, 0, 0, sample]) + np.pi * flips


def _clean(channel: Channel, profile: Profile, observed: Observed) -> Paths:
    """CLEAN (Högbom, 1974): take the strongest path out of the sweep, and look again.

    Each new path is refined together with its neighbours, which separates paths that share a peak.
    """
    threshold = np.minimum(observed.threshold, _DEEPEST_DB)
    weakest = np.sqrt(profile.power.max(axis=1) * 10 ** (-threshold / 10))
    first = first_arrival(profile, threshold=threshold)
    parts = []
    for link, arrival in enumerate(np.nan_to_num(first)):
        one = channel.select_links(link)
        start = arrival - 2 * profile.pulse_width
        delay, gain = _clean_link(one, start, weakest[link])
        keep = (np.abs(gain) >= weakest[link]) & (delay <= arrival + (observed.time_limit or 1e9))
        order = np.argsort(delay[keep])
        parts.append(Paths(delay[keep][order], gain[keep][order], links=one.links))
    return Paths.concatenate(parts)


def _clean_link(channel: Channel, start: float, weakest: float) -> tuple[np.ndarray, np.ndarray]:
    span = np.ptp(channel.frequency)
    # Delays count in units of 1/span, so that the fit is well scaled.
    rate = -2j * np.pi * (channel.frequency - channel.frequency[[0, -1]].mean()) / span
    residual = channel.response[0, 0, 0].copy()
    delay, gain = np.zeros(0), np.zeros(0, complex)
    for _ in range(min(MAX_CLEAN_PATHS, len(rate) // 3)):
        rest = replace(channel, response=residual[None, None, None])
        axis, response = impulse_response(rest, window="rectangular", start=start)
        peak = np.argmax(np.abs(response[0, 0, 0]))
        if not np.abs(response[0, 0, 0, peak]) > weakest:
            break
        distance = np.abs(delay - axis[peak] * span)
        near = np.argsort(distance)[: min(_NEIGHBOURS, np.sum(distance < _NEAR))]
        target = residual + np.exp(np.outer(rate, delay[near])) @ gain[near]
        found, gains, residual = _refined(np.append(delay[near], axis[peak] * span), target, rate)
        delay = np.concatenate([np.delete(delay, near), found])
        gain = np.concatenate([np.delete(gain, near), gains])
    return delay / span, gain


def _refined(
    delay: np.ndarray, target: np.ndarray, rate: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Gauss–Newton on a few paths' delays, with their gains solved for: delays, gains, the rest."""
    best = None
    for _ in range(8):
        waves = np.exp(np.outer(rate, delay))
        gram = waves.conj().T @ waves + 1e-6 * len(rate) * np.eye(len(delay))
        gain = np.linalg.solve(gram, waves.conj().T @ target)
        rest = target - waves @ gain
        if best is not None and np.vdot(rest, rest).real >= np.vdot(best[2], best[2]).real:
            break
        best = delay, gain, rest
        slopes = rate[:, None] * waves * gain
        slopes -= waves @ np.linalg.solve(gram, waves.conj().T @ slopes)
        step = np.linalg.lstsq((slopes.conj().T @ slopes).real, (slopes.conj().T @ rest).real)[0]
        delay = delay + np.clip(step, -0.3, 0.3)
        if np.abs(step).max() < 1e-3 or np.diff(np.sort(delay)).min(initial=1) < _CLOSEST:
            break
    assert best is not None
    return best
