"""What is asked of placing: how many access points or what share of the area; which channels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from raytrace.files.errors import InputError
from raytrace.files.text import check_name, shortened
from raytrace.files.units import parse_quantity
from raytrace.scene.scene import Scene

FEWEST = "fewest"
DEFAULT_TARGET = 95.0
MAX_ACCESS_POINTS = 100

# Wi-Fi's usual channels of 20 MHz that do not overlap, by band in Hz.
_CHANNELS = {(2.4e9, 2.5e9): ("1", "6", "11"), (5e9, 5.9e9): ("36", "40", "44", "48")}

Candidates = Mapping[str, ArrayLike] | Sequence[ArrayLike] | np.ndarray
Channels = int | str | Sequence[str | int]


@dataclass(frozen=True)
class Request:
    """So many access points or, if `count` is None, the fewest that cover `target` percent."""

    count: int | None
    target: float | None
    channels: tuple[str, ...]


def request_of(
    scene: Scene, place: int | str | None, target: float | str | None, channels: Channels | None
) -> Request | None:
    fewest = str(place).strip().lower() == FEWEST
    if target is not None and not fewest:
        raise InputError("a target is for finding the fewest", fix="add --place fewest")
    if place is None:
        if channels is not None:
            fix = "add --place N, or give each transmitter of the scene a channel"
            raise InputError("channels are handed out only to placed access points", fix=fix)
        return None
    labels = _channel_labels(scene, channels)
    if fewest:
        return Request(None, _percent(DEFAULT_TARGET if target is None else target), labels)
    if not str(place).strip().isdecimal() or not 1 <= int(place) <= MAX_ACCESS_POINTS:
        fix = f"give a whole number from 1 to {MAX_ACCESS_POINTS}, or {FEWEST}"
        raise InputError(f"cannot place {shortened(place)} access points", fix=fix)
    return Request(int(place), None, labels)


def _percent(target: float | str) -> float:
    try:
        percent = parse_quantity(str(target).strip().removesuffix("%"))
    except ValueError as error:
        raise InputError(f"the target: {error}") from None
    if not 1 < percent <= 100:
        fix = "give a percentage of the area, such as 95"
        raise InputError(f"a target is above 1 and at most 100, not {percent:g}", fix=fix)
    return percent


def _channel_labels(scene: Scene, channels: Channels | None) -> tuple[str, ...]:
    if channels is None:
        own = tuple(label for label in dict.fromkeys(scene.transmitters.channel) if label)
        usual = (each for (low, high), each in _CHANNELS.items() if low <= scene.frequency <= high)
        return own if len(own) > 1 else next(usual, ("1", "2", "3"))
    parts = str(channels).split(",") if isinstance(channels, int | str) else map(str, channels)
    labels = tuple(dict.fromkeys(check_name(part.strip()) for part in parts if part.strip()))
    is_count = isinstance(channels, int | str) and str(channels).strip().isdecimal()
    count = int(labels[0]) if is_count else len(labels)
    if not 1 <= count <= MAX_ACCESS_POINTS:
        fix = "give their labels, as in 1,6,11, or their number"
        raise InputError(f"there must be 1 to {MAX_ACCESS_POINTS} channels, not {count}", fix=fix)
    return tuple(str(n + 1) for n in range(count)) if is_count else labels
