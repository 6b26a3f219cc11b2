"""The materials that a room asks for, and those that arise where a sheet lies on a solid."""

import math
from collections.abc import Mapping

from materials.material import PERFECT_CONDUCTOR, Layer, Material
from rooms.room import Lining, Room

# Through anything that conducts this well (S/m), no thickness lets a signal pass.
METAL = 1e4


def room_materials(room: Room) -> dict[str, list[str]]:
    """Each material that the scene must supply, with the names of the surfaces that have it."""
    surfaces: dict[str, list[str]] = {}
    for surface in room.surfaces:
        lining = room.linings.get(surface.material)
        for key in (lining.sheet, lining.backing) if lining else (surface.material,):
            surfaces.setdefault(key, []).append(surface.name)
    return surfaces


def with_linings(room: Room, materials: dict[str, Material]) -> dict[str, Material]:
    """The materials, and a layered one for each of the room's linings."""
    return materials | {name: _lined(lining, materials) for name, lining in room.linings.items()}


def geometry_notes(room: Room, materials: Mapping[str, Material]) -> list[str]:
    """What the room's model assumes, and which sheets are opaque perhaps by oversight."""
    opaque: dict[str, dict[str, None]] = {}
    for facet in (facet for facet in room.facets if facet.role == "sheet"):
        surface = room.surfaces[facet.surface]
        material = materials[surface.material]
        is_metal = not material.layers or material.layers[-1].medium.conductivity >= METAL
        if not (material.transmits or is_metal):
            opaque.setdefault(surface.material, {})[surface.name] = None
    return [
        *room.notes,
        *(
            f"Nothing passes through {', '.join(list(names)[:4])}{', ...' * (len(names) > 4)}, "
            f"because the material {key} has no thickness."
            for key, names in opaque.items()
        ),
    ]


def _lined(lining: Lining, materials: Mapping[str, Material]) -> Material:
    sheet = materials[lining.sheet]
    metal = (Layer(PERFECT_CONDUCTOR),)
    layers = (sheet.layers or metal)[:: -1 if lining.flipped else 1]
    layers += materials[lining.backing].layers or metal
    # Nothing behind a half-space matters.
    depth = next((i + 1 for i, layer in enumerate(layers) if math.isinf(layer.thickness)), None)
    if layers[0].medium is PERFECT_CONDUCTOR:
        depth = 0
    return Material(lining.name, layers[:depth], sheet.roughness, sheet.scattering)
