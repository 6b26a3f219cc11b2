"""Copies of a scene's devices, moved, turned and polarized as they were for each measurement."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from antennas.antenna import Antenna
from antennas.orientation import rotation
from antennas.polarization import polarization
from raytrace.measurement.campaign.rows import CO, CROSS, NOWHERE, Point
from raytrace.scene.devices.devices import Devices


class Setting(NamedTuple):
    """One of the scene's devices, and what a measurement changes of it."""

    device: int
    position: Point
    orientation: Point
    polarization: str


@dataclass(frozen=True, eq=False)
class DeviceSettings:
    """Distinct settings. They apply to any variant of the scene, as a fit may move its devices."""

    settings: list[Setting]

    def __len__(self) -> int:
        return len(self.settings)

    @classmethod
    def distinct(
        cls, settings: list[Setting], devices: Devices
    ) -> tuple["DeviceSettings", np.ndarray]:
        """The different settings in the scene's order, and which of them each one is."""
        unique = {repr(setting): setting for setting in settings}
        for key, setting in unique.items():
            offset = np.nan_to_num(devices.position[setting.device] - setting.position)
            if np.abs(offset).max() < 1e-6:
                unique[key] = setting._replace(position=NOWHERE)
        kept = sorted({repr(s): s for s in unique.values()}.values(), key=lambda s: s.device)
        slots = {repr(setting): slot for slot, setting in enumerate(kept)}
        slots = {key: slots[repr(setting)] for key, setting in unique.items()}
        return cls(kept), np.array([slots[repr(setting)] for setting in settings], dtype=np.int64)

    @property
    def is_moved(self) -> np.ndarray:
        return np.array([np.isfinite(setting.position).any() for setting in self.settings])

    def positions(self, devices: Devices) -> np.ndarray:
        given = np.array([setting.position for setting in self.settings])
        return np.where(np.isnan(given), devices.position[[s.device for s in self.settings]], given)

    def of(self, devices: Devices, frequency: float) -> Devices:
        copies = devices.take(np.array([setting.device for setting in self.settings]))
        given = np.array([setting.orientation for setting in self.settings])
        turned = rotation(*np.where(np.isnan(given), _angles(copies.rotation), given).T)
        antennas, index = list(copies.antennas), copies.antenna_index.copy()
        made: dict[tuple[int, str], int] = {}
        for slot, setting in enumerate(self.settings):
            if setting.polarization not in ("", CO):
                key = int(index[slot]), setting.polarization
                if key not in made:
                    made[key] = len(antennas)
                    antennas.append(_polarized(antennas[key[0]], key[1], frequency))
                index[slot] = made[key]
        return replace(
            copies,
            position=self.positions(devices),
            rotation=np.where(np.isnan(given).all(axis=1)[:, None, None], copies.rotation, turned),
            antennas=tuple(antennas),
            antenna_index=index,
        )

    def notes(self, side: str) -> list[str]:
        moved = len({repr(s.position) for s in self.settings} - {repr(NOWHERE)})
        notes = [f"{moved} {side} stand where the table says."] if moved else []
        if np.isfinite([setting.orientation for setting in self.settings]).any():
            notes.append(
                f"The {side}' antennas were turned for each row. Yaw counts from +x towards +y, "
                "positive pitch is down, and an angle that is not given stays as in the scene."
            )
        return notes


def boresight_fields(devices: Devices, which: np.ndarray, frequency: float) -> np.ndarray:
    """The unit (Fθ, Fφ) of each device along its own boresight, in the room's axes."""
    fields = devices.fields(which, devices.rotation[which, :, 0], frequency)
    return fields / np.maximum(np.linalg.norm(fields, axis=1, keepdims=True), 1e-30)


def _angles(matrix: np.ndarray) -> np.ndarray:
    """Yaw, pitch and roll (degrees) of each Rz·Ry·Rx."""
    yaw, roll = (
        np.arctan2(matrix[:, 1, 0], matrix[:, 0, 0]),
        np.arctan2(matrix[:, 2, 1], matrix[:, 2, 2]),
    )
    pitch = -np.arcsin(np.clip(matrix[:, 2, 0], -1, 1))
    return np.degrees(np.column_stack([yaw, pitch, roll])).round(9)


def _polarized(antenna: Antenna, state: str, frequency: float) -> Antenna:
    """`cross` is orthogonal to the state that the scene gives the antenna."""
    if state != CROSS:
        return replace(antenna, polarization=polarization(state))
    own = np.array(antenna.polarization or antenna.field([1, 0, 0], frequency), complex)
    theta, phi = own / np.linalg.norm(own) if own.any() else polarization("V")
    return replace(antenna, polarization=(-phi.conjugate(), theta.conjugate()))
