"""Sionna RT's radio materials. Each is one slab, whatever the shape that has it."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from materials.catalogue import CATALOGUE
from raytrace.files.errors import did_you_mean
from raytrace.files.text import shortened
from raytrace.importers.draft import Draft
from raytrace.importers.mitsuba.xml import Document, property_of
from raytrace.importers.palette import ROLES, millimetres, slab

SIONNA_THICKNESS = 0.1  # m
#: A slab thicker than this stands for a half-space, which Sionna RT does not have.
_HALF_SPACE = 10.0  # m


def material_key(bsdf: Element | None, shape: str, document: Document, draft: Draft) -> str:
    """Add a material to the scene, and give its key. `shape` is the name of one that has it."""
    bsdf = Element("bsdf") if bsdf is None else bsdf
    label = bsdf.get("id") or bsdf.get("name") or shape
    name = label.removeprefix("mat-")
    choice = draft.palette.chosen(label, name, shape)
    thickness = (choice and choice.thickness) or document.number(
        bsdf, "thickness", SIONNA_THICKNESS
    )
    if thickness < 0:
        raise document.error(f"the material {shortened(label)} has a negative thickness")
    entry: dict[str, Any]
    is_itu = name.startswith(("itu_", "itu-"))
    is_given = choice is not None and choice.material not in ROLES
    if is_given or not (is_itu or "radio-material" in bsdf.get("type", "")):
        substance = draft.palette.match(label, "concrete", name, shape)
        return draft.palette.key(slab(substance, thickness))
    if is_itu or bsdf.get("type") == "itu-radio-material":
        substance = property_of(bsdf, "type") or re.sub(r"\.\d+$", "", name[4:])
        if substance not in CATALOGUE:
            cause = f"the material {shortened(label)} is of no known type: {shortened(substance)}"
            raise document.error(cause, f"{did_you_mean(substance, CATALOGUE)} Or use --layer.")
        entry = {"like": substance}
        draft.palette.matches[label] = substance, "as stated"
    else:
        entry = {
            "permittivity": document.number(bsdf, "relative_permittivity", 1.0),
            "conductivity": document.number(bsdf, "conductivity", 0.0),
        }
        draft.palette.matches[label] = "its own constants", "as stated"
    # Sionna RT keeps only the type and the thickness of a material whose id says itu_.
    if not is_itu and (scattering := document.number(bsdf, "scattering_coefficient", 0.0)):
        entry["scattering"] = scattering
        if document.number(bsdf, "xpd_coefficient", 0.0) or property_of(bsdf, "scattering_pattern"):
            draft.leave_out("scattering patterns and cross-polar shares", "a scene has none")
    if thickness < 1e-6:
        return draft.palette.key(slab("air", SIONNA_THICKNESS))
    if thickness <= _HALF_SPACE:
        entry["thickness"] = millimetres(thickness)
    return draft.palette.define(name, entry, label)
