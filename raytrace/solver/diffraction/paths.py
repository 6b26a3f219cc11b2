"""The provider of the exact paths once diffraction has altered them and added its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.paths import gather_ranges
from raytrace.channel.provider import Joined, Provider, Subset
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.bends import CREEP, ECHO, TWO_EDGES, Bends
from raytrace.solver.diffraction.factors import Factors
from raytrace.solver.diffraction.fields import bend_jones
from raytrace.solver.diffraction.joining import turn_to_leaders
from raytrace.solver.diffraction.obstacles import Obstacles
from raytrace.solver.diffraction.pairing import Orders
from raytrace.solver.rays import Rays
from raytrace.solver.remainder import exact_limits
from raytrace.solver.setting import propagation
from raytrace.solver.specular import coupling

_ROWS_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class Diffracted:
    """Row i is the specular path `source[i]` or, where that is negative, the bend `~source[i]`.

    Its field holds that of the bends `members[offsets[i]:offsets[i + 1]]`, its own among them.
    """

    scene: Scene
    links: Links
    obstacles: Obstacles
    specular: Provider
    bends: Bends
    source: np.ndarray
    members: np.ndarray
    offsets: np.ndarray
    length: np.ndarray  #: of each row, in metres
    max_reflections: int  #: of the specular paths
    orders: Orders

    def counts(self, rows: np.ndarray) -> np.ndarray:
        plain, specular, bent = self._parts(rows)
        counts, records = np.empty((len(rows), 2), np.int32), self.bends.records
        counts[plain] = self.specular.counts(specular)
        counts[~plain, 0] = (records["order"] + self._echoes)[bent]
        counts[~plain, 1] = records["transmissions"][bent]
        return counts

    def directions(self, rows: np.ndarray) -> np.ndarray:
        plain, specular, bent = self._parts(rows)
        directions = np.empty((len(rows), 2, 3))
        directions[plain] = self.specular.directions(specular)
        directions[~plain] = self.bends.directions(bent)
        return directions

    def gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        gains = np.zeros((len(frequencies), len(rows)), complex)
        for batch in _batches(len(rows)):
            plain, specular, _ = self._parts(rows[batch])
            factors = list(self._factors(specular, frequencies))
            gains[:, batch][:, plain] = self.specular.gains(specular, frequencies) * factors
            gains[:, batch] += self.bent_gains(rows[batch], frequencies)
        return gains

    def bent_gains(self, rows: np.ndarray, frequencies: np.ndarray) -> np.ndarray:
        """What the bends add to `gains`."""
        gains = np.zeros((len(frequencies), len(rows)), complex)
        for gain, frequency, (filled, link, ends, jones) in zip(
            gains, frequencies.tolist(), self._bent(rows, frequencies), strict=True
        ):
            couple = coupling(self.scene, self.links, frequency)
            gain[filled] = couple(link, ends[:, 0].copy(), jones, ends[:, 1].copy())
        return gains

    def jones(self, rows: np.ndarray, frequency: float) -> np.ndarray:
        jones, frequencies = np.zeros((len(rows), 2, 2), complex), np.array([frequency])
        for batch in _batches(len(rows)):
            plain, specular, _ = self._parts(rows[batch])
            factor = next(self._factors(specular, frequencies))
            jones[batch][plain] = self.specular.jones(specular, frequency) * factor[:, None, None]
            filled, _, _, bent = next(self._bent(rows[batch], frequencies))
            jones[batch][filled] += bent
        return jones

    def rays(self, rows: np.ndarray) -> Rays:
        """Whole routes, with `receiver` an index into `links`. A bend has the surface −1."""
        plain, specular, bent = self._parts(rows)
        both = Rays.concatenate([rays_of(self.specular, specular), self.bends.rays.take(bent)])
        return both.take(np.where(plain, plain.cumsum(), plain.sum() + (~plain).cumsum()) - 1)

    def routes(self, rows: np.ndarray) -> np.ndarray:
        plain, specular, bent = self._parts(rows)
        routes, rays = np.empty((len(rows), 2), dtype=object), self.bends.rays
        routes[plain] = self.specular.routes(specular)
        names = np.array([surface.name for surface in self.scene.room.surfaces], dtype=object)
        starts, ends = self.links.transmitter_position, self.links.receiver_position
        for row, bend in zip(np.flatnonzero(~plain), bent, strict=True):
            steps, link = slice(*rays.offsets[bend : bend + 2]), rays.receiver[bend]
            met = names[rays.surface[steps]]
            met[rays.surface[steps] < 0] = self._bend_names(bend, names)
            routes[row, 0] = np.vstack([starts[link], rays.point[steps], ends[link]])
            routes[row, 1] = tuple(met)
        return routes

    @cached_property
    def _echoes(self) -> np.ndarray:
        return self.bends.echoes(self.max_reflections)

    def _bend_names(self, bend: int, names: np.ndarray) -> list[str]:
        record = self.bends.records[bend]
        if record["kind"] <= TWO_EDGES:
            faces = self.obstacles.edges["surface"][record["target"][: record["kind"] + 1]]
            return ["edge of " + " and ".join(sorted(set(pair))) for pair in names[faces]]
        name = self.scene.room.bodies[self.obstacles.cylinders["body"][record["target"][0]]].name
        if self._echoes[bend]:
            return [name]
        if record["kind"] in (ECHO, CREEP):
            return [f"side of {name}"] * (1 + (record["kind"] == CREEP))
        return [f"end of {name}"]

    def _parts(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        source = self.source[rows]
        plain = source >= 0
        return plain, source[plain], ~source[~plain]

    def _factors(self, specular: np.ndarray, frequencies: np.ndarray) -> Iterator[np.ndarray]:
        rays = rays_of(self.specular, specular) if self.obstacles.alter_paths else None
        for frequency in frequencies.tolist():
            if rays is None:
                yield np.ones(len(specular))
            else:
                factors = Factors(
                    self.obstacles, propagation(self.scene, frequency), self.links, self.orders
                )
                yield factors.of_specular(rays)[0]

    def _bent(self, rows: np.ndarray, frequencies: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """Which rows hold bends; and their links, directions and sums of Jones matrices."""
        filled = np.flatnonzero(self.offsets[rows + 1] > self.offsets[rows])
        chosen, offsets = gather_ranges(self.offsets, rows[filled])
        bends, ends = self.bends.take(self.members[chosen]), self.directions(rows[filled])
        leader = np.repeat(np.arange(len(filled)), np.diff(offsets))
        later = (bends.rays.length - self.length[rows[filled]][leader]) / SPEED_OF_LIGHT
        own, led = bends.directions(slice(None)), ends[leader]
        limits = int(self.max_reflections), int(exact_limits(self.scene).transmissions)
        for frequency in frequencies.tolist():
            medium = propagation(self.scene, frequency)
            jones = bend_jones(bends, self.obstacles, medium, limits)
            factor = Factors(self.obstacles, medium, self.links, self.orders).of_bends(bends)
            jones *= (factor * np.exp(-2j * np.pi * frequency * later))[:, None, None]
            turn_to_leaders(jones, own, led)
            sums = np.add.reduceat(jones, offsets[:-1]) if len(filled) else jones
            yield filled, bends.rays.receiver[offsets[:-1]], ends, sums


def rays_of(provider: Provider, rows: np.ndarray, links: int = 0) -> Rays:
    """The rays of specular paths, whose links are numbered on from `links`."""
    if isinstance(provider, Subset):
        return rays_of(provider.whole, provider.rows[rows], links)
    if not isinstance(provider, Joined):
        rays = provider.rays(rows)  # type: ignore[attr-defined]
        return replace(rays, receiver=rays.receiver + links)
    owner, parts = np.searchsorted(provider.starts, rows, side="right") - 1, []
    for number, part in enumerate(provider.parts):
        parts.append(rays_of(part, rows[owner == number] - provider.starts[number], links))
        links += len(part.links)  # type: ignore[attr-defined]
    return Rays.concatenate(parts).take(np.argsort(np.argsort(owner, kind="stable")))


def _batches(count: int) -> Iterator[slice]:
    return (slice(start, start + _ROWS_AT_ONCE) for start in range(0, count, _ROWS_AT_ONCE))
