"""What an importer is asked for, and what it gives: the parts of a scene, with their account."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from raytrace.importers.palette import Palette
from raytrace.scene.spec_base import MAX_LENGTH


@dataclass(frozen=True)
class ImportOptions:
    """The arguments of `import_scene`, checked. `scale` is the metres in one of `units`."""

    units: str | None = None
    scale: float | None = None
    height: float | None = None
    layer: Mapping[str, str] = field(default_factory=dict)
    up: str | None = None
    storey: str | None = None
    frequency: float | None = None


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Lines of the source, float[n, 2, 2] in the scene's metres, and the heights that they span."""

    lines: np.ndarray
    used: bool = True
    bottom: float = -math.inf
    top: float = math.inf


@dataclass(eq=False)
class Draft:
    """A scene in the making. `room`, `objects`, `rooms` and `trace` hold its keys.

    A string among `objects` is a comment. `files` has the text of each mesh that is written
    beside the scene, under a name that starts with `stem`. `focus` is where the stand-in devices
    belong, as two corners, if not anywhere in the room.
    """

    file: Path
    stem: str
    palette: Palette
    frequency: float = 2.4e9
    room: dict[str, Any] = field(default_factory=dict)
    objects: list[dict[str, Any] | str] = field(default_factory=list)
    rooms: list[dict[str, Any]] = field(default_factory=list)
    trace: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    focus: np.ndarray | None = None
    storey_names: list[str] = field(default_factory=list)
    backdrops: list[Backdrop] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    found: Counter[str] = field(default_factory=Counter)
    left_out: Counter[tuple[str, str]] = field(default_factory=Counter)

    def leave_out(self, what: str, why: str, count: int = 1) -> None:
        if count:
            self.left_out[what, why] += count

    def next_name(self, kind: str) -> str:
        """Count one more of a kind, and name it: wall_1, wall_2, ..."""
        self.found[f"{kind}s"] += 1
        return f"{kind}_{self.found[f'{kind}s']}"

    def shift_for(self, low: Iterable[float], high: Iterable[float]) -> np.ndarray:
        """The metres to take off each coordinate: none, unless a scene could not hold them."""
        box = np.array([list(low), list(high)])
        far = np.abs(box).max(axis=0) > 0.9 * MAX_LENGTH
        shift = np.where(far, np.floor(box[0]), 0.0)
        if far.any():
            self.warnings.append(
                f"The building lies over {0.9 * MAX_LENGTH / 1e3:g} km from the file's origin, "
                f"so the scene's origin is the file's ({', '.join(f'{v:.0f}' for v in shift)}) m."
            )
        return shift


def metres(value: Any) -> Any:
    """A length, or nested lists of them, to the micrometre: within which faces touch."""
    if isinstance(value, complex):
        return [metres(value.real), metres(value.imag)]
    if isinstance(value, list | tuple | np.ndarray):
        return [metres(part) for part in value]
    rounded = round(float(value), 6)
    return int(rounded) if rounded.is_integer() else rounded
