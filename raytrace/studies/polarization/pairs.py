"""The pairs of antennas that a polarization study compares, and how each end is held."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from antennas.antenna import Antenna
from antennas.orientation import looking_along, rotation
from antennas.polarization import polarization
from antennas.tabulated import TabulatedPattern
from raytrace.channel.paths import Paths
from raytrace.files.errors import InputError, did_you_mean
from raytrace.files.text import shortened
from raytrace.scene.devices.devices import Devices
from raytrace.scene.devices.spec import DeviceSpec
from raytrace.scene.scene import Scene

Side = Literal["transmitters", "receivers"]
State = str | float | None  # None is the polarization that the scene gives

FACING = "on-side-facing"

#: An antenna whose gain round its horizon varies by less than this has no front.
_OMNI_RIPPLE_DB = 6.0
_ORTHOGONAL = {"V": "H", "H": "V", "RHCP": "LHCP", "LHCP": "RHCP"}


@dataclass(frozen=True)
class Pair:
    """The state of each end. `facing` first turns antennas with no front towards the other end."""

    name: str
    sending: State
    receiving: State
    on_side: bool = False
    facing: bool = False


# A slant is seen from behind its own antenna, so 45° and −45° are parallel across a link.
PAIRS = (
    Pair("V-V", "V", "V"),
    Pair("H-H", "H", "H"),
    Pair("V-H", "V", "H"),
    Pair("slant", 45.0, -45.0),
    Pair("RHCP-RHCP", "RHCP", "RHCP"),
    Pair("RHCP-LHCP", "RHCP", "LHCP"),
    Pair("RHCP-V", "RHCP", "V"),
    Pair("on-side", None, None, on_side=True),
    Pair(FACING, None, None, on_side=True, facing=True),
    Pair("as-given", None, None),
)


@dataclass(frozen=True)
class Impurity:
    """For all antennas, in dB. None leaves each with what its own keys say."""

    axial_ratio: float | None = None
    cross_polar: float | None = None


def pairs_of(names: str | Iterable[str] | None) -> list[Pair]:
    """Built-in pairs by name, and any other as TX:RX, such as `30:-30` or `LHCP:H`."""
    if names is None:
        return list(PAIRS)
    texts = [names] if isinstance(names, str) else names
    pairs = [_pair(part.strip()) for text in texts for part in text.split(",") if part.strip()]
    if not pairs:
        raise InputError("there is no pair to compare", fix="name some, such as V-V,H-H")
    return list(dict.fromkeys(pairs))


class LinkEnd:
    """One side's antennas with the scene's patterns, in any state and attitude."""

    def __init__(self, scene: Scene, side: Side, impurity: Impurity) -> None:
        self._scene, self._impurity = scene, impurity
        self._devices: Devices = getattr(scene, side)
        self._sends = side == "transmitters"
        entries = {(e.antenna, e.polarization): e for e in getattr(scene.spec, side)}
        self._entries: list[DeviceSpec | None] = list(entries.values())
        if len(entries) != len(self._devices.antennas):  # devices that were swapped in
            self._entries = [None] * len(self._devices.antennas)
        self._omni = np.array([_is_omni(each, scene.frequency) for each in self._devices.antennas])

    def overridden_files(self) -> list[str]:
        """The patterns that have a polarization of their own to lose."""
        patterns = (antenna.pattern for antenna in self._devices.antennas)
        return [p.name for p in patterns if isinstance(p, TabulatedPattern) and p.polarized]

    def rotations(self, paths: Paths, pair: Pair | None, tilts: np.ndarray | None) -> np.ndarray:
        """For each link. `tilts` are each device's turns about the room's y and x, in degrees."""
        links, index = paths.links, self._index(paths)
        turns = self._devices.rotation[index]
        if pair and pair.facing:
            towards = (links.receiver_position - links.transmitter_position) * [1, 1, 0]
            omni = self._omni[self._devices.antenna_index[index]]
            turns[omni] = looking_along(towards if self._sends else -towards)[omni]
        if pair and pair.on_side:
            turns = turns @ rotation(roll=90)
        return turns if tilts is None else rotation(0, *tilts[index].T) @ turns

    def fields(self, paths: Paths, state: State, rotations: np.ndarray) -> np.ndarray:
        """(Fθ, Fφ) along each path."""
        mounted = self.devices(paths, state, rotations).mounted(slice(None), self._scene.frequency)
        return mounted.fields(paths.link, paths.departure if self._sends else paths.arrival)

    def crossed(
        self, paths: Paths, state: State, rotations: np.ndarray, fields: np.ndarray
    ) -> np.ndarray:
        """The fields of the antenna's other port, which is as impure as the first."""
        if state is None:
            return fields[:, ::-1].conj() * [-1, 1]
        other = _ORTHOGONAL[state] if isinstance(state, str) else state + 90
        return self.fields(paths, other, rotations)

    def devices(self, paths: Paths, state: State, rotations: np.ndarray) -> Devices:
        """A device for each link."""
        both = zip(self._devices.antennas, self._entries, strict=True)
        antennas = tuple(self._in_state(antenna, entry, state) for antenna, entry in both)
        return replace(
            self._devices.take(self._index(paths)), antennas=antennas, rotation=rotations
        )

    def _index(self, paths: Paths) -> np.ndarray:
        return paths.links.transmitter_index if self._sends else paths.links.receiver_index

    def _in_state(self, antenna: Antenna, entry: DeviceSpec | None, state: State) -> Antenna:
        given: str | float = (
            "V" if entry is None or entry.polarization is None else entry.polarization
        )
        if state is None:
            measured = isinstance(antenna.pattern, TabulatedPattern) and antenna.pattern.polarized
            if self._impurity == Impurity() or (measured and antenna.polarization is None):
                return antenna
            state = given
        spec = entry.antenna if entry else None
        axial, cross = (spec.axial_ratio, spec.cross_polar) if spec else (None, None)
        # An axial ratio of 2 dB is a fair circle and no line at all, so it stays with its kind.
        if axial is not None and not _is_circular(given):
            axial, cross = None, axial if cross is None else cross
        if self._impurity.cross_polar is not None:
            axial, cross = None, self._impurity.cross_polar
        if self._impurity.axial_ratio is not None:
            axial = self._impurity.axial_ratio
        axial = axial if _is_circular(state) else None
        jones = polarization(state, axial_ratio_db=axial, cross_polar_db=cross)
        return Antenna(antenna.pattern, jones)


