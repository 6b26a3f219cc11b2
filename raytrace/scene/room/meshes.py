"""The bodies of a mesh file that a scene names, with a material for each group."""

from collections.abc import Callable
from pathlib import Path

from raytrace.files.cells import fold_name
from raytrace.files.errors import did_you_mean
from raytrace.files.meshes import read_mesh
from raytrace.files.text import shortened
from raytrace.files.units import unit_scale
from raytrace.scene.room.objects import MeshOptions
from raytrace.scene.spec_base import SceneError, at
from rooms.body import Body
from rooms.meshes import mesh_bodies


def load_bodies(
    name: str,
    spec: MeshOptions,
    default: str | None,
    material: Callable[[str], str],
    folder: Path,
    *,
    solid: bool = True,
) -> list[Body]:
    """`default`, if any, is the material of the groups that `spec.materials` does not name."""
    with at("units"):
        scale = unit_scale(spec.units or "m", "m")
    with at("mesh"):
        mesh = read_mesh(folder / str(spec.mesh).replace("\\", "/"), scale=scale, up=spec.up)
    known = {fold_name(label): label for labels in mesh.groups for label in labels}
    chosen = {}
    for label, typed in (spec.materials or {}).items():
        with at("materials", label):
            if fold_name(label) not in known:
                fix = did_you_mean(label, known.values()) if known else "its faces have no names"
                raise SceneError(f"the mesh has no group {shortened(label)}", fix=fix)
            chosen[fold_name(label)] = material(typed)
    materials = []
    for labels in mesh.groups:
        named = next((chosen[key] for key in map(fold_name, labels) if key in chosen), default)
        materials.append(named or _by_own_name(labels, material))
    return mesh_bodies(name, mesh, materials, solid=solid)


def _by_own_name(labels: tuple[str, ...], material: Callable[[str], str]) -> str:
    """A group called `concrete`, or `mat-itu_concrete` as in Sionna's scenes, needs no entry."""
    for label in labels:
        try:
            return material(label.lower().removeprefix("mat-").removeprefix("itu_"))
        except ValueError:
            continue
    if not labels:
        fix = "give an object a material, or a room its walls"
        raise SceneError("the mesh has no material", fix=fix)
    raise SceneError(
        f"the mesh's group {shortened(labels[0])} has no material",
        fix="name one for it under materials, or give one material for all the rest",
    )
