"""What in a room is too small, too close or too round for rays."""

from collections.abc import Iterable, Iterator

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import evenly_spaced
from raytrace.channel.notices import Note
from raytrace.files.text import shortened
from raytrace.files.units import format_quantity
from raytrace.scene.devices.devices import Devices
from raytrace.scene.spec import SceneSpec
from rooms.room import Room

# In wavelengths.
_NARROWEST_ROOM = 3.0
_NEAREST_SURFACE = 0.25
_THINNEST_OBJECT = 1.0

_TOUCHING = 1e-3  # m


def ray_warnings(
    spec: SceneSpec, room: Room, transmitters: Devices, receivers: Devices
) -> list[Note]:
    """Those that show before any link is traced. `solver.validity` has the rest."""
    wavelength, sides = SPEED_OF_LIGHT / spec.frequency, (transmitters, receivers)
    texts = _narrow_room(room, wavelength) or [
        *_beside_surfaces(room, sides, wavelength),
        *_small_objects(room, sides, wavelength, spec.trace.diffraction),
        *_round_objects(spec),
    ]
    return [Note(text, "warning") for text in texts]


def _narrow_room(room: Room, wavelength: float) -> list[str]:
    if min(room.size) >= _NARROWEST_ROOM * wavelength:
        return []
    return [
        f"The room is only {min(room.size) / wavelength:.2g} wavelengths across, at a wavelength "
        f"of {in_metres(wavelength)}. Rays do not hold there: the field is one of a few modes."
    ]


def _beside_surfaces(room: Room, sides: Iterable[Devices], wavelength: float) -> Iterator[str]:
    margin = _NEAREST_SURFACE * wavelength
    names = np.concatenate([side.names[side.named] for side in sides])
    points = np.concatenate([side.position[side.named] for side in sides])
    near = ((points < room.bounds[0] + margin) | (points > room.bounds[1] - margin)).any(axis=1)
    if not room.is_box:
        for body in room.bodies:
            if body.role in ("shell", "solid"):
                near |= body.holds(points, margin)
    if near.any():
        yield (
            f"{listed(names[near])} within a quarter of a wavelength ({in_metres(margin)}) of a "
            "surface. It lies in the antenna's near field, and changes its match and pattern, "
            "which rays leave out."
        )


def _small_objects(
    room: Room, sides: Iterable[Devices], wavelength: float, diffraction: bool
) -> Iterator[str]:
    """Objects that stand alone, and are thin or would echo over 6 dB less than a mirror does."""
    bodies = [body for body in room.bodies if body.role in ("solid", "sheet")]
    if not bodies:
        return
    boxes = np.array([body.bounds for body in bodies])
    _, width, length = np.sort(boxes[:, 1] - boxes[:, 0], axis=1).T
    small = width < _THINNEST_OBJECT * wavelength
    if not diffraction:
        sent, taken = (_distances(boxes, side) for side in sides)
        zone = wavelength / (1 / sent.min(axis=1) + 1 / np.median(taken, axis=1))  # radius squared
        small |= np.minimum(width**2, zone) * np.minimum(length**2, zone) < zone**2 / 4
    names = [
        bodies[index].name for index in np.flatnonzero(small).tolist() if _is_alone(boxes, index)
    ]
    if names and diffraction:
        yield (
            f"{listed(names)} narrower than a wavelength ({in_metres(wavelength)}), where "
            "neither rays nor their diffraction hold: the echoes and shadows are rough."
        )
    elif names:
        yield (
            f"{listed(names)} small beside the wavelength ({in_metres(wavelength)}) or the "
            "Fresnel zone. Without diffraction a small object reflects like a wall and casts a "
            "full shadow; set trace.diffraction: true."
        )


def _distances(boxes: np.ndarray, devices: Devices) -> np.ndarray:
    points = devices.position[evenly_spaced(len(devices), 16)]
    return np.maximum(np.linalg.norm(boxes.mean(axis=1)[:, None] - points, axis=2), _TOUCHING)


def _is_alone(boxes: np.ndarray, index: int) -> bool:
    """What touches another object is taken as part of something larger."""
    low, high = boxes[index] + [[-_TOUCHING], [_TOUCHING]]
    return bool(((boxes[:, 0] <= high) & (boxes[:, 1] >= low)).all(axis=1).sum() == 1)


def _round_objects(spec: SceneSpec) -> Iterator[str]:
    names = [
        entry.name or f"{entry.kind}_{index}"
        for index, entry in enumerate(spec.objects)
        if entry.kind == "person" or (entry.kind == "pillar" and entry.sides is None)
    ]
    if names and not spec.trace.diffraction:
        yield (
            f"{listed(names)} round. Without diffraction a round object is a few flat mirrors "
            "with too deep a shadow; set trace.diffraction: true."
        )


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - 3} more" if len(distinct) > 3 else ""
    return (
        f"{', '.join(map(shortened, distinct[:3]))}{more} {'is' if len(distinct) == 1 else 'are'}"
    )


def in_metres(length: float) -> str:
    """Metres to two digits, for a message."""
    return format_quantity(float(f"{length:.2g}"), "m")