def _pair(text: str) -> Pair:
    plain = text.replace("\N{EN DASH}", "-").replace("_", "-")
    for pair in PAIRS:
        if pair.name.lower() == plain.lower():
            return pair
    ends = plain.split(":" if ":" in plain else "-")
    try:
        sending, receiving = map(_state, ends)
    except ValueError:
        fix = f"{did_you_mean(text, (pair.name for pair in PAIRS))} Or write TX:RX, as in 30:-30."
        raise InputError(f"there is no pair {shortened(text)}", fix=fix) from None
    return Pair(plain, sending, receiving)


def _state(text: str) -> str | float:
    jones = polarization(text)
    named = next((name for name in _ORTHOGONAL if polarization(name) == jones), None)
    return named or float(np.degrees(np.arctan2(jones[1].real, jones[0].real)))


def _is_circular(state: str | float) -> bool:
    return polarization(state)[1].imag != 0


def _is_omni(antenna: Antenna, frequency: float) -> bool:
    azimuth = np.radians(np.arange(0, 360, 5))
    horizon = np.stack([np.cos(azimuth), np.sin(azimuth), np.zeros(len(azimuth))], axis=1)
    gain = (np.abs(antenna.field(horizon, frequency)) ** 2).sum(axis=1)
    return bool(gain.max() <= gain.min() * 10 ** (_OMNI_RIPPLE_DB / 10))
