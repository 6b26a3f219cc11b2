"""The noise floor of a profile, the threshold that it allows, and what that cut costs."""

import numpy as np

from materials.constants import E_FOLDS_PER_DB
from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.channel.profile import Profile, decibels, power_delay_profile

FEWEST_SAMPLES = 64
_STRETCHES = 16
_FALSE_ALARM = 1e-3  # the chance that noise crosses the threshold anywhere in a profile
_LEAST_THRESHOLD = 3.0  # dB; keeps the peak of a sweep that is all noise
_LEAD = 15e-9  # s before a profile's strong rise, in which a weak first path may lie
_OWN_PULSES = 20.0  # nearer sidelobes only widen the pulse
_GHOST_MARGIN = 5.0  # dB, as the ghosts of several paths add


def noise_floor(profile: Profile) -> np.ndarray:
    """Each link's mean noise power, from the stretches of delay where its profile is lowest.

    Medians ignore the odd late echo. A profile that never levels off gives its lowest level.
    """
    power = profile.power
    if profile.pulse_width and not profile.period:  # an uneven sweep's is blank outside its range
        is_seen = power > 0
        seen = is_seen.sum(axis=1)
        columns = is_seen.argmax(axis=1)[:, None] + np.arange(
            seen[seen > 0].min(initial=seen.max())
        )
        power = np.take_along_axis(power, columns, axis=1)
    size = power.shape[1] // _STRETCHES * _STRETCHES
    if size < FEWEST_SAMPLES:
        return np.full(len(power), np.nan)
    stretches = power[:, :size].reshape(len(power), _STRETCHES, -1)
    # Samples within half a pulse of each other are alike, so one of them will do.
    stride = max(int(profile.pulse_width / profile.step / 2), 1)
    level = np.median(stretches[..., ::stride], axis=2)
    level.sort(axis=1)
    quiet = np.sum(level <= 2.5 * level[:, 1:2], axis=1)
    middle = level[np.arange(len(level)), (quiet - 1) // 2]
    # The power of noise is exponential, so its median is ln 2 of its mean.
    return middle / np.log(2)


def stored_floor(profile: Profile) -> np.ndarray:
    """The mean noise power of profiles that an instrument stored; NaN where none shows.

    Noise is read before the first path or, failing that, where the profile levels off. Means are
    taken of short stretches, since a profile may be a single one or an average of many.
    """
    floor, margin = np.full(len(profile.power), np.nan), round(_LEAD / profile.step)
    for link, power in enumerate(profile.power):
        lead = power[: max(int(np.argmax(power >= 0.25 * power.max())) - margin, 0)]
        levels = np.sort([part.mean() for part in np.array_split(power, 8)])
        if len(lead) >= 16 and lead.any():
            floor[link] = np.median([part.mean() for part in np.array_split(lead, 4)])
        elif levels[2] <= 1.6 * levels[0]:  # one that was cut while falling shows no noise
            floor[link] = levels[:3].mean()
    return floor


def first_paths(power: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Where each row first rises through its `level`, in samples."""
    rows, at = np.arange(len(power)), np.argmax(power >= level[:, None], axis=1)
    above, below = np.sqrt(power[rows, at]), np.sqrt(power[rows, np.maximum(at - 1, 0)])
    return at - np.clip((above - np.sqrt(level)) / np.maximum(above - below, 1e-150), 0, 1) * (
        at > 0
    )


def usable_range(profile: Profile, floor: np.ndarray) -> np.ndarray:
    """The dB from each peak down to the level that noise hardly ever reaches; inf without noise."""
    independent = len(profile.delay) * profile.step / (profile.pulse_width or profile.step)
    margin = np.log(independent / _FALSE_ALARM)
    with np.errstate(all="ignore"):
        usable = decibels(profile.power.max(axis=1) / (floor * margin))
    return np.where(np.isnan(usable), np.inf, np.maximum(usable, _LEAST_THRESHOLD))


def ghost_range(frequency: np.ndarray, window: str) -> float:
    """The dB from a peak down to safely above the ghosts that an uneven axis gives each path."""
    lone = Channel(np.ones((1, 1, 1, len(frequency)), complex), frequency, Links.numbered(1))
    profile = power_delay_profile(lone, window=window)
    ghost = profile.power[0, profile.delay > _OWN_PULSES * profile.pulse_width].max(initial=1e-30)
    return max(-10 * np.log10(max(ghost, 1e-30)) - _GHOST_MARGIN, _LEAST_THRESHOLD)


def cutoff_errors(threshold_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares of power and of delay spread that an exponential profile loses to a threshold.

    With x = ln(10^(threshold/10)) decay times kept, the power is 1 − e⁻ˣ of the whole and the
    variance 1 − x²e⁻ˣ/(1 − e⁻ˣ)². Section 2.4 of the Eindhoven thesis bounds the same errors.
    """
    x = np.clip(threshold_db * E_FOLDS_PER_DB, 1e-2, 100)
    lost = np.exp(-x)
    return lost, 1 - np.sqrt(1 - x**2 * lost / (1 - lost) ** 2)
