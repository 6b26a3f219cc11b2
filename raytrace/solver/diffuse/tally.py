"""From the rays that pass a receiver to its mean power by delay, direction and polarization."""

from typing import NamedTuple

import numpy as np

from antennas.antenna import Mounted
from antennas.kernel import PHI, THETA, fill_field
from materials.fresnel import load
from materials.jit import LANES, bare_kernel, formula, inline, int64
from raytrace.solver.diffuse.events import square
from raytrace.solver.diffuse.segments import air_share, jones_of
from raytrace.solver.vectors import vector

_FIRST_OCTAVE = 4.0  # m
_SLOTS_AN_OCTAVE = 32
_OCTAVES = 10
SLOTS = _SLOTS_AN_OCTAVE * _OCTAVES
#: Directions and polarization are told apart in so many stretches of delay: an octave each.
STRETCHES = 4
STRETCH_OF_SLOT = np.minimum(np.arange(SLOTS) // _SLOTS_AN_OCTAVE, STRETCHES - 1)
_ACROSS_A_FACE = 5
SECTORS = 6 * _ACROSS_A_FACE**2


def _slot_edges() -> np.ndarray:
    octave, step = np.divmod(np.arange(SLOTS + 1), _SLOTS_AN_OCTAVE)
    return _FIRST_OCTAVE * (2.0**octave * (1 + step / _SLOTS_AN_OCTAVE) - 1)


#: Of the slots of delay, in metres beyond the straight line: 12.5 cm wide at first, then 2 %.
SLOT_EDGES = _slot_edges()


class Sums(NamedTuple):
    """Sums over hits. The last three are empty if only the power is wanted."""

    power: np.ndarray  #: float[slot, link]
    earliest: np.ndarray  #: float[link]: the least length beyond the straight line
    departure: np.ndarray  #: float[link, stretch, sector]
    arrival: np.ndarray
    polarization: np.ndarray  #: float[link, stretch, 4, 4]: Re + Im of the Jones entries' products


def new_sums(links: int, detailed: bool) -> Sums:
    shape = (links if detailed else 0, STRETCHES)
    departure, arrival = np.zeros((2, *shape, SECTORS), np.float32)
    earliest = np.full(links, np.inf)
    return Sums(np.zeros((SLOTS, links)), earliest, departure, arrival, np.zeros((*shape, 4, 4)))


@inline
def _slot_of(excess: float) -> int:
    """The bits of a float rise by the same amount in each octave, and evenly within it."""
    bits = np.float32(1 + excess * (1 / _FIRST_OCTAVE)).view(np.int32)
    return min((int64(bits) >> 18) - 127 * _SLOTS_AN_OCTAVE, SLOTS - 1)


@formula
def sector_of(x: float, y: float, z: float) -> int:
    """Which of the squares on the faces of a cube a direction points through."""
    axis = 2 if abs(z) > max(abs(x), abs(y)) else int64(abs(y) > abs(x))
    along = z if axis == 2 else (y if axis == 1 else x)
    half = 0.499999 * _ACROSS_A_FACE
    row = int64((y if axis == 0 else x) * (half / abs(along)) + 0.5 * _ACROSS_A_FACE)
    column = int64((y if axis == 2 else z) * (half / abs(along)) + 0.5 * _ACROSS_A_FACE)
    return ((2 * axis + (along < 0)) * _ACROSS_A_FACE + row) * _ACROSS_A_FACE + column


@bare_kernel
def fill_sectors(directions: np.ndarray, sectors: np.ndarray) -> None:
    for row in range(len(sectors)):
        sectors[row] = sector_of(directions[row, 0], directions[row, 1], directions[row, 2])


@bare_kernel
def receive(
    hits: np.ndarray,
    segments: np.ndarray,
    sent: np.ndarray,
    antennas: Mounted,
    mount: np.ndarray,
    air: float,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill float[hit, 2]: the power received, and the hit's weight in the polarization.

    `sent` is each launch's unit (Fθ, Fφ). Quickest if the hits of one mount come together.
    """
    first = int64(0)
    while first < len(hits):
        own, stop, lanes, last = mount[hits[first]["receiver"]], first, 0, -1
        while stop < len(hits) and mount[hits[stop]["receiver"]] == own:
            if hits[stop]["segment"] != last:
                if lanes == LANES:
                    break
                last = hits[stop]["segment"]
                for axis in range(3):
                    work[axis * LANES + lanes] = -segments[last]["direction"][axis]
                lanes += 1
            stop += 1
        for lane in range(lanes, LANES):
            for axis in range(3):
                work[axis * LANES + lane] = work[axis * LANES]
        spec = antennas.specs[antennas.antenna[own]]
        fill_field(spec, antennas.table, antennas.rotations[own], work)
        lane, last, power, gain = -1, -1, 0.0, 0.0
        for number in range(first, stop):
            hit = hits[number]
            if hit["segment"] != last:
                lane, last = lane + 1, hit["segment"]
                (a, b, c, d), launch = jones_of(segments[last]), sent[segments[last]["launch"]]
                theta, phi = load(work, THETA, lane), load(work, PHI, lane)
                # φ̂ of the direction of arrival is the opposite of the ray's.
                power = square(
                    (theta * a - phi * b) * launch[0] + (theta * c - phi * d) * launch[1]
                )
                gain = square(theta) + square(phi)
            weight = hit["weight"] * air_share(air, float(hit["along"]))
            out[number, 0], out[number, 1] = weight * power, weight * gain
        first = stop


@bare_kernel
def add_power(
    hits: np.ndarray,
    received: np.ndarray,
    distance: np.ndarray,
    longest: float,
    sums: Sums,
    moments: np.ndarray,
) -> None:
    """Add the hits to `sums`, and to the first three `moments` of each link's excess length."""
    for number in range(len(hits)):
        link, length = hits[number]["receiver"], hits[number]["length"]
        if length < longest:
            power, excess = float(received[number, 0]), max(length - distance[link], 0.0)
            sums.power[_slot_of(excess), link] += power
            sums.earliest[link] = min(sums.earliest[link], excess)
            moments[link, 0] += power
            moments[link, 1] += power * excess
            moments[link, 2] += power * excess * excess


@bare_kernel
def add_detail(
    hits: np.ndarray,
    received: np.ndarray,
    segments: np.ndarray,
    distance: np.ndarray,
    sums: Sums,
    products: np.ndarray,
) -> None:
    last = leaving = coming = int64(-1)
    for number in range(len(hits)):
        hit = hits[number]
        if hit["segment"] != last:
            last = int64(hit["segment"])
            x, y, z = vector(segments[segments[last]["launch"]]["direction"])
            leaving = sector_of(x, y, z)
            x, y, z = vector(segments[last]["direction"])
            coming, (a, b, c, d) = sector_of(-x, -y, -z), jones_of(segments[last])
            entries = (a, c, -b, -d)
            for row in range(4):
                for column in range(4):
                    product = entries[row] * entries[column].conjugate()
                    products[row, column] = product.real + product.imag
        link = hit["receiver"]
        stretch = STRETCH_OF_SLOT[_slot_of(max(hit["length"] - distance[link], 0.0))]
        sums.departure[link, stretch, leaving] += received[number, 0]
        sums.arrival[link, stretch, coming] += received[number, 0]
        for row in range(4):
            for column in range(4):
                sums.polarization[link, stretch, row, column] += (
                    received[number, 1] * products[row, column]
                )
