"""Chung and Bertoni: coherence bandwidths and excess losses at 5.2 GHz.

The paper gives the area of each site's main room, its height and how it is built, but its plans
are lost. Each site is that room in two shapes, with two more rooms in a row beyond it and a storey
above, built of the shipped house's materials.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from raytrace import metrics
from raytrace.channel.channel import Channel
from raytrace.channel.links import Links
from raytrace.validation.bench import Bench, Keys, circles, devices, spread_over
from raytrace.validation.rows import BANDWIDTH, BANDWIDTH_CHANGE, LEVEL, Row

_FREQUENCY = 5.25e9
_ANTENNA, _ANTENNA_GAIN_DB = "colinear", 9.0
_RADIUS, _ON_CIRCLE = 0.2, 16
_SHAPES = (1.1, 1.6)  # length over width
_NEXT_ROOM = 3.3  # m
_CORNER = (0.7, 0.6)
_SIGHT, _WALLS, _FLOORS = "in sight", "through walls", "between floors"


@dataclass(frozen=True)
class Site:
    """Area in m², height in m, and table 3's bandwidths in MHz."""

    area: float
    height: float
    bandwidths: dict[str, float]
    built: Keys = field(default_factory=dict)


_METAL_SIDING = [["plasterboard", "12.7 mm"], ["air", "168 mm"], ["wood", "19 mm"], ["metal"]]
# Tiles hang below the metal pan of the floor above. Guess: the thickness and the gap.
_METAL_PAN = [["ceiling_board", "15 mm"], ["air", "0.5 m"], ["metal"]]
_OFFICE = {"room.walls": "stud_wall", "materials.lining": {"layers": _METAL_PAN}}

SITES = {
    "office 1": Site(75, 3.0, {_SIGHT: 4.4, _WALLS: 2.7}, _OFFICE),
    "house 1": Site(35, 2.4, {_SIGHT: 12.2, _WALLS: 11.0, _FLOORS: 16.6}),
    "house 2": Site(
        34,
        2.5,
        {_SIGHT: 13.3, _WALLS: 12.5, _FLOORS: 17.0},
        {"materials.outer_wall": {"layers": _METAL_SIDING}},
    ),
    "house 3": Site(46, 2.4, {_SIGHT: 7.9, _WALLS: 7.4, _FLOORS: 17.6}),
    "house 4": Site(30, 3.0, {_SIGHT: 11.7, _WALLS: 12.0}),
}
# Table 1's averages over the sites, in dB.
_LOSSES = {_SIGHT: 2.3, "one wall": 5.1, "two walls": 13.7, "one floor": 8.9}
_WIDER_WHEN_HORIZONTAL = 7.5  # MHz: "7 to 8", in house 2


@dataclass(frozen=True)
class _Plan:
    name: str
    shape: float
    seed: int

    @property
    def size(self) -> tuple[float, float]:
        width = math.sqrt(SITES[self.name].area / self.shape)
        return self.shape * width, width

    def spots(self, room: int, count: int, height: float) -> np.ndarray:
        """Places for the rotator in room 0, 1 or 2. Those in the first are 2 m or more away."""
        length, width = self.size
        start = length + (room - 1) * _NEXT_ROOM + 0.6 if room else 2.7
        return spread_over(
            [start, 0.6], [length + room * _NEXT_ROOM - 0.6, width - 0.6], count, height
        )

    def sweeps(self, bench: Bench, transmitters: list, receivers: list) -> Channel:
        (length, width), site = self.size, SITES[self.name]
        is_house = self.name.startswith("house")
        room = {"size": [length + 2 * _NEXT_ROOM, width, site.height], "walls": "outer_wall"}
        room |= {"floor": "timber_floor" if is_house else "concrete", "ceiling": "lining"}
        storeys = {"room.storeys": [{"floor": "timber_floor"}]} if is_house else {}
        walls = [
            {"wall": [[x, 0], [x, width]], "material": "stud_wall", "storey": storey}
            for x in (length, length + _NEXT_ROOM)
            for storey in range(1 + is_house)
        ]
        keys = {"frequency": _FREQUENCY, "room": room, "objects": walls, **storeys, **site.built}
        keys |= {"seed": self.seed, "transmitters": transmitters, "receivers": receivers}
        return bench.sweeps(bench.scene("house", "house" if is_house else self.name, keys))

    def upright(self, bench: Bench) -> Channel:
        """Four circles in sight, two behind one wall, and two behind two."""
        centres = np.vstack([self.spots(0, 4, 1.5), self.spots(1, 2, 1.5), self.spots(2, 2, 1.5)])
        remotes = circles(centres, _RADIUS, _ON_CIRCLE, _ANTENNA)
        return self.sweeps(bench, devices([[*_CORNER, 1.5]], _ANTENNA), remotes)

    def lying(self, bench: Bench, storey: int, count: int) -> list[Channel]:
        """One circle at a time, with both antennas on their sides and broadside to each other."""
        found = []
        for centre in self.spots(0, count, 0.95 + storey * SITES[self.name].height):
            yaw = math.degrees(math.atan2(centre[1] - _CORNER[1], centre[0] - _CORNER[0]))
            turned = [yaw, 0, 90]
            base = devices([[*_CORNER, 0.95]], _ANTENNA, orientation=turned)
            axis = [-math.sin(math.radians(yaw)), math.cos(math.radians(yaw)), 0]
            remotes = circles([centre], _RADIUS, _ON_CIRCLE, _ANTENNA, axis, orientation=turned)
            found.append(self.sweeps(bench, base, remotes))
        return found


