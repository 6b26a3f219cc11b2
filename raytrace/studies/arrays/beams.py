"""What arrays add to a link's row: the transmitter's best beam, and the capacity."""

import numpy as np

from antennas.array import azimuth_and_elevation
from raytrace.channel.channel import Channel
from raytrace.channel.paths import Paths, baseband_gains
from raytrace.channel.profile import decibels
from raytrace.metrics.mimo import capacity
from raytrace.results.table import Table
from raytrace.scene.scene import Scene
from raytrace.solver.steering import unsteered
from raytrace.studies.arrays.ports import ArrayPair, carrier_matrices, pairings

#: The mean signal-to-noise ratio at a port, for the capacity that needs no link budget.
REFERENCE_SNR_DB = 20.0
_VALUES_AT_ONCE = 1 << 16
_TIED = 1e-9


def best_beam(scene: Scene, paths: Paths, *, coherent: bool = False) -> Table:
    """The beam of the transmitter's codebook that gives each link the most power.

    Paths add in power, or with `coherent` in field at the carrier. A receiver keeps its own beam.
    `best_beam` is −1 without an array or a path. The table is empty if no transmitter has an array.
    """
    if not scene.transmitters.arrays:
        return {}
    count = len(paths.links)
    number, power, angles = np.full(count, -1), np.zeros(count), np.full((count, 2), np.nan)
    has_array = scene.transmitters.array_index[paths.links.transmitter_index] >= 0
    for pairing in pairings(scene, unsteered(paths)):
        if has_array[pairing.links[0]]:
            powers = _beam_powers(pairing, coherent)
            most = powers.max(axis=1)
            # Of beams that tie the first is taken, whatever the rounding.
            best = np.argmax(powers >= most[:, None] * (1 - _TIED), axis=1)
            heard, best = pairing.links[most > 0], best[most > 0]
            number[heard], power[heard] = best, most[most > 0]
            angles[heard] = azimuth_and_elevation(pairing.transmitter.array.codebook[best])
    return {
        "best_beam": number,
        "best_beam_gain_db": np.where(number >= 0, decibels(power), np.nan),
        "best_beam_azimuth_deg": angles[:, 0],
        "best_beam_elevation_deg": angles[:, 1],
    }


def capacities(scene: Scene, paths: Paths, transmit_snr_db: np.ndarray | None) -> Table:
    """Each link's capacity at the carrier, with equal power on all ports.

    `transmit_snr_db` is each link's signal-to-noise ratio if its path gain were 0 dB.
    """
    normalized, absolute = np.full((2, len(paths.links)), np.nan)
    for pairing in pairings(scene, unsteered(paths)):
        response = carrier_matrices(pairing)[..., None]
        channel = Channel(response, np.array([scene.frequency]), pairing.paths.links)
        normalized[pairing.links] = capacity(channel, REFERENCE_SNR_DB)
        if transmit_snr_db is not None:
            levels = transmit_snr_db[pairing.links]
            absolute[pairing.links] = capacity(channel, levels, normalize=False)
    table = {"normalized_capacity_bit_per_s_per_hz": normalized}
    return table if transmit_snr_db is None else table | {"capacity_bit_per_s_per_hz": absolute}


def _beam_powers(pairing: ArrayPair, coherent: bool) -> np.ndarray:
    """float[link, beam]."""
    array = pairing.transmitter.array
    sums = np.zeros((len(pairing.links), len(array.codebook)), complex if coherent else float)
    for piece in pairing.pieces():
        paths = piece.paths
        gain, step = baseband_gains(paths), max(_VALUES_AT_ONCE // sums.shape[1], 1)
        for start in range(0, len(paths), step):
            rows = slice(start, start + step)
            fields = piece.waves.take(rows).heard(array.carrier) * gain[rows, None]
            beams = array.through_codebook(fields)
            terms = beams if coherent else beams.real**2 + beams.imag**2
            links, starts = np.unique(paths.link[rows], return_index=True)
            sums[links] += np.add.reduceat(terms, starts)
    return np.abs(sums) ** 2 if coherent else sums
