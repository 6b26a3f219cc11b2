"""Walls, curtain walls, doors and windows of a model, on their centre lines."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from raytrace.importers.draft import Draft
from raytrace.importers.ifc.elements import Element, IfcModel, parent_of, type_name
from raytrace.importers.palette import DOOR, WINDOW, Makeup, Palette
from raytrace.importers.plan.model import (
    Neighbours,
    Opening,
    Stretch,
    Wall,
    edges_of,
    points_of,
)
from raytrace.importers.plan.pairing import loosely_paired, outside_walls, paired_lines
from raytrace.importers.words import substance_of
from raytrace.scene.materials.spec import MAX_LAYERS

CURTAIN_WALL = Makeup("curtain wall", (("glass", 0.012),))
_THICKEST = 1.5  # m
_STEEL_SHEET = 0.002  # m


def makeup_of(model: IfcModel, entity: Any, thickness: float, palette: Palette) -> Makeup:
    """An element's layers. Where they have no thickness, its main material fills it."""
    layers, kind = model.layers(entity), type_name(entity) or entity.is_a()[3:]
    sized = [(name or kind, round(size, 4)) for name, size in layers if size >= 1e-4]
    if not sized:
        names = [name for name, _ in layers if name] or [kind]
        heavy = ("concrete", "brick", "marble", "wood", "glass", "plasterboard")
        main = min(names, key=lambda n: (*heavy, substance_of(n)).index(substance_of(n)))
        sized = [(main, max(round(thickness, 3), 1e-3))]
    rows = []
    for name, size in sized[:MAX_LAYERS]:
        # A thin layer of unknown stuff is a finish; a thick one bears the load.
        usual = "concrete" if size >= 0.05 else "plasterboard"
        rows.append((palette.row(name, usual), size))
    return Makeup(kind, tuple(rows))


def centre_lines(points: np.ndarray, axis: complex, footprint: shapely.Geometry) -> list[Wall]:
    """One line for a straight wall; else as many as follow its faces."""
    if footprint.is_empty:  # a surface with no thickness
        footprint = shapely.MultiPoint(np.column_stack([points.real, points.imag])).convex_hull
    corners = points_of(shapely.oriented_envelope(footprint))
    longest = max((b - a for a, b in pairwise(corners)), key=abs, default=0j)
    for direction in (axis, longest / (abs(longest) or 1.0) or axis):
        direction *= 1 if (direction / axis).real >= 0 else -1
        local = points / direction
        length, width = np.ptp(local.real), np.ptp(local.imag)
        # Mitred ends take a little from the rectangle.
        fills = footprint.area >= 0.9 * length * width - min(width, 0.5) ** 2 or width < 0.01
        if fills and width <= min(_THICKEST, max(length, 0.5)):
            middle = (local.imag.max() + local.imag.min()) / 2
            a, b = (complex(s, middle) * direction for s in (local.real.min(), local.real.max()))
            return [Wall(a, b, float(width))]
    rings = shapely.get_rings(shapely.get_parts(footprint))
    faces = [Wall(edge.a, edge.b) for ring in rings for edge in edges_of(ring)]
    pairs = paired_lines(faces, _THICKEST)
    walls = [w for w in pairs.walls if footprint.intersects(w.line.centroid)]
    loose = loosely_paired(outside_walls(pairs.singles, walls), 0.8)
    return walls + [w for w in loose if footprint.intersects(w.line.centroid)]


def walls_of(model: IfcModel, elements: Sequence[Element], draft: Draft) -> list[Wall]:
    walls = []
    for element in elements:
        lines = centre_lines(element.points, element.axis, element.footprint)
        if not lines:
            draft.leave_out("walls", "their shape has no centre line")
            continue
        thickness = float(np.median([line.thickness for line in lines])) or 0.1
        makeup = makeup_of(model, element.entity, thickness, draft.palette)
        walls += [
            replace(line, makeup=makeup, bottom=element.bottom, top=element.top) for line in lines
        ]
    return walls


def curtain_walls(elements: Sequence[Element], draft: Draft) -> list[Wall]:
    """A sheet of glass for each flat curtain wall; for another, one for each upright plate."""
    groups = defaultdict(list)
    for element in elements:
        parent = parent_of(element.entity)
        owned = parent is not None and parent.is_a("IfcCurtainWall")
        if element.entity.is_a("IfcCurtainWall") or owned:
            groups[(parent if owned else element.entity).id()].append(element)
        elif element.entity.is_a("IfcPlate"):
            draft.leave_out("IfcPlate", "part of no curtain wall")
    walls = []
    for parts in groups.values():
        bottom, top = min(p.bottom for p in parts), max(p.top for p in parts)
        points = np.concatenate([part.points for part in parts])
        hull = shapely.MultiPoint(np.column_stack([points.real, points.imag])).convex_hull
        lines = centre_lines(points, parts[0].axis, hull)
        if len(lines) != 1 or lines[0].thickness > 0.5:
            lines = [x for p in parts for x in centre_lines(p.points, p.axis, p.footprint)]
        walls += [replace(line, makeup=CURTAIN_WALL, bottom=bottom, top=top) for line in lines]
    draft.found["curtain walls"] += len(groups)
    return walls


