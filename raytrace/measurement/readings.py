"""Measured gains with their unknown offsets, where some are only upper bounds."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from raytrace.channel.links import Links
from raytrace.files.errors import InputError, did_you_mean
from raytrace.measurement.observations.observation import Observation

OFFSETS = ("common", "device", "transmitter", "receiver")
MAX_TERMS = 50_000_000  # rows times offsets
LEAST_SCATTER_DB = 0.3
FOLDS = 4
_SILENT_DB, _ROUNDING_DB = 30.0, 200.0
_FAR_LESS = 0.75
_SAME_PLACE = 0.3  # m
_RIDGE = 1e-3  # only picks, of offsets that add up alike, those nearest to the common one


@dataclass(frozen=True, eq=False)
class Readings:
    """A row's offset is `design[row] @ offsets`: its instrument's, plus those of its devices.

    `level` is in dB, NaN if unknown and an upper bound if not `is_heard`.
    """

    level: np.ndarray
    is_heard: np.ndarray
    instrument: np.ndarray
    design: np.ndarray
    labels: list[str]

    @classmethod
    def of(
        cls, observations: Sequence[Observation], links: Links, offset: Sequence[str]
    ) -> "Readings":
        gains = [one.gains() for one in observations]
        entries = [entry for one in observations for entry in one.entries]
        kinds = [one.kind if one.is_calibrated else "received level" for one in observations]
        instrument = np.repeat(np.array(kinds, object), [len(one.links) for one in observations])
        phones = np.array([entry.device for entry in entries], object)
        groups = {
            "transmitter": links.transmitter,
            "receiver": np.array([e.name for e in entries], object),
        }
        groups["device"] = phones if phones.any() else links.transmitter
        labels: list[str] = []
        columns = []
        for name in (
            "",
            *(name for name in offset or ["device"] * bool(phones.any()) if name in groups),
        ):
            values, which = np.unique(groups[name] if name else instrument, return_inverse=True)
            if (len(labels) + len(values)) * len(entries) > MAX_TERMS:
                raise InputError(f"there are too many {name}s to give each an offset")
            if not name or len(values) > 1:
                labels += [f"{name} {value}" if name else value for value in values]
                columns.append(which[:, None] == np.arange(len(values)))
        level, is_heard = (
            np.concatenate(parts)
            for parts in zip(*((g.level, g.is_heard) for g in gains), strict=True)
        )
        return cls(level, is_heard, instrument, np.hstack(columns).astype(float), labels)

    @property
    def is_measured(self) -> np.ndarray:
        """Whether a row has a level that is no bound."""
        return self.is_heard & np.isfinite(self.level)

    def take(self, rows: np.ndarray) -> "Readings":
        arrays = ("level", "is_heard", "instrument", "design")
        return replace(self, **{name: getattr(self, name)[rows] for name in arrays})

    def fit(
        self, predicted: np.ndarray, used: np.ndarray, further: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Fit the offsets, and the factors of `further` columns, to the `used` rows.

        Gives every row's expected level, the coefficients, and the scatter (dB). This is Tobit
        regression: least squares, in which a bound counts by the chance of falling below it.
        """
        design = self.design if further is None else np.hstack([self.design, further])
        used = used & np.isfinite(self.level)
        part, own, base = self.take(used), design[used], predicted[used]
        ridge = np.full(design.shape[1], _RIDGE**2)
        ridge[: len(self.labels)][[label in set(self.instrument) for label in self.labels]] = 1e-12
        target, weight, scatter = part.level, part.is_heard.astype(float), LEAST_SCATTER_DB
        expected = base
        for _ in range(1 if part.is_heard.all() else 50):
            normal = own.T * weight
            factors = np.linalg.solve(normal @ own + np.diag(ridge), normal @ (target - base))
            moved, expected = expected, base + own @ factors
            scatter = part.scatter(expected, scatter)
            target, weight = part.working(expected, scatter)
            if np.abs(moved - expected).max(initial=0) < 1e-3:
                break
        return predicted + design @ factors, factors, scatter

    def scatter(self, expected: np.ndarray, guess: float) -> float:
        """The deviation (dB) of the levels about `expected`, from a guess of it."""
        squares = np.sum((self.level - expected)[self.is_heard] ** 2)
        count = max(self.is_heard.sum(), 1)
        if self.is_heard.all():
            return max(float(np.sqrt(squares / count)), LEAST_SCATTER_DB)
        guess = max(guess, np.sqrt(squares / count))
        for _ in range(3):
            depth, ratio = _below((self.level - expected)[~self.is_heard] / guess)
            hidden = guess**2 * np.sum(1 - depth * ratio)
            guess = max(float(np.sqrt((squares + hidden) / len(expected))), LEAST_SCATTER_DB)
        return guess

    def working(self, expected: np.ndarray, scatter: float) -> tuple[np.ndarray, np.ndarray]:
        """Levels and weights whose least squares make one Newton step of the likelihood."""
        if self.is_heard.all():
            return self.level, np.ones(len(expected))
        depth, ratio = _below((self.level - expected) / scatter)
        target = np.where(self.is_heard, self.level, expected - scatter / (depth + ratio))
        return target, np.where(self.is_heard, 1, ratio * (depth + ratio))

    def explains_more_than(self, fewer: "Readings", predicted: np.ndarray) -> bool:
        """Whether these offsets leave far less error than the `fewer`, and not by chance."""
        count, spare = self.is_measured.sum(), len(self.labels) - len(fewer.labels)
        if not spare or count < 5 * len(self.labels):
            return False
        everything = np.ones(len(predicted), bool)
        own, other = (one.fit(predicted, everything)[2] for one in (self, fewer))
        return bool(own * np.sqrt(count / (count - spare)) < _FAR_LESS * other)

    def rms_error(self, expected: np.ndarray, rows: np.ndarray | bool = True) -> float:
        """Over the levels that were heard."""
        errors = (self.level - expected)[self.is_measured & rows]
        return float(np.sqrt(np.mean(errors**2))) if len(errors) else np.nan


