"""Arrays in the shapes that Sionna RT's ``Paths.cir`` returns, with absolute delays."""

from pathlib import Path

import numpy as np

from raytrace.channel.paths import Paths, baseband_gains
from raytrace.exports.contents import Clock
from raytrace.exports.tracking import follow_paths

FORMAT = 1
#: Receivers × transmitters × the paths of the longest link × steps × their ports.
MAX_VALUES = 100_000_000
_NO_PATH = -1.0  # Sionna's delay for the padding


def cir_arrays(
    paths: Paths, gains: np.ndarray | None = None, clock: Clock | None = None
) -> dict[str, np.ndarray]:
    """``a[rx, rx antenna, tx, tx antenna, path, time step]`` and ``tau[rx, tx, path]`` in s.

    Each link's paths are in order of first step, then of delay. Both are in single precision, as
    Sionna's are; the phase of travel is applied before rounding. Arrays give their `gains` by path
    and ports. A `clock` adds Doppler shifts, and may add steps.
    """
    gains = baseband_gains(paths)[:, None, None] if gains is None else gains
    ports, steps = gains.shape[1:], len(clock.times) if clock else 1
    count = len(paths.links) // steps
    receivers, rx = number_devices(paths.links.receiver[:count])
    transmitters, tx = number_devices(paths.links.transmitter[:count])
    if len(np.unique(rx * len(transmitters) + tx)) < len(rx):
        raise ValueError("two links have the same transmitter and receiver; give them other names")
    doppler = clock.doppler(paths) if clock else np.zeros(0)
    if clock and clock.step:
        number, delay = follow_paths(paths, doppler, steps, clock.step)
    else:
        order = np.lexsort((paths.delay, paths.link))
        number, delay = np.argsort(order) - paths.offsets[paths.link], paths.delay
    shape = (len(receivers), len(transmitters), int(number.max(initial=-1)) + 1, steps)
    if np.prod(shape + ports, dtype=float) > MAX_VALUES:
        size = "{} receivers × {} transmitters × {} paths × {} steps × {} × {} ports"
        raise ValueError(
            f"{size.format(*shape, *ports)} are more than {MAX_VALUES} values; keep fewer paths "
            "with --strongest"
        )
    step, link = np.divmod(paths.link, max(count, 1))
    places = rx[link], tx[link], number, step
    a, tau = np.zeros(shape + ports, np.complex64), np.full(shape[:3], _NO_PATH, np.float32)
    a[places], tau[places[:3]] = gains, delay
    arrays = {
        "a": a.transpose(0, 4, 1, 5, 2, 3),
        "tau": tau,
        "receivers": np.array(receivers, dtype=str),
        "transmitters": np.array(transmitters, dtype=str),
        "frequency": np.array(paths.frequency or np.nan),
        "format": np.array(FORMAT),
    }
    if clock:
        shifts, delays = np.zeros(shape, np.float32), np.full(shape, _NO_PATH, np.float32)
        shifts[places], delays[places] = doppler, paths.delay
        first = np.argmax(delays > 0, axis=-1)[..., None]
        arrays["doppler"] = np.take_along_axis(shifts, first, axis=-1)[..., 0]
        if clock.step:
            arrays |= {"time": clock.times, "tau_in_time": delays, "doppler_in_time": shifts}
            arrays["sampling_frequency"] = np.array(1 / clock.step)
    return arrays


def write_cir(
    paths: Paths,
    gains: np.ndarray | None,
    clock: Clock | None,
    path: Path,
    warnings: tuple[str, ...],
) -> None:
    """Write the arrays as ``.npz``, which loads without pickle."""
    doubtful = {"warnings": np.array(warnings, dtype=str)} if warnings else {}
    with path.open("wb") as file:
        np.savez(file, **cir_arrays(paths, gains, clock), **doubtful)  # type: ignore[arg-type]


def number_devices(names: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The different names in order of first appearance, and each entry's place among them."""
    known: dict[str, int] = {}
    places = np.array([known.setdefault(name, len(known)) for name in names], np.int64)
    return list(known), places