def openings_of(
    model: IfcModel, shapes: dict[int, Element], walls: Sequence[Wall], draft: Draft
) -> list[Opening]:
    """Doors and windows, as large as the holes that they fill; and holes that nothing fills."""
    around = Neighbours(walls)
    holes: list[tuple[Element, Any]] = []
    for entity in model.all("IfcDoor") + model.all("IfcWindow"):
        voids = [relation.RelatingOpeningElement for relation in entity.FillsVoids]
        shared = any(len(void.HasFillings) > 1 for void in voids)
        own = [entity, *voids] if shared else [*voids, entity]
        if shape := next((shapes[e.id()] for e in own if e.id() in shapes), None):
            holes.append((shape, entity))
        else:
            draft.leave_out(entity.is_a(), "it has no shape")
    for void in model.all("IfcOpeningElement"):
        hosts = [relation.RelatingBuildingElement for relation in void.VoidsElements]
        if void.id() in shapes and not void.HasFillings and any(h.is_a("IfcWall") for h in hosts):
            holes.insert(0, (shapes[void.id()], None))

    openings = []
    for shape, entity in holes:
        kind = "doorway" if entity is None else "door" if entity.is_a("IfcDoor") else "window"
        hull = shapely.MultiPoint(shape.triangles[..., :2].reshape(-1, 2)).convex_hull
        near = (walls[n] for n in around.near(hull, _THICKEST / 2))
        hosts = [w for w in near if min(w.top, shape.top) - max(w.bottom, shape.bottom) > 0.1]
        host = max(
            hosts, key=lambda w: w.body(0.05).intersection(hull.buffer(0.01)).area, default=None
        )
        if host is None or not host.body(0.1).intersects(hull):
            draft.leave_out(f"{kind}s", "in no wall of the building")
            continue
        local = (shape.points - host.a) / host.direction
        if entity is None and np.ptp(local.imag) < 0.9 * host.thickness:
            draft.leave_out("niches", "they do not go through their wall")
            continue
        line = Stretch(host.at(float(local.real.min())), host.at(float(local.real.max())))
        makeup = None if entity is None else _filling(model, entity, draft.palette)
        openings.append(Opening(line.a, line.b, kind, shape.bottom, shape.top, makeup))
    return openings


def _filling(model: IfcModel, entity: Any, palette: Palette) -> Makeup:
    """A window is its glass, whatever its frame. A door is wood, unless it says otherwise."""
    names = [type_name(entity), entity.Name or "", entity.is_a()]
    usual = DOOR if entity.is_a("IfcDoor") else WINDOW
    said = {substance_of(name) for name in (*names[:2], *(n for n, _ in model.layers(entity)))}
    substance, thickness = usual.layers[0]
    if choice := palette.chosen(*names):
        substance = choice.material.replace("drywall", "plasterboard")
    elif usual is DOOR and "wood" not in said:
        substance = next((s for s in ("glass", "metal") if s in said), substance)
    thickness = {"glass": 0.006, "metal": _STEEL_SHEET}.get(substance, thickness)
    layers = ((substance, (choice and choice.thickness) or thickness),)
    return usual if layers == usual.layers else Makeup(f"{substance} {usual.name}", layers)


def combined(walls: list[Wall], draft: Draft) -> list[Wall]:
    """Walls that lie along another: a lining adds its layers, and one within it takes its line."""
    walls = sorted(walls, key=lambda wall: (-round(wall.thickness, 2), -wall.length))
    around = Neighbours(walls)
    linings: dict[tuple[int, bool], list[tuple[int, float]]] = defaultdict(list)
    for number, wall in enumerate(walls):
        for index in around.near(wall.line, _THICKEST / 2):
            host = walls[index]
            span = wall.beside(host, (wall.thickness + host.thickness) / 2 + 0.03)
            if index >= number or not span or abs(wall.sine_to(host)) > 0.01:
                continue
            offset, shared = host.local(wall.at(wall.length / 2)).imag, span[1] - span[0]
            if shared < 0.6 * wall.length:
                continue
            if abs(offset) < host.thickness / 2:
                a, b = (host.at(host.local(end).real) for end in (wall.a, wall.b))
                walls[number] = replace(wall, a=a, b=b)
                break
            if shared > wall.length - 0.5 and min(wall.top, host.top) > max(
                wall.bottom, host.bottom
            ):
                linings[index, offset > 0].append((number, shared))
                break
    absorbed: set[int] = set()
    for (index, on_left), found in linings.items():
        host, lining = walls[index], walls[max(found, key=lambda entry: entry[1])[0]]
        layers = lining.makeup.layers[
            :: int(math.copysign(1, (lining.direction / host.direction).real))
        ]
        layers = host.makeup.layers + layers if on_left else layers + host.makeup.layers
        lined = sum(shared for _, shared in found) >= 0.6 * host.length
        if lined and index not in absorbed and len(layers) <= MAX_LAYERS:
            makeup = Makeup(f"{host.makeup.name[:40]} lined", layers)
            walls[index] = replace(
                host, makeup=makeup, thickness=host.thickness + 2 * lining.thickness
            )
            absorbed.update(number for number, _ in found)
    draft.found["linings joined to their walls"] += len(absorbed)
    return [wall for number, wall in enumerate(walls) if number not in absorbed]