def checked_offsets(offset: str | None) -> list[str]:
    """The words of a text such as `transmitter,device`."""
    words = [
        w.removeprefix("per-").removesuffix("s")
        for w in re.split(r"[\s,+]+", (offset or "").lower())
        if w
    ]
    for word in words:
        if word not in OFFSETS:
            raise InputError(f"there is no offset {word!r}", fix=did_you_mean(word, OFFSETS))
    return list(dict.fromkeys(words))


def with_silent_links(gain_db: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Gains in which a link with no path lies 30 dB under the weakest other; and those links."""
    is_silent = ~(gain_db > np.nanmax(gain_db, initial=-np.inf) - _ROUNDING_DB)
    weakest = gain_db[~is_silent].min(initial=0.0)
    return np.where(is_silent, weakest - _SILENT_DB, gain_db), is_silent


def places_of(links: Links) -> np.ndarray:
    """A number for each link's place: its receiver's, unless only the transmitters moved about.

    Points within 30 cm are one place, since one of them all but tells the other's level.
    """
    receivers, senders = _clusters(links.receiver_position), _clusters(links.transmitter_position)
    return receivers if receivers.max() >= min(FOLDS - 1, senders.max()) else senders


def folds_of(place: np.ndarray, seed: int) -> np.ndarray:
    """For each place, the share of them in which it is held out."""
    return np.random.default_rng(seed).permutation(place.max() + 1) % FOLDS


def _clusters(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    distinct, which = np.unique(points, axis=0, return_inverse=True)
    tree, cluster, count = KDTree(distinct), np.full(len(distinct), -1), 0
    for index, point in enumerate(distinct):
        if cluster[index] < 0:
            near = np.array(tree.query_ball_point(point, _SAME_PLACE))
            cluster[near[cluster[near] < 0]], count = count, count + 1
    return cluster[which.ravel()]


def _below(depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """z, and φ(z)/Φ(z): how far a normal value that is known to lie below z falls, on average."""
    from scipy.special import log_ndtr

    depth = np.clip(depth, -1e3, 30)
    return depth, np.exp(-0.5 * depth**2 - log_ndtr(depth)) / np.sqrt(2 * np.pi)
