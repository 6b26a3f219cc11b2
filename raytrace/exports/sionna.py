"""Arrays in the shapes that Sionna RT's ``Paths.cir`` returns, with absolute delays."""

from pathlib import Path

import numpy as np

from raytrace.channel.paths import Paths, baseband_gains

FORMAT = 1
#: Receivers × transmitters × the paths of the longest link × their ports.
MAX_VALUES = 100_000_000
_NO_PATH = -1.0  # Sionna's delay for the padding


def cir_arrays(paths: Paths, gains: np.ndarray | None = None) -> dict[str, np.ndarray]:
    """``a[rx, rx antenna, tx, tx antenna, path, time step]`` and ``tau[rx, tx, path]`` in s.

    Each link's paths are in order of delay. Both are in single precision, as Sionna's are; the
    phase of travel is applied before rounding. Arrays give their `gains` by path and ports.
    """
    gains = baseband_gains(paths)[:, None, None] if gains is None else gains
    ports = gains.shape[1:]
    receivers, rx = number_devices(paths.links.receiver)
    transmitters, tx = number_devices(paths.links.transmitter)
    if len(np.unique(rx * len(transmitters) + tx)) < len(rx):
        raise ValueError("two links have the same transmitter and receiver; give them other names")
    shape = (len(receivers), len(transmitters), int(np.diff(paths.offsets).max(initial=0)))
    if np.prod(shape + ports, dtype=float) > MAX_VALUES:
        raise ValueError(
            "{} receivers × {} transmitters × {} paths × {} × {} ports".format(*shape, *ports)
            + f" are more than {MAX_VALUES} values; keep fewer paths with --strongest"
        )
    order = np.lexsort((paths.delay, paths.link))
    places = rx[paths.link], tx[paths.link], np.arange(len(paths)) - paths.offsets[paths.link]
    a, tau = np.zeros(shape + ports, np.complex64), np.full(shape, _NO_PATH, np.float32)
    a[places], tau[places] = gains[order], paths.delay[order]
    return {
        "a": a.transpose(0, 3, 1, 4, 2)[..., None],
        "tau": tau,
        "receivers": np.array(receivers, dtype=str),
        "transmitters": np.array(transmitters, dtype=str),
        "frequency": np.array(paths.frequency or np.nan),
        "format": np.array(FORMAT),
    }


def write_cir(paths: Paths, gains: np.ndarray | None, path: Path) -> None:
    """Write the arrays as ``.npz``, which loads without pickle."""
    with path.open("wb") as file:
        np.savez(file, **cir_arrays(paths, gains))  # type: ignore[arg-type]


def number_devices(names: np.ndarray) -> tuple[list[str], np.ndarray]:
    """The different names in order of first appearance, and each entry's place among them."""
    known: dict[str, int] = {}
    places = np.array([known.setdefault(name, len(known)) for name in names], np.int64)
    return list(known), places
