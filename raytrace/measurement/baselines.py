"""The empirical models that a traced scene has to beat: log-distance and multi-wall."""

from dataclasses import dataclass

import numpy as np

from raytrace.channel.links import Links
from raytrace.measurement.readings import Readings
from rooms.room import Room

LOG_DISTANCE, MULTI_WALL = "log-distance", "multi-wall"
_TOUCH = 1e-9


@dataclass(frozen=True, eq=False)
class Baselines:
    """level = offset − 10·n·log10(d) − Σ walls·loss, with one loss a material, or with none."""

    distance: np.ndarray
    walls: dict[str, np.ndarray]

    @classmethod
    def of(cls, room: Room, links: Links) -> "Baselines":
        return cls(links.distance, walls_crossed(room, links))

    def fit(
        self, model: str, readings: Readings, used: np.ndarray
    ) -> tuple[np.ndarray, dict[str, float]]:
        """Every row's level by a model that is fitted to the `used` rows; and its numbers.

        A loss or exponent that comes out negative is dropped: the exponent is then 2.
        """
        spreading = -10 * np.log10(np.maximum(self.distance, 0.01))
        columns = {"exponent": spreading}
        if model == MULTI_WALL:
            columns |= {f"{name} loss": -count for name, count in self.walls.items()}
        while True:
            base = spreading * 2 * ("exponent" not in columns)
            further = np.array(list(columns.values())).reshape(len(columns), len(base)).T
            expected, factors, _ = readings.fit(base, used, further)
            numbers = dict(zip(columns, factors[len(readings.labels) :].tolist(), strict=True))
            if min(numbers.values(), default=1) > 1e-3:
                return expected, {"exponent": 2.0} | numbers
            del columns[min(numbers, key=numbers.__getitem__)]

    def held_out(self, model: str, readings: Readings, fold: np.ndarray) -> np.ndarray:
        """Each row's level by the model that is fitted to the other folds."""
        expected = np.full(len(fold), np.nan)
        for number in np.unique(fold):
            expected[fold == number] = self.fit(model, readings, fold != number)[0][fold == number]
        return expected


def walls_crossed(room: Room, links: Links) -> dict[str, np.ndarray]:
    """By material, how many sheets each straight line passes and how many solids it enters."""
    start, along = links.transmitter_position, links.receiver_position - links.transmitter_position
    found = []
    for facet in () if room.is_box else room.facets:
        surface, corners = room.surfaces[facet.surface], facet.vertices
        rate = along @ surface.normal
        facing = np.abs(rate) > _TOUCH if facet.role == "sheet" else rate < -_TOUCH
        share = (corners[0] - start) @ surface.normal / np.where(facing, rate, 1)
        rows = np.flatnonzero(facing & (share > _TOUCH) & (share < 1 - _TOUCH))
        inward = np.cross(surface.normal, np.roll(corners, -1, axis=0) - corners)
        points = start[rows] + share[rows, None] * along[rows]
        rows = rows[(points @ inward.T >= np.sum(inward * corners, axis=1) - _TOUCH).all(axis=1)]
        found.append((surface.material, rows, share[rows]))
    counts: dict[str, np.ndarray] = {}
    seen = set()  # a line through the seam of two facets crosses one wall
    for material, rows, shares in found:
        for hit in zip(rows.tolist(), shares.round(7).tolist(), strict=True):
            if hit not in seen:
                seen.add(hit)
                counts.setdefault(material, np.zeros(len(start)))[hit[0]] += 1
    return counts
