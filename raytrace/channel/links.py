"""Who talks to whom."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False, kw_only=True)
class Links:
    """Arrays with one entry a link. `Links.named` makes them.

    Positions and `distance` are in metres, NaN where unknown. `group` names the cluster, track
    or grid of the receiver. The indices are places among a scene's devices, −1 without a scene.
    Where Monte Carlo rays took part, `gain_error` (dB) and `spread_error` (s) are the standard
    errors that they leave in the path gain and the delay spread; elsewhere they are NaN.
    """

    transmitter: np.ndarray
    receiver: np.ndarray
    group: np.ndarray
    distance: np.ndarray
    transmitter_position: np.ndarray
    receiver_position: np.ndarray
    transmitter_index: np.ndarray
    receiver_index: np.ndarray
    gain_error: np.ndarray = field(default_factory=lambda: np.array(np.nan))
    spread_error: np.ndarray = field(default_factory=lambda: np.array(np.nan))

    def __post_init__(self) -> None:
        for name in ("gain_error", "spread_error"):
            if not getattr(self, name).ndim:
                object.__setattr__(self, name, np.full(len(self.receiver), np.nan))

    @classmethod
    def named(
        cls,
        receiver: Iterable[str],
        *,
        transmitter: str | Iterable[str] = "tx",
        group: str | Iterable[str] = "",
        distance: ArrayLike | None = None,
        transmitter_position: ArrayLike = np.nan,
        receiver_position: ArrayLike = np.nan,
    ) -> "Links":
        """Links that belong to no scene. A single value stands for all of them.

        `receiver`, `transmitter` and `group` are names. `transmitter_position` and
        `receiver_position` are [x, y, z] in m, and `distance` (m) follows from them unless it is
        given.
        """
        receivers = _names(receiver)
        count = len(receivers)
        start, end = (
            np.broadcast_to(np.asarray(position, dtype=float), (count, 3))
            for position in (transmitter_position, receiver_position)
        )
        if distance is None:
            distance = np.linalg.norm(end - start, axis=1)
        return cls(
            transmitter=np.broadcast_to(_names(transmitter), count),
            receiver=receivers,
            group=np.broadcast_to(_names(group), count),
            distance=np.broadcast_to(np.asarray(distance, dtype=float), count),
            transmitter_position=start,
            receiver_position=end,
            transmitter_index=np.broadcast_to(-1, count),
            receiver_index=np.broadcast_to(-1, count),
        )

    @classmethod
    def numbered(cls, count: int, *, start: int = 0) -> "Links":
        """`count` links to receivers named r0, r1, and so on, from the number `start`."""
        return cls.named(f"r{number}" for number in range(start, start + count))

    def __len__(self) -> int:
        return len(self.receiver)

    def take(self, which: Any) -> "Links":
        """The links chosen by a slice, a mask or an array of indices."""
        return Links(**{f.name: getattr(self, f.name)[which] for f in fields(self)})

    @staticmethod
    def concatenate(parts: Sequence["Links"]) -> "Links":
        return Links(
            **{f.name: np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Links)}
        )


def clusters(links: Links) -> list[np.ndarray]:
    """The rows of each transmitter's links to one group of receivers, in order of appearance."""
    rows: dict[tuple[str, str], list[int]] = {}
    for row, key in enumerate(zip(links.transmitter, links.group, strict=True)):
        rows.setdefault(key, []).append(row)
    return [np.array(members) for members in rows.values()]


def on_tracks(start: int, stop: int, track: int, spacing: float) -> Links:
    """Numbered links whose receivers stand in rows of `track`, `spacing` metres apart."""
    plain = Links.numbered(stop - start, start=start)
    if track <= 1:
        return plain
    row, place = np.divmod(np.arange(start, stop), track)
    names = np.array([f"track{n}" for n in range(row[0], row[-1] + 1)], dtype=object)
    position = np.outer(place, [spacing, 0.0, 0.0])
    return replace(plain, group=names[row - row[0]], receiver_position=position)


def spread_evenly(count: int, most: int) -> np.ndarray:
    """At most `most` indices below `count`, evenly apart."""
    return np.arange(min(count, most)) * count // max(min(count, most), 1)


def name_columns(links: Links, which: np.ndarray) -> dict[str, np.ndarray]:
    """The first two columns of a table whose rows belong to these links."""
    return {"transmitter": links.transmitter[which], "receiver": links.receiver[which]}


def evenly_spaced(count: int, most: int) -> np.ndarray:
    """At most `most` of the indices below `count`, evenly apart from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _names(names: str | Iterable[str]) -> np.ndarray:
    return np.array([names] if isinstance(names, str) else list(names), dtype=object)
