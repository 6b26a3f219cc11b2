"""Drawings, building models and meshes of small buildings, made as their programs make them."""

import cmath
import math
from itertools import pairwise

import numpy as np
import shapely

#: Centre lines and thicknesses of a flat of 12 m × 8 m, with a notch of 4 m × 3 m.
OUTLINE = [(0, 0), (12, 0), (12, 5), (8, 5), (8, 8), (0, 8)]
WALLS = [(a, b, 0.3) for a, b in pairwise([*OUTLINE, OUTLINE[0]])]
WALLS += [((4, 0), (4, 8), 0.12), ((4, 5), (8, 5), 0.2), ((0, 4), (4, 4), 0.12)]
DOORS = [((4, 1), (4, 1.9)), ((4, 6), (4, 6.8)), ((5, 5), (5.9, 5)), ((9, 0), (10, 0))]
WINDOWS = [((0, 1), (0, 3)), ((1, 8), (2.5, 8)), ((2.7, 8), (3.5, 8))]
ROOMS = {"Kitchen": (2, 2), "Bedroom": (2, 6), "Bath": (6, 6.5), "Living room": (8, 2.5)}


class Sheet:
    """A DXF drawing. Points are given in metres, and stored turned, moved and in another unit."""

    def __init__(self, unit=1.0, code=6, turn=0.0, origin=0j, version="R2010"):
        import ezdxf

        self.document = ezdxf.new(version, units=code)
        self.space = self.document.modelspace()
        self.unit, self.turn, self.origin = unit, turn, origin

    def placed(self, point):
        """Where the scene must have a point."""
        moved = complex(*point) * cmath.rect(1, math.radians(self.turn)) + self.origin
        return moved.real, moved.imag

    def stored(self, point):
        return tuple(value / self.unit for value in self.placed(point))

    def lines(self, points, layer):
        for a, b in pairwise(points):
            self.space.add_line(self.stored(a), self.stored(b), {"layer": layer})

    def polyline(self, points, layer, **keys):
        self.space.add_lwpolyline(map(self.stored, points), dxfattribs={"layer": layer, **keys})

    def box(self, low, high, layer):
        self.lines(shapely.box(*low, *high).exterior.coords, layer)

    def arc(self, centre, radius, start, end, layer):
        angles = start + self.turn, end + self.turn
        self.space.add_arc(
            self.stored(centre), radius / self.unit, *angles, dxfattribs={"layer": layer}
        )

    def text(self, words, place, layer):
        keys = {"layer": layer, "insert": self.stored(place), "height": 0.2 / self.unit}
        self.space.add_text(words, dxfattribs=keys)

    def door(self, hinge, latch, layer):
        step = complex(*latch) - complex(*hinge)
        start, tip = math.degrees(cmath.phase(step)), complex(*hinge) + 1j * step
        self.arc(hinge, abs(step), start, start + 90, layer)
        self.lines([hinge, (tip.real, tip.imag)], layer)

    def save(self, path, **keys):
        self.document.saveas(path, **keys)
        return path


def strip(a, b, thickness, cap="flat"):
    return shapely.LineString([a, b]).buffer(thickness / 2, cap_style=cap)


def draw_flat(sheet, style="lines", layers=("A-WALL", "A-DOOR", "A-GLAZ", "A-AREA-IDEN")):
    """`style` is how walls are drawn: lines, polylines, unbroken, rectangles, single or wide."""
    walls, doors, windows, names = layers
    gaps = shapely.union_all([strip(*ends, 0.4) for ends in DOORS + WINDOWS])
    matter = shapely.Polygon(OUTLINE).exterior.buffer(0.15, join_style="mitre")
    matter = shapely.union_all([matter, *(strip(*wall) for wall in WALLS[6:])])
    if style in ("single", "wide"):
        for a, b, thickness in WALLS:
            for part in shapely.get_parts(shapely.LineString([a, b]).difference(gaps)):
                width = thickness / sheet.unit * (style == "wide")
                sheet.polyline(part.coords, walls, const_width=width)
    elif style == "rectangles":
        for wall in WALLS:
            for part in shapely.get_parts(strip(*wall, cap="square").difference(gaps)):
                sheet.polyline(part.exterior.coords, walls)
    else:
        drawn = matter if style == "unbroken" else matter.difference(gaps)
        for ring in shapely.get_rings(shapely.get_parts(drawn.simplify(1e-9))):
            (sheet.polyline if style == "polylines" else sheet.lines)(ring.coords, walls)
    for ends in DOORS:
        sheet.door(*ends, doors)
    for ends in WINDOWS:
        for offset in (-0.03, 0.03) if style == "single" else (-0.15, -0.03, 0.03, 0.15):
            sheet.lines(shapely.LineString(ends).offset_curve(offset).coords, windows)
    for name, place in ROOMS.items():
        sheet.text(name, place, names)
        sheet.text("12.5 m²", (place[0], place[1] - 0.3), names)
    return sheet


