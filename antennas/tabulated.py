"""A pattern that is known by its samples, at one frequency or several."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

import numpy as np

from antennas import sphere
from antennas.pattern import SphereShape

#: What |field|² means: the gain; a shape whose level the format leaves out; or a received level.
Level = Literal["gain", "relative", "received"]

NO_POLARIZATION = "The file states no polarization, so it is V."


@dataclass(frozen=True, eq=False)
class TabulatedPattern:
    """`fields` holds one regular grid (see `antennas.sphere`) for each of `frequencies`.

    A file that states no frequency has one grid and no frequencies.
    """

    name: str
    fields: tuple[np.ndarray, ...]
    frequencies: tuple[float, ...] = ()
    assumptions: tuple[str, ...] = ()
    level: Level = "gain"
    polarized: bool = True  # whether the polarization is the file's own
    format: str = ""
    quantity: str = "gain"
    peak_samples_db: tuple[float, ...] = ()  # for each grid, in the file's own unit
    planes: tuple[str, ...] = ("horizontal", "vertical")  # those that were sampled

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"{self.name}: {note}" for note in self.assumptions)

    def shape(self, frequency: float) -> SphereShape:
        """The pattern at `frequency` (Hz): between two of its own, or else at the nearest."""
        return _shape(self, self.clamped(frequency))

    def clamped(self, frequency: float) -> float:
        known = self.frequencies or (0.0,)
        return min(max(frequency, known[0]), known[-1])

    def samples(self, frequency: float) -> np.ndarray:
        """As `shape`, on the grid of the samples themselves."""
        if len(self.fields) == 1:
            return self.fields[0]
        place = float(np.interp(frequency, self.frequencies, range(len(self.fields))))
        index, share = int(place), place % 1
        if not share:
            return self.fields[index]
        pair = self.fields[index : index + 2]
        rows, columns = np.max([field.shape[:2] for field in pair], axis=0)
        low, high = (sphere.resampled(field, rows, columns) for field in pair)
        # A feed line turns the phase of the whole pattern, so take that turn out first.
        turn = np.angle(np.vdot(low, high))
        return sphere.blend(low, high * np.exp(-1j * turn), share) * np.exp(1j * turn * share)

    def with_level(self, peak_gain_dbi: float | None) -> "TabulatedPattern":
        """Scaled at each frequency to a peak gain or, without one, to a lossless antenna."""
        if peak_gain_dbi is None:
            excess = [sphere.mean_gain(field) for field in self.fields]
            note = "The level is that of a lossless antenna of this shape."
        else:
            excess = [sphere.gain_of(f).max() / 10 ** (peak_gain_dbi / 10) for f in self.fields]
            note = f"The peak gain is set to {peak_gain_dbi:g} dBi."
        fields = tuple(f / np.sqrt(factor) for f, factor in zip(self.fields, excess, strict=True))
        return replace(self, fields=fields, level="gain").noting(note)

    def noting(self, *notes: str) -> "TabulatedPattern":
        return replace(self, assumptions=tuple(dict.fromkeys([*self.assumptions, *notes])))

    def overridden_by(self, polarization: str) -> "TabulatedPattern":
        """The same, with notes that suit a device which sets its own polarization."""
        if self.polarized:
            return self.noting(
                f"The file's own polarization is replaced by {polarization}; its gain is kept."
            )
        return replace(self, assumptions=tuple(n for n in self.assumptions if n != NO_POLARIZATION))


@lru_cache(maxsize=16)
def _shape(pattern: TabulatedPattern, frequency: float) -> SphereShape:
    return SphereShape(sphere.refined(pattern.samples(frequency)))
