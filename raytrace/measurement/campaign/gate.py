"""A time gate: what of a sweep or a profile arrives between two delays."""

import numpy as np

from raytrace.channel.profile import is_even
from raytrace.files.errors import InputError
from raytrace.files.sweeps.sweep import Sweep

Gate = tuple[float, float]

_GUARD = 4.0  # in 1/span: a pulse at zero has its front this far before the axis's end
_DEPTH = 1e-7  # of the strongest peak: the least power that any delay is expected to hold


def check_gate(sweep: Sweep, gate: Gate, cable_delay: float) -> None:
    """Refuse a sweep that has no delays, or none within the gate."""
    axis, fix = sweep.axis, "give the gate with its unit, as in --gate 5ns:100ns"
    if sweep.domain == "delay":
        if not np.abs(sweep.values[within(axis - cable_delay, gate)]).any():
            ends = f"{(axis[0] - cable_delay) * 1e9:.4g} to {(axis[-1] - cable_delay) * 1e9:.4g} ns"
            cause = f"the profile, from {ends}, has nothing within the gate"
            raise InputError(cause, file=sweep.file, fix=fix)
    elif not sweep.has_phase or len(axis) < 16 or not is_even(axis, 0.5):
        cause = "a gate needs a sweep with phase, over 16 or more even steps"
        raise InputError(cause, file=sweep.file, fix="leave out --gate")
    elif gate[0] >= (period := (len(axis) - 1) / np.ptp(axis)):
        cause = f"the gate opens at {gate[0] * 1e9:g} ns, but steps of {1e-6 / period:.4g} MHz"
        raise InputError(f"{cause} reach only {period * 1e9:.4g} ns", file=sweep.file, fix=fix)


def within(delay: np.ndarray, gate: Gate, frequency: np.ndarray | None = None) -> np.ndarray:
    """Which delays (s) the gate passes. Those of a sweep over even `frequency` (Hz) wrap round."""
    start, stop = gate
    if frequency is None:
        return (delay >= start) & (delay <= stop)
    period = (len(frequency) - 1) / np.ptp(frequency)
    if start > 0:
        stop = min(stop, max(period - _GUARD / np.ptp(frequency), (start + period) / 2))
    return (delay - start) % period <= stop - start


def gated(values: np.ndarray, frequency: np.ndarray, gate: Gate) -> np.ndarray:
    """The part of an even sweep that arrives within the gate.

    Cutting the impulse response would leave the sidelobes of strong leakage in, and a window would
    distort the band's edges. This is the Wiener estimate R_in·R⁻¹·H instead, whose covariances come
    from the sweep's own windowed profile: it keeps a path inside whole, and removes one outside.
    """
    from scipy.fft import fft, ifft, next_fast_len
    from scipy.sparse.linalg import LinearOperator, cg

    count, scale = len(values), np.abs(values).max()
    size = next_fast_len(4 * count)
    inside = within(np.arange(size) / size * (count - 1) / np.ptp(frequency), gate, frequency)
    if inside.all() or not scale > 0:
        return values
    power = np.abs(ifft(values / scale * np.kaiser(count, 9), size)) ** 2
    power = power / power.max() + _DEPTH

    def covariance(profile: np.ndarray) -> LinearOperator:
        return LinearOperator(
            (count, count), lambda x: fft(profile * ifft(x, size))[:count], dtype=complex
        )

    weights, _ = cg(
        covariance(power), values / scale, M=covariance(1 / power), rtol=1e-6, maxiter=500
    )
    return scale * (covariance(power * inside) @ weights)
