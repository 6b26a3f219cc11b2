"""What a wall is made of."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from materials.constants import E_FOLDS_PER_DB, PERFECT_LOSS, SPEED_OF_LIGHT, VACUUM_PERMITTIVITY


@dataclass(frozen=True)
class Medium:
    """A substance: εr = a·f^b and σ = c·f^d in S/m, with f in GHz (the form of ITU-R P.2040)."""

    permittivity: float
    conductivity: float = 0.0
    permittivity_exponent: float = 0.0
    conductivity_exponent: float = 0.0
    frequency_range: tuple[float, float] = (0.0, math.inf)
    source: str = ""
    name: str = ""

    def __post_init__(self) -> None:
        if not (0 < self.permittivity < math.inf and self.conductivity >= 0):
            raise ValueError("permittivity must be positive, and conductivity not negative")

    def permittivity_at(self, frequency: float) -> float:
        return self.permittivity * (frequency / 1e9) ** self.permittivity_exponent

    def conductivity_at(self, frequency: float) -> float:
        return self.conductivity * (frequency / 1e9) ** self.conductivity_exponent

    def complex_permittivity(self, frequency: float) -> complex:
        """ε = εr − jσ/(ωε0), at a frequency in Hz."""
        loss = self.conductivity_at(frequency) / (2 * math.pi * frequency * VACUUM_PERMITTIVITY)
        return complex(self.permittivity_at(frequency), -min(loss, PERFECT_LOSS))


PERFECT_CONDUCTOR = Medium(1.0, math.inf, name="pec")


@dataclass(frozen=True)
class Layer:
    """A medium and its thickness in metres; infinite for a half-space."""

    medium: Medium
    thickness: float = math.inf


@dataclass(frozen=True)
class Material:
    """Layers from front to back, in air unless the last is a half-space. None: a perfect conductor.

    `roughness` is the rms height of the face, in metres. `scattering` is the share S of the
    reflected field that leaves the specular path at any angle, which keeps √(1 − S²). `loss` (dB)
    is added to the transmission at any angle, and absorbed.
    """

    name: str
    layers: tuple[Layer, ...] = ()
    roughness: float = 0.0
    scattering: float = 0.0
    loss: float = 0.0

    def __post_init__(self) -> None:
        if not all(layer.thickness > 0 for layer in self.layers):
            raise ValueError("a layer's thickness must be positive")
        if any(math.isinf(layer.thickness) for layer in self.layers[:-1]):
            raise ValueError("only the last layer may go without a thickness")

    @property
    def transmits(self) -> bool:
        return bool(self.layers) and math.isfinite(self.layers[-1].thickness)

    @property
    def scatters(self) -> bool:
        return self.roughness > 0 or self.scattering > 0

    def stack(self, frequency: float) -> np.ndarray:
        """The wall at one frequency, in the form that `materials.fresnel` describes."""
        wavenumber = 2 * math.pi * frequency / SPEED_OF_LIGHT
        layers = self.layers or (Layer(PERFECT_CONDUCTOR),)
        if self.transmits:
            layers += (Layer(Medium(1.0)),)
        lengths = [layer.thickness for layer in layers[:-1]] + [self.roughness]
        stack = np.array(
            [
                (layer.medium.complex_permittivity(frequency), wavenumber * length)
                for layer, length in zip(layers, lengths, strict=True)
            ]
        )
        stack[-1, 1] += 1j * (1 - math.sqrt(1 - self.scattering**2))
        stack[0, 1] += 0.5j * E_FOLDS_PER_DB * self.loss * self.transmits
        return stack

    def coefficients(self, frequency: float, cos_incidence: ArrayLike) -> np.ndarray:
        """r_TE, r_TM, t_TE and t_TM along the first axis, for a wave that meets the first layer."""
        from materials.fresnel import fill_coefficients

        cosines = np.array(cos_incidence, dtype=float)
        if not (0 < frequency < math.inf and np.all((cosines >= 0) & (cosines <= 1 + 1e-12))):
            raise ValueError("the frequency must be positive, and each cosine from 0 to 1")
        out = np.empty((4, cosines.size), dtype=complex)
        fill_coefficients(self.stack(frequency), cosines.ravel(), out)
        if not self.transmits:
            out[2:] = 0
        return out.reshape(4, *cosines.shape)