class Model:
    """An IFC model. Lengths are given in metres, and stored in metres or millimetres."""

    def __init__(self, schema="IFC4", millimetres=False):
        import ifcopenshell.api

        self._run = ifcopenshell.api.run
        self.file = ifcopenshell.file(schema=schema)
        self.unit = 1e-3 if millimetres else 1.0
        project = self.entity("IfcProject", "Project")
        self.run(
            "unit.assign_unit",
            length={"is_metric": True, "raw": "MILLIMETERS" if millimetres else "METERS"},
        )
        model = self.run("context.add_context", context_type="Model")
        self._body = self.run(
            "context.add_context",
            context_type="Model",
            context_identifier="Body",
            target_view="MODEL_VIEW",
            parent=model,
        )
        self.project = project

    def run(self, name, **keys):
        return self._run(name, self.file, **keys)

    def entity(self, kind, name=None, **keys):
        import ifcopenshell.guid

        return self.file.create_entity(kind, GlobalId=ifcopenshell.guid.new(), Name=name, **keys)

    def _point(self, *values):
        return self.file.createIfcCartesianPoint([float(value) / self.unit for value in values])

    def _placement(self, origin, along=(1, 0)):
        up, ahead = ((0.0, 0.0, 1.0), (float(along[0]), float(along[1]), 0.0))
        axes = self.file.createIfcAxis2Placement3D(
            self._point(*origin), *map(self.file.createIfcDirection, (up, ahead))
        )
        return self.file.createIfcLocalPlacement(None, axes)

    def storey(self, name, z):
        self.entity("IfcBuildingStorey", name, ObjectPlacement=self._placement((0, 0, z)))

    def prism(self, kind, outline, bottom, top, name=None, origin=(0, 0), along=(1, 0), **keys):
        corners = [self._point(*corner) for corner in outline]
        profile = self.file.createIfcArbitraryClosedProfileDef(
            "AREA", None, self.file.createIfcPolyline([*corners, corners[0]])
        )
        solid = self.file.createIfcExtrudedAreaSolid(
            profile,
            self._placement((0, 0, 0)).RelativePlacement,
            self.file.createIfcDirection((0.0, 0.0, 1.0)),
            (top - bottom) / self.unit,
        )
        shape = self.file.createIfcShapeRepresentation(self._body, "Body", "SweptSolid", [solid])
        return self.entity(
            kind,
            name,
            ObjectPlacement=self._placement((*origin, bottom), along),
            Representation=self.file.createIfcProductDefinitionShape(None, None, [shape]),
            **keys,
        )

    def upright(self, kind, a, b, thickness, bottom, top, name=None):
        """Something long, with its own x axis from `a` to `b`."""
        outline = shapely.box(0, -thickness / 2, math.dist(a, b), thickness / 2).exterior.coords[
            :-1
        ]
        return self.prism(kind, outline, bottom, top, name, a, np.subtract(b, a) / math.dist(a, b))

    def layered(self, element, layers, sense="POSITIVE"):
        parts = [
            self.file.createIfcMaterialLayer(
                self.file.createIfcMaterial(name), thickness / self.unit
            )
            for name, thickness in layers
        ]
        usage = self.file.createIfcMaterialLayerSetUsage(
            self.file.createIfcMaterialLayerSet(parts), "AXIS2", sense, 0.0
        )
        self.entity("IfcRelAssociatesMaterial", RelatedObjects=[element], RelatingMaterial=usage)
        return element

    def opening(self, host, a, b, bottom, top, filling=None):
        void = self.upright("IfcOpeningElement", a, b, 0.6, bottom, top)
        self.entity("IfcRelVoidsElement", RelatingBuildingElement=host, RelatedOpeningElement=void)
        if filling:
            leaf = self.upright(filling, a, b, 0.05, bottom, top)
            self.entity(
                "IfcRelFillsElement", RelatingOpeningElement=void, RelatedBuildingElement=leaf
            )

    def whole(self, kind, parts):
        self.entity("IfcRelAggregates", RelatingObject=self.entity(kind), RelatedObjects=parts)

    def save(self, path):
        self.file.write(str(path))
        return path


def blocks(boxes, voids=()):
    """One closed mesh of all that lies in some box and in no void, with no face inside it."""
    import trimesh

    cuts = [np.unique(np.array([*boxes, *voids])[:, :, axis]) for axis in range(3)]
    middles = np.stack(np.meshgrid(*[(c[1:] + c[:-1]) / 2 for c in cuts], indexing="ij"), axis=-1)

    def within(group):
        found = np.zeros(middles.shape[:3], dtype=bool)
        for low, high in group:
            found |= ((middles > low) & (middles < high)).all(axis=-1)
        return found

    full = np.pad(within(boxes) & ~within(voids), 1)
    triangles = []
    for cell in np.argwhere(full):
        low, high = ([cuts[axis][cell[axis] - back] for axis in range(3)] for back in (1, 0))
        cube = trimesh.creation.box(bounds=[low, high])
        for corners, normal in zip(
            cube.triangles, cube.face_normals.round().astype(int), strict=True
        ):
            if not full[tuple(cell + normal)]:
                triangles.append(corners.round(9))
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(triangles))
