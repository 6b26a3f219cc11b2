"""An IFC file as elements with triangles, in metres, and their materials."""

import io
import zipfile
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.files.text import MAX_FILE_BYTES, decode_text, shortened

MAX_ELEMENTS = 20_000

#: The classes whose shapes are read, each with its subclasses.
READ = (
    *("IfcWall", "IfcCurtainWall", "IfcPlate", "IfcSlab", "IfcRoof", "IfcColumn"),
    *("IfcDoor", "IfcWindow", "IfcOpeningElement", "IfcSpace"),
)
_EXPORT_AGAIN = "export it again as IFC 2x3 or IFC 4"


@dataclass(eq=False)
class Element:
    """`triangles` is float[n, 3, 3]. `axis` is the direction of its own x axis on the plan."""

    entity: Any
    triangles: np.ndarray
    axis: complex

    @cached_property
    def bottom(self) -> float:
        return float(self.triangles[..., 2].min())

    @cached_property
    def top(self) -> float:
        return float(self.triangles[..., 2].max())

    @cached_property
    def points(self) -> np.ndarray:
        """Its corners on the plan, as x + jy."""
        return (self.triangles[..., 0] + 1j * self.triangles[..., 1]).ravel()

    @cached_property
    def footprint(self) -> shapely.Geometry:
        shadows = shapely.polygons(self.triangles[..., :2])
        shadows = shadows[shapely.area(shadows) > 1e-8]
        return shapely.union_all(shadows, grid_size=1e-5).simplify(1e-3)


class IfcModel:
    """`unit` is the metres in the file's unit of length, times any correction that is asked for."""

    def __init__(self, data: bytes, path: Path, scale: float | None) -> None:
        try:
            import ifcopenshell
            from ifcopenshell.util.unit import calculate_unit_scale
        except ImportError:
            fix = "install it with: pip install 'raytrace[ifc]'"
            raise InputError("reading IFC needs ifcopenshell", file=path, fix=fix) from None
        self._path = path
        text = _step_text(data, path)
        try:
            self.file: Any = ifcopenshell.file.from_string(text)
            self.stated_unit = calculate_unit_scale(self.file) if self.all("IfcProject") else 1.0
        except Exception as error:  # it has no common base for these
            cause = f"this IFC file is damaged, or of an unknown schema ({shortened(error, 80)})"
            raise InputError(cause, file=path, fix=_EXPORT_AGAIN) from None
        self.unit = scale or self.stated_unit

    def all(self, kind: str) -> list[Any]:
        return list(self.file.by_type(kind))

    def unread(self) -> Counter[str]:
        """How many elements there are of each class that is not read."""
        others = (e for e in self.all("IfcElement") if not any(map(e.is_a, READ)))
        return Counter(entity.is_a() for entity in others)

    def shapes(self, entities: list[Any], *, voids: bool = False) -> dict[int, Element]:
        """Those that have a shape, by number. Openings are cut out only with `voids`."""
        from ifcopenshell import geom

        entities = [entity for entity in entities if entity.Representation]
        if len(entities) > MAX_ELEMENTS:
            cause = f"the model has {len(entities)} walls and the like; the limit is {MAX_ELEMENTS}"
            raise InputError(cause, file=self._path, fix="export a few storeys on their own")
        settings = geom.settings()
        settings.set("disable-opening-subtractions", not voids)
        found: dict[int, Element] = {}
        shapes = geom.iterator(settings, self.file, 1, include=entities) if entities else None
        more = shapes is not None and shapes.initialize()
        while shapes is not None and more:
            shape: Any = shapes.get()
            matrix = np.array(shape.transformation.matrix).reshape(4, 4)
            vertices = (
                np.array(shape.geometry.verts).reshape(-1, 3) @ matrix[:3, :3] + matrix[3, :3]
            )
            triangles = vertices[np.array(shape.geometry.faces, dtype=int).reshape(-1, 3)]
            if len(triangles) and np.isfinite(triangles).all():
                axis = complex(*matrix[0, :2])
                triangles *= self.unit / self.stated_unit
                axis = axis / abs(axis) if abs(axis) > 1e-6 else 1 + 0j
                found[shape.id] = Element(self.file.by_id(shape.id), triangles, axis)
            more = shapes.next()
        return dict(sorted(found.items()))

    def elevation(self, storey: Any) -> float:
        from ifcopenshell.util.placement import get_local_placement

        if storey.ObjectPlacement is None:
            return float((storey.Elevation or 0.0) * self.unit)
        return float(get_local_placement(storey.ObjectPlacement)[2, 3] * self.unit)

    def layers(self, entity: Any) -> list[tuple[str, float]]:
        """Names and thicknesses (m; 0 if not given), along the element's own y, or z for a slab."""
        from ifcopenshell.util.element import get_material, get_materials

        material = get_material(entity)
        backward = False
        if material is not None and material.is_a("IfcMaterialLayerSetUsage"):
            backward, material = material.DirectionSense == "NEGATIVE", material.ForLayerSet
        if material is not None and material.is_a("IfcMaterialLayerSet"):
            layers = [
                (_layer_name(layer), (layer.LayerThickness or 0.0) * self.unit)
                for layer in material.MaterialLayers or ()
            ]
            return layers[::-1] if backward else layers
        if material is not None and material.is_a("IfcMaterialConstituentSet"):
            return [(part.Material.Name or "", 0.0) for part in material.MaterialConstituents or ()]
        return [(one.Name or "", 0.0) for one in get_materials(entity) if one is not None]


def type_name(entity: Any) -> str:
    """What kind of wall or slab it is, without the number that some programs add."""
    from ifcopenshell.util.element import get_type

    name = getattr(get_type(entity), "Name", None) or entity.ObjectType or entity.Name or ""
    parts = [part for part in name.split(":") if not part.strip().isdigit()]
    return str(parts[-1] if parts else "").strip()


def parent_of(entity: Any) -> Any:
    return next((relation.RelatingObject for relation in entity.Decomposes or ()), None)


def _layer_name(layer: Any) -> str:
    if layer.Material is None:
        return "Air" if layer.IsVentilated is True else getattr(layer, "Name", None) or "Air"
    return str(layer.Material.Name or "")


def _step_text(data: bytes, path: Path) -> str:
    """The file's text, with other letters than ASCII escaped as the standard asks."""
    if data.startswith(b"PK"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                name = next(n for n in archive.namelist() if n.lower().endswith(".ifc"))
                data = archive.open(name).read(MAX_FILE_BYTES + 1)
        except Exception:  # each way of packing has its own
            raise InputError("there is no IFC file in it", file=path, fix=_EXPORT_AGAIN) from None
        if len(data) > MAX_FILE_BYTES:
            cause = f"unpacked, it is larger than the limit of {MAX_FILE_BYTES / 2**20:g} MB"
            raise InputError(cause, file=path, fix="export a few storeys on their own")
    text = decode_text(data, file=path).strip()
    if "ISO-10303-21" not in text[:1000]:
        raise InputError("this is not an IFC file", file=path, fix=_EXPORT_AGAIN)
    if "END-ISO-10303-21" not in text[-1000:]:
        raise InputError("this IFC file is cut short", file=path, fix=_EXPORT_AGAIN)
    others = {ord(c) for c in set(text) if not c.isascii()}
    return text.translate({code: f"\\X2\\{min(code, 0xFFFD):04X}\\X0\\" for code in others})
