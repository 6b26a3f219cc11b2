"""The beam tree of one source: built once, then asked for the rays to any receivers."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raytrace.channel.threads import in_parallel
from raytrace.solver.beams import validation
from raytrace.solver.beams.bounds import Bounds, bounds_of
from raytrace.solver.beams.boxes import PAGE, SIDES, pack_boxes, pack_covers
from raytrace.solver.beams.geometry import Geometry, compact_groups, geometry_of
from raytrace.solver.beams.growth import IMAGE, grow
from raytrace.solver.beams.probes import probe_buffers
from raytrace.solver.beams.workspace import workspace
from raytrace.solver.rays import Rays
from rooms.room import Room

#: The most beams in one tree.
MAX_BEAMS = 3_000_000
BYTES_PER_BEAM = 2 * IMAGE.itemsize + SIDES * 3 * 8

_BLOCK = 8192


class TooManyBeams(ValueError):
    """A tree would pass MAX_BEAMS. `order` is the highest that is expected to fit."""

    def __init__(self, message: str, order: int = 0) -> None:
        super().__init__(message)
        self.order = order


class SideBlock(NamedTuple):
    """The sides, float[beam, SIDES, 3], of consecutive beams."""

    first: int
    sides: np.ndarray


@dataclass(frozen=True, eq=False)
class BeamTree:
    geometry: Geometry
    bounds: Bounds
    images: np.ndarray  #: IMAGE[beam], by rising order; the first is the source
    blocks: tuple[SideBlock, ...]
    beams_by_order: tuple[int, ...]  #: ends early if an order has none
    max_reflections: int = 0

    def __len__(self) -> int:
        return len(self.images)

    @property
    def max_transmissions(self) -> int:
        return self.bounds.max_transmissions

    @property
    def max_length(self) -> float:
        return self.bounds.max_length

    def grown(self, max_reflections: int) -> "BeamTree":
        """The tree of a higher order, which shares the work done for this one."""
        tree = self
        while tree.max_reflections < max_reflections and tree.beams_by_order[-1]:
            tree._refuse_excess(max_reflections)
            tree = tree._next_order(max_reflections)
        return replace(tree, max_reflections=max(max_reflections, self.max_reflections))

    def expected_beams(self, max_reflections: int) -> float:
        """The size of the tree at another order, from its growth so far. Rough below order 4."""
        counts = self.beams_by_order
        order = len(counts) - 1
        if max_reflections <= order or counts[-1] == 0:
            return float(sum(counts[: max_reflections + 1]))
        # The beams of each order grow as a power of it: the second in an empty box, more if not.
        power = 2.0
        if order >= 3:
            power = max(math.log(counts[-1] / counts[-3]) / math.log((order + 1) / (order - 1)), 0)
        last = float(min(max_reflections, 10**9))
        if order and self.max_length < math.inf:
            apex = self.images["apex"]
            reach = np.linalg.norm(apex[-counts[-1] :] - apex[0], axis=1).mean()
            last = min(last, max(order * self.max_length / reach, order + 1))
        if lost := self.images["loss"][-counts[-1] :].mean():
            last = min(last, max(order * self.bounds.max_loss / lost, order + 1))
        ends = (np.array([order, last]) + 1.5) / (order + 1)
        added = counts[-1] * (order + 1) * np.ptp(ends ** (power + 1)) / (power + 1)
        return float(len(self) + added)

    def rays(self, receivers: np.ndarray) -> Rays:
        """Every path to each of float[n, 3], by receiver and then by number of reflections."""
        receivers = np.array(receivers, float, order="C").reshape(-1, 3)
        if not len(receivers):
            return self.rays_in(np.zeros(0, int), receivers)
        rows = np.concatenate(list(compact_groups(np.arange(len(receivers)), receivers, PAGE)))
        ordered = receivers[rows]
        points, groups = pack_boxes(ordered, ordered), pack_covers(ordered, ordered)

        def search(start: int, stop: int) -> list[tuple[np.ndarray, np.ndarray]]:
            pairs, found = np.empty((2 * _BLOCK + len(rows), 2), np.int32), []
            for first, images, sides in self.beams(start, stop):
                while len(images):
                    done, made = validation.find_candidates(
                        self.geometry.planes, images, sides, first, groups, points, rows, pairs
                    )
                    found.append(self._validate(pairs[:made], receivers))
                    first, images, sides = first + done, images[done:], sides[done:]
            return found

        pieces = in_parallel(search, len(self), grain=1 + 100_000 // (len(rows) + 100))
        return self._collect([each for piece in pieces for each in piece], receivers)

    def rays_in(self, beams: np.ndarray, points: np.ndarray) -> Rays:
        """The path to each point by the reflections of its own beam, where there is one."""
        points = np.array(points, float, order="C")
        pairs = np.column_stack([beams, np.arange(len(points))]).astype(np.int32)
        found = in_parallel(lambda a, b: self._validate(pairs[a:b], points), len(pairs), grain=2000)
        return self._collect(found, points)

    def rays_among(self, pairs: np.ndarray, points: np.ndarray) -> Rays:
        """The paths among int32[n, 2] pairs (beam, point), each once. The beams need no sides."""
        return self._collect([self._validate(pairs, points)], points)

    def beams(self, start: int, stop: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """A range of beams in runs: the number of the first, their images and their sides."""
        for first, sides in self.blocks:
            low, high = max(start, first), min(stop, first + len(sides))
            if low < high:
                yield low, self.images[low:high], sides[low - first : high - first]

    @cached_property
    def _most_sheets(self) -> int:
        facets = self.geometry.facets
        planes = len(set(facets["plane"][facets["transmits"]].tolist()))
        return min(self.max_transmissions, planes * len(self.beams_by_order))

    def _validate(self, pairs: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        steps = len(self.beams_by_order) - 1 + self._most_sheets
        routes = np.empty((len(pairs), validation.STEPS + steps), np.int32)
        keys = np.empty(len(pairs), np.uint64)
        made = validation.validate(
            self.geometry,
            self.images,
            points,
            pairs,
            self.bounds._replace(max_transmissions=self._most_sheets),
            probe_buffers(steps),
            routes,
            keys,
        )
        return routes[:made], keys[:made]

    def _collect(self, found: list[tuple[np.ndarray, np.ndarray]], points: np.ndarray) -> Rays:
        routes, keys = (np.concatenate(column) for column in zip(*found, strict=True))
        found.clear()
        counts = np.bincount(routes[:, validation.RECEIVER], minlength=len(points))
        table = np.full(2 << int(counts.max(initial=0)).bit_length(), -1)
        rows = np.empty(len(routes), np.int64)
        rows = rows[
            : validation.order_routes(routes, keys, np.cumsum(counts) - counts, table, rows)
        ]
        offsets = np.zeros(len(rows) + 1, np.int64)
        np.cumsum(routes[rows, validation.COUNT], out=offsets[1:])
        rays = Rays(
            routes[rows, validation.RECEIVER].astype(np.int64),
            np.empty(len(rows)),
            np.empty((len(rows), 3)),
            offsets,
            np.empty(offsets[-1], np.int32),
            np.empty(offsets[-1], bool),
            np.empty(offsets[-1], bool),
            np.empty((offsets[-1], 3)),
        )

        def write(start: int, stop: int) -> None:
            validation.write_rays(
                self.geometry.facets,
                tuple(self.images["apex"][0]),
                points,
                routes,
                rows[start:stop],
                offsets[start:stop],
                rays.length[start:stop],
                rays.departure[start:stop],
                rays.surface,
                rays.transmitted,
                rays.tied,
                rays.point,
            )

        in_parallel(write, len(rows), grain=5000)
        return rays

    def _children(
        self, start: int, stop: int, sizes: list[int]
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        work, found, size = workspace(self.geometry), [], _BLOCK
        for first, images, sides in self.beams(start, stop):
            while len(images) and sum(sizes) <= MAX_BEAMS:
                new_images, new_sides = np.empty(size, IMAGE), np.empty((size, SIDES, 3))
                done, made = grow(
                    self.geometry, images, sides, first, self.bounds, work, new_images, new_sides
                )
                if 2 * made < size:
                    new_sides = new_sides[:made].copy()
                found.append((new_images[:made], new_sides[:made]))
                first, images, sides = first + done, images[done:], sides[done:]
                sizes.append(made)
                size *= 1 if done else 4
        return found

    def _next_order(self, wanted: int) -> "BeamTree":
        leaves = self.beams_by_order[-1]
        first, sizes = len(self) - leaves, [len(self)]
        pieces = in_parallel(
            lambda start, stop: self._children(first + start, first + stop, sizes),
            leaves,
            grain=1 + 600 // len(self.geometry.facets),
        )
        if sum(sizes) > MAX_BEAMS:
            raise self._refusal(wanted, self.max_reflections)
        images, blocks, total = [self.images], list(self.blocks), len(self)
        for new_images, sides in (each for piece in pieces for each in piece):
            images.append(new_images)
            blocks.append(SideBlock(total, sides))
            total += len(sides)
        return replace(
            self,
            images=np.concatenate([each.view(np.uint8) for each in images]).view(IMAGE),
            blocks=tuple(blocks),
            beams_by_order=(*self.beams_by_order, total - len(self)),
            max_reflections=self.max_reflections + 1,
        )

    def _refuse_excess(self, wanted: int) -> None:
        # A forecast from a small tree is rough, and more so if delay or loss will prune it.
        margin = 3 if self.max_length == self.bounds.max_loss == math.inf else 30
        hopeless = len(self) > MAX_BEAMS // 100 and self.expected_beams(wanted) > margin * MAX_BEAMS
        if hopeless or self.expected_beams(self.max_reflections + 1) > 1.5 * MAX_BEAMS:
            fits = self.max_reflections
            while self.expected_beams(fits + 1) <= MAX_BEAMS:
                fits += 1
            raise self._refusal(wanted, fits)

    def _refusal(self, wanted: int, fits: int) -> TooManyBeams:
        expected = max(self.expected_beams(wanted), 1.1 * MAX_BEAMS)
        return TooManyBeams(
            f"{wanted:,} reflections among {len(self.geometry.facets):,} facets need about "
            f"{expected:.2g} beams and {expected * BYTES_PER_BEAM / 1e9:.2g} GB; the limit is "
            f"{MAX_BEAMS:,} beams. Lower trace.max_reflections to {fits}, lower "
            "trace.max_transmissions, set trace.max_delay, or leave out small objects.",
            fits,
        )


def build_tree(
    room: Room,
    transmits: np.ndarray,
    source: np.ndarray,
    max_reflections: int,
    max_transmissions: int,
    max_length: float = math.inf,
    *,
    losses: np.ndarray | None = None,
    max_loss: float = math.inf,
) -> BeamTree:
    """The beams of a source. `transmits`, bool[surface], says which sheets let rays through.

    `losses`, float[surface, 2], is what a reflection off each surface and a pass through it cost,
    in any unit that adds. The tree holds just the paths whose sum is at most `max_loss`.
    """
    root = np.zeros(1, IMAGE)
    root["apex"], root["parent"], root["plane"] = source, -1, -1
    blocks = (SideBlock(0, np.zeros((1, SIDES, 3))),)
    geometry = geometry_of(room, transmits)
    bounds = bounds_of(geometry, max_transmissions, max_length, losses, max_loss)
    return BeamTree(geometry, bounds, root, blocks, (1,)).grown(max_reflections)
