"""What a user should know of how a mesh was read."""

from collections.abc import Sequence

import numpy as np

from raytrace.channel.notices import Note
from raytrace.scene.room.objects import MeshOptions
from rooms import polygons
from rooms.body import Body
from rooms.enclosure import thinned

#: No room is larger than this in every direction, or longer than the next.
_ROOMIEST, _LONGEST = 60.0, 2000.0  # m


def size_warnings(
    subject: str, bodies: Sequence[Body], spec: MeshOptions, *, room: bool
) -> list[str]:
    """Doubt the unit and the upward axis, where the scene does not give them."""
    size = np.ptp(polygons.bounds(body.bounds for body in bodies), axis=0)
    spans = f"{subject} spans {' × '.join(f'{extent:.4g}' for extent in size)} m"
    texts = []
    if spec.units is None and (
        size.min() > _ROOMIEST or (size.max() > _LONGEST and size.min() > 15)
    ):
        unit = "mm" if size.min() > 1200 or size.max() > _LONGEST else "cm"
        texts.append(f"{spans}. If the file is not in metres, add units: {unit}, or its own.")
        size *= 1e-3 if unit == "mm" else 1e-2
    states_axis = str(spec.mesh).lower().endswith((".gltf", ".glb"))
    if room and spec.up is None and not states_axis and size[2] > max(1.25 * size[1], 4.5):
        texts.append(f"{spans}, which is high for a room. If the file has y up, add up: y.")
    return [Note(text, "warning") for text in texts]


def part_notes(subject: str, parts: Sequence[Body], spec: MeshOptions) -> list[str]:
    """Say what became of open parts, and of closed ones that look like walls."""
    notes = []
    if spec.solid is not False and any(body.role == "sheet" for body in parts):
        notes.append(
            f"{subject} has parts that enclose no clear volume; they are traced as thin sheets."
        )
    sizes = [] if spec.slabs is not None else [size for _, size in thinned(parts) if size]
    if sizes:
        fate = (
            "count as two sheets each, with twice the loss" if spec.solid is False else "are opaque"
        )
        notes.append(
            f"{subject} has slab-shaped parts, {np.median(sizes) * 1e3:.3g} mm thick, which "
            f"{fate}. For walls that transmit once, add slabs: true, and give their material a "
            "thickness."
        )
    return notes