def _bandwidth(responses: list[Channel]) -> float:
    """In MHz, over all the sweeps at once. Each circle is first brought to the same mean power."""
    response = np.concatenate([each.response for each in responses])
    by_circle = response.reshape(-1, _ON_CIRCLE * response.shape[-1])
    by_circle = by_circle / np.linalg.norm(by_circle, axis=1, keepdims=True)
    links = Links.numbered(len(response))
    pooled = Channel(by_circle.reshape(response.shape), responses[0].frequency, links)
    return metrics.envelope_coherence_bandwidth(pooled) / 1e6


def _excess_losses(sweeps: Channel) -> np.ndarray:
    """Of each circle's mean power, beyond the loss between the same antennas in the open."""
    power = np.mean(np.abs(sweeps.response.reshape(len(sweeps.links) // _ON_CIRCLE, -1)) ** 2, 1)
    distance = sweeps.links.distance.reshape(-1, _ON_CIRCLE).mean(axis=1)
    gain = 10 * np.log10(power) - 2 * _ANTENNA_GAIN_DB
    return metrics.excess_loss_db(distance, gain, _FREQUENCY)


def _circles(sweeps: Channel, first: int, stop: int) -> Channel:
    links = slice(first * _ON_CIRCLE, stop * _ON_CIRCLE)
    return Channel(sweeps.response[links], sweeps.frequency, sweeps.links.take(links))


def rows(bench: Bench) -> Iterator[Row]:
    losses: dict[str, list[float]] = {case: [] for case in _LOSSES}
    for name, site in SITES.items():
        bandwidths: dict[str, list[float]] = {_SIGHT: [], _WALLS: [], _FLOORS: []}
        plans = [_Plan(name, shape, seed) for shape in _SHAPES for seed in range(bench.draws)]
        for plan in plans:
            sweeps = plan.upright(bench)
            bandwidths[_SIGHT].append(_bandwidth([_circles(sweeps, 0, 4)]))
            bandwidths[_WALLS].append(_bandwidth([_circles(sweeps, 4, 8)]))
            for case, part in zip(_LOSSES, np.split(_excess_losses(sweeps), [4, 6]), strict=False):
                losses[case].extend(part)
            if _FLOORS in site.bandwidths:
                upstairs = plan.lying(bench, storey=1, count=2)
                bandwidths[_FLOORS].append(_bandwidth(upstairs))
                losses["one floor"].extend(_excess_losses(each)[0] for each in upstairs)
        for case, published in site.bandwidths.items():
            what = f"coherence bandwidth, {case}"
            yield Row(BANDWIDTH, name, what, "table 3", published, bandwidths[case])
        if name == "house 2":
            lying = [_bandwidth(plan.lying(bench, storey=0, count=4)) for plan in plans]
            changes = np.subtract(lying, bandwidths[_SIGHT])
            what = "change in coherence bandwidth, antennas on their sides"
            yield Row(BANDWIDTH_CHANGE, name, what, "V.C", _WIDER_WHEN_HORIZONTAL, changes)
    for case, published in _LOSSES.items():
        yield Row(LEVEL, "all sites", f"excess loss, {case}", "table 1", published, losses[case])
