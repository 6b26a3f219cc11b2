"""Transmitters or receivers, as arrays with one row a device."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from antennas.antenna import Antenna, Mounted, mount
from antennas.array import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Devices:
    """Read-only arrays in SI units. Link-budget values are NaN where the scene gives none."""

    names: np.ndarray
    group: np.ndarray  # the name of the scene's entry that each device comes from
    named: np.ndarray  # false for the points of a grid, line or circle, and rows with no name
    position: np.ndarray  # [n, 3]
    rotation: np.ndarray  # [n, 3, 3]; the columns are the antenna's own axes
    antennas: tuple[Antenna, ...]  # the distinct ones
    antenna_index: np.ndarray
    arrays: tuple[Array, ...]  # the distinct ones; an array's antenna is that of its first port
    array_index: np.ndarray  # −1 for a lone antenna
    velocity: np.ndarray  # [n, 3]
    power_dbm: np.ndarray
    cable_loss_db: np.ndarray
    noise_figure_db: np.ndarray
    bandwidth: np.ndarray
    channel: np.ndarray  # labels; empty where the scene gives none

    def __post_init__(self) -> None:
        for name, values in self._arrays().items():
            view = np.asarray(values).view()
            view.flags.writeable = False
            object.__setattr__(self, name, view)

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        names = ", ".join(map(repr, self.names[:5]))
        return f"<Devices: {len(self)} ({names}{', ...' if len(self) > 5 else ''})>"

    def take(self, which: Any) -> "Devices":
        """Give the devices chosen by `which`: a slice, a mask or an array of indices."""
        which = [which] if isinstance(which, int | np.integer) else which
        return replace(self, **{name: values[which] for name, values in self._arrays().items()})

    def mounted(self, which: np.ndarray | slice, frequency: float) -> Mounted:
        """Give the antennas of the chosen devices, numbered in the order chosen."""
        used, index = np.unique(self.antenna_index[which], return_inverse=True)
        return mount([self.antennas[i] for i in used], index, self.rotation[which], frequency)

    def fields(self, index: np.ndarray, directions: np.ndarray, frequency: float) -> np.ndarray:
        """Give (Fθ, Fφ) of the antenna of each device `index[n]` towards each unit vector."""
        first, last = (index.min(), index.max()) if len(index) else (0, 0)
        return self.mounted(slice(first, last + 1), frequency).fields(index - first, directions)

    @staticmethod
    def concatenate(parts: Sequence["Devices"]) -> "Devices":
        """Join several sets, in order."""
        if len(parts) == 1:
            return parts[0]
        antennas = {id(antenna): antenna for part in parts for antenna in part.antennas}
        number = {key: index for index, key in enumerate(antennas)}
        arrays = {n: np.concatenate([getattr(p, n) for p in parts]) for n in parts[0]._arrays()}
        arrays["antenna_index"] = np.concatenate(
            [np.array([number[id(a)] for a in p.antennas])[p.antenna_index] for p in parts]
        )
        kinds = list(dict.fromkeys(array for part in parts for array in part.arrays))
        arrays["array_index"] = np.concatenate(
            [np.array([*map(kinds.index, p.arrays), -1])[p.array_index] for p in parts]
        )
        return Devices(antennas=tuple(antennas.values()), arrays=tuple(kinds), **arrays)

    def _arrays(self) -> dict[str, Any]:
        names = (f.name for f in fields(self) if f.name not in ("antennas", "arrays"))
        return {name: getattr(self, name) for name in names}
