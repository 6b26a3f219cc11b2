"""The noise floor of a profile, the threshold that it allows, and what that cut costs."""

import numpy as np

from raytrace.channel.profile import Profile, decibels

FEWEST_SAMPLES = 64
_STRETCHES = 16
_FALSE_ALARM = 1e-3  # the chance that noise crosses the threshold anywhere in a profile
_LEAST_THRESHOLD = 3.0  # dB; keeps the peak of a sweep that is all noise


def noise_floor(profile: Profile) -> np.ndarray:
    """Each link's mean noise power, from the stretches of delay where its profile is lowest.

    Medians ignore the odd late echo. A profile that never levels off gives its lowest level.
    """
    size = len(profile.delay) // _STRETCHES * _STRETCHES
    if size < FEWEST_SAMPLES:
        return np.full(len(profile.power), np.nan)
    stretches = profile.power[:, :size].reshape(len(profile.power), _STRETCHES, -1)
    # Samples within half a pulse of each other are alike, so one of them will do.
    stride = max(int(profile.pulse_width / profile.step / 2), 1)
    level = np.median(stretches[..., ::stride], axis=2)
    if profile.pulse_width:  # an uneven sweep's profile is blank outside its clear range
        level = np.where(stretches.min(axis=2) > 0, level, np.inf)
    level.sort(axis=1)
    quiet = np.sum(level <= 2.5 * level[:, 1:2], axis=1)
    middle = level[np.arange(len(level)), (quiet - 1) // 2]
    # The power of noise is exponential, so its median is ln 2 of its mean.
    return np.where(np.isfinite(middle), middle / np.log(2), np.nan)


def usable_range(profile: Profile, floor: np.ndarray) -> np.ndarray:
    """The dB from each peak down to the level that noise hardly ever reaches; inf without noise."""
    independent = len(profile.delay) * profile.step / (profile.pulse_width or profile.step)
    margin = np.log(independent / _FALSE_ALARM)
    with np.errstate(all="ignore"):
        usable = decibels(profile.power.max(axis=1) / (floor * margin))
    return np.where(np.isnan(usable), np.inf, np.maximum(usable, _LEAST_THRESHOLD))


def cutoff_errors(threshold_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares of power and of delay spread that an exponential profile loses to a threshold.

    With x = ln(10^(threshold/10)) decay times kept, the power is 1 − e⁻ˣ of the whole and the
    variance 1 − x²e⁻ˣ/(1 − e⁻ˣ)². Section 2.4 of the Eindhoven thesis bounds the same errors.
    """
    x = np.clip(threshold_db * np.log(10) / 10, 1e-2, 100)
    lost = np.exp(-x)
    return lost, 1 - np.sqrt(1 - x**2 * lost / (1 - lost) ** 2)
