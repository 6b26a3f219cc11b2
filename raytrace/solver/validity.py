"""The links for which rays do not hold. A warning has the same text in every chunk of links."""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from antennas import sphere
from antennas.pattern import AxialShape, Shape
from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links
from raytrace.channel.notices import Note, warnings_in
from raytrace.channel.paths import DIFFRACTED, Paths, revised
from raytrace.files.text import shortened
from raytrace.scene.ray_limits import in_metres
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.caustics import near_an_edge
from raytrace.solver.links import has_direct_path, peak_gains
from raytrace.solver.trust import distrusted

_SHORTEST_LINK = 2.0  # wavelengths
_SHARE_OF_A_LAYOUT = 0.1  # the few cells of a grid that lie beside a transmitter are no news
_APERTURE_EFFICIENCY = 0.7


def with_warnings(scene: Scene, paths: Paths) -> Paths:
    """The paths, with their scene's warnings and one for each way in which rays do not hold."""
    texts = [*_of_links(scene, paths.links), *_of_paths(scene, paths), *distrusted(scene, paths)]
    notes = [*warnings_in(scene.notes), *(Note(text, "warning") for text in texts)]
    return revised(paths, notes=tuple(dict.fromkeys([*paths.notes, *notes]))) if notes else paths


def _of_links(scene: Scene, links: Links) -> Iterator[str]:
    wavelength, named = (
        SPEED_OF_LIGHT / scene.frequency,
        scene.receivers.named[links.receiver_index],
    )
    direct = has_direct_path(scene, links)

    def matters(close: np.ndarray) -> bool:
        close = close & direct
        return bool((close & named).any() or close.sum() > _SHARE_OF_A_LAYOUT * len(links))

    if (named & ~direct & (links.distance > 0)).any():
        yield (
            "A receiver is so deep in a transmitter's near field that rays could give it a gain "
            "above 0 dB. It is traced as a radar: with every echo, and no direct path."
        )
    if matters(links.distance < _SHORTEST_LINK * wavelength):
        yield (
            f"A link is shorter than two wavelengths ({in_metres(_SHORTEST_LINK * wavelength)}). "
            "Rays leave out the near field, which matters there."
        )
    ends = (scene.transmitters, links.transmitter_index), (scene.receivers, links.receiver_index)
    for devices, index in ends:
        for kind in np.flatnonzero(np.bincount(devices.antenna_index[index])).tolist():
            pattern = devices.antennas[kind].pattern
            reach = _far_field(pattern.shape(scene.frequency))
            close = (devices.antenna_index[index] == kind) & (links.distance < reach * wavelength)
            if reach > _SHORTEST_LINK and matters(close):
                yield (
                    f"A link lies in the near field of the antenna {shortened(pattern.name)}, "
                    f"which reaches about {in_metres(reach * wavelength)}. Its far-field pattern "
                    "is used, so the gain is likely too high."
                )
        for kind, array in enumerate(devices.arrays):
            if matters((devices.array_index[index] == kind) & (links.distance < 2 * array.radius)):
                yield (
                    f"A link is shorter than its array is wide ({in_metres(2 * array.radius)}). So "
                    "deep in the near field the elements differ in pattern and echoes, and only "
                    "`mimo_channel` traces each."
                )


@lru_cache(maxsize=64)
def _far_field(shape: Shape) -> float:
    """Where the far field begins, in wavelengths, from the size that the directivity implies.

    That is 2D²/λ for an aperture, with directivity = efficiency·(πD/λ)². An upright line has
    the directivity 2L/λ, and loses a quarter of a decibel at L²/λ.
    """
    if isinstance(shape, AxialShape):
        u = np.linspace(-1, 1, len(shape.pieces), endpoint=False)
        gain = shape.pieces[:, 0] ** 2
        mean, is_line = np.average(gain, weights=(1 - u**2) / (1 + u**2) ** 2), shape.axis == "z"
    else:
        gain, mean = sphere.gain_of(shape.field), sphere.mean_gain(shape.field)
        ring = np.argmax(gain.max(axis=1))
        is_line = bool(0.25 < ring / len(gain) < 0.75 and gain[ring].min() > gain.max() / 4)
    directivity = float(gain.max() / mean) if mean > 0 else 1.0
    return (
        (directivity / 2) ** 2 if is_line else 2 * directivity / (_APERTURE_EFFICIENCY * math.pi**2)
    )


def _of_paths(scene: Scene, paths: Paths) -> Iterator[str]:
    links, wavelength = paths.links, SPEED_OF_LIGHT / scene.frequency
    sizes = [
        np.array([(len(a.offsets), a.radius) for a in devices.arrays] + [(1, 0)])[
            devices.array_index[index]
        ]
        for devices, index in (
            (scene.transmitters, links.transmitter_index),
            (scene.receivers, links.receiver_index),
        )
    ]
    # No path is stronger than a direct one between the two peaks, so few links need a look.
    most = peak_gains(scene, links) * sizes[0][:, 0] * sizes[1][:, 0] * np.diff(paths.offsets)
    suspects = np.flatnonzero(most > (4 * np.pi * links.distance / wavelength) ** 2)
    gains = (paths.gain[slice(*paths.offsets[link : link + 2])] for link in suspects)
    if any(np.vdot(gain, gain).real > 1 for gain in gains):
        yield (
            "A link has a gain above 0 dB, which no passive link can: the antennas are too near "
            "each other or a mirror for their far-field gains, or the room has no loss."
        )
    near = links.distance < 8 * np.maximum(sizes[0][:, 1], sizes[1][:, 1]) ** 2 / wavelength
    if scene.trace.diffraction and near.any() and paths.provider is not None:
        bent = (paths.kind_code == DIFFRACTED) | near_an_edge(paths.provider, np.arange(len(paths)))
        weights = np.where(bent, 1, -1) * paths.power
        if (np.bincount(paths.link, weights, len(links))[near] > 0).any():
            yield (
                "Edges or small faces shape most of a link in an array's near field. Its elements "
                "see them differently, and only `mimo_channel` traces each."
            )
