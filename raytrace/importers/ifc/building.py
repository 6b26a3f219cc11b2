"""An IFC model as storeys."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.importers.draft import Backdrop, Draft, ImportOptions
from raytrace.importers.ifc.elements import READ, Element, IfcModel, type_name
from raytrace.importers.ifc.levels import SLAB_DEPTH, Level, levels_of
from raytrace.importers.ifc.walls import combined, curtain_walls, makeup_of, openings_of, walls_of
from raytrace.importers.palette import FLOOR, Makeup, slab
from raytrace.importers.plan.entries import write_storeys
from raytrace.importers.plan.joining import aligned, joined, merged, sealed
from raytrace.importers.plan.model import Opening, Pillar, PlanStorey, Wall, as_array, edges_of
from raytrace.importers.plan.outline import outline_of

#: Walls that miss each other by this much are joined.
GAP = 0.15  # m


def import_ifc(data: bytes, options: ImportOptions, draft: Draft) -> None:
    model = IfcModel(data, draft.file, options.scale)
    try:
        _import(model, options, draft)
    except (AttributeError, TypeError, RuntimeError, IndexError) as error:
        # ifcopenshell gives None, or raises, where an entity refers to one that is not there.
        cause = f"this IFC file is damaged: an entity lacks something that it needs ({error})"
        raise InputError(cause, file=draft.file, fix="export it again") from error


def _import(model: IfcModel, options: ImportOptions, draft: Draft) -> None:
    names = [material.Name or "" for material in model.all("IfcMaterial")]
    for kind in ("IfcWall", "IfcSlab", "IfcColumn", "IfcDoor", "IfcWindow"):
        names += [name for e in model.all(kind) for name in (type_name(e), e.is_a())]
    draft.palette.require_known(dict.fromkeys(names), "material or type", draft.file)
    shapes = _shapes(model, draft)

    def of(*kinds: str) -> list[Element]:
        return [element for element in shapes.values() if any(map(element.entity.is_a, kinds))]

    walls = walls_of(model, of("IfcWall"), draft)
    walls += curtain_walls(of("IfcCurtainWall", "IfcPlate", "IfcDoor", "IfcWindow"), draft)
    if not walls:
        fix = "export the architect's model, with its walls as IfcWall"
        raise InputError("the model has no walls", file=draft.file, fix=fix)
    draft.found["walls in the model"] = len(of("IfcWall"))
    levels = levels_of(model, walls, of("IfcSpace", "IfcDoor"), options, draft)
    walls = aligned(walls)
    openings = openings_of(model, shapes, walls, draft)
    storeys: list[PlanStorey] = []
    for level in levels:
        storey = _storey(level, walls, of("IfcSpace"), draft)
        if storey is None or (
            storeys and storey.outline.intersection(storeys[-1].outline).area < 1
        ):
            draft.leave_out(f"storey {level.name}", "its walls enclose nothing above the one below")
            continue
        if storeys:
            storeys[-1].top = storey.bottom
        storey.openings = [o for o in openings if level.holds(o.bottom, o.top)]
        storey.columns = _columns(model, of("IfcColumn"), level, draft)
        _slabs(model, of("IfcSlab", "IfcRoof"), storey, storeys[-1] if storeys else None, draft)
        storeys.append(storey)
    if not storeys:
        fix = "check --units, and that the model has its outer walls"
        raise InputError("the model's walls enclose no room", file=draft.file, fix=fix)
    storeys[-1].ceiling = _roof(model, of("IfcSlab", "IfcRoof"), storeys[-1], draft)
    placed: dict[str, Sequence[Element | Opening]] = {"doors and windows": openings}
    placed |= {f"{kind.lower()}s": of(f"Ifc{kind}") for kind in ("Wall", "Space", "Column")}
    for what, things in placed.items():
        outside = sum(not any(level.holds(t.bottom, t.top) for level in levels) for t in things)
        draft.leave_out(what, "on no storey that is taken", outside)
    ends = [z for storey in storeys for z in (storey.bottom, storey.top)]
    between = sum(
        _is_level(element) and min(abs(element.top - z) for z in ends) > SLAB_DEPTH
        for element in of("IfcSlab")
    )
    draft.leave_out("slabs", "at no floor or ceiling, as landings are", between)
    for kind, count in model.unread().items():
        draft.leave_out(kind, "no wall, slab, column, door, window or space", count)
    for element in of("IfcWall", "IfcCurtainWall", "IfcPlate", "IfcColumn"):
        rings = shapely.get_rings(shapely.get_parts(element.footprint))
        lines = as_array(edge for ring in rings for edge in edges_of(ring))
        draft.backdrops.append(Backdrop(lines, True, element.bottom, element.top))
    if openings:
        draft.guesses.append("Doors are shut, and a window is one pane of plain glass.")
    write_storeys(storeys, draft)
    size = max(np.ptp(shapely.get_coordinates(storeys[0].outline), axis=0))
    if size > 1500:
        draft.warnings.append(f"The building spans {size:.0f} m. Check its unit (--units).")


def _shapes(model: IfcModel, draft: Draft) -> dict[int, Element]:
    """The shapes that are needed, near the origin."""
    wanted: list[Any] = []
    for entity in (entity for kind in READ for entity in model.all(kind)):
        names = (type_name(entity), entity.is_a(), *(name for name, _ in model.layers(entity)))
        choice = draft.palette.chosen(*names) if draft.palette.choices else None
        voids = [relation.RelatingOpeningElement for relation in getattr(entity, "FillsVoids", ())]
        if choice and choice.material == "none" and not voids:
            draft.leave_out(entity.is_a(), "as asked")
        elif not any(void.Representation and len(void.HasFillings) == 1 for void in voids):
            wanted.append(entity)
    shapes = model.shapes([entity for entity in wanted if not entity.is_a("IfcSlab")])
    shapes |= model.shapes([entity for entity in wanted if entity.is_a("IfcSlab")], voids=True)
    for entity in wanted:
        if entity.id() in shapes or any(map(entity.is_a, ("IfcDoor", "IfcWindow"))):
            continue
        parts = [part for whole in entity.IsDecomposedBy for part in whole.RelatedObjects]
        if entity.is_a("IfcWall") and (found := list(model.shapes(parts).values())):
            triangles = np.concatenate([part.triangles for part in found])
            shapes[entity.id()] = Element(entity, triangles, found[0].axis)
        elif not parts:
            draft.leave_out(entity.is_a(), "it has no shape")
    if shapes:
        corners = np.concatenate([e.triangles[..., :2].reshape(-1, 2) for e in shapes.values()])
        shift = draft.shift_for(corners.min(axis=0), corners.max(axis=0))
        for element in shapes.values():
            element.triangles[..., :2] -= shift
    return shapes


def _storey(
    level: Level, walls: list[Wall], spaces: list[Element], draft: Draft
) -> PlanStorey | None:
    own = [
        replace(
            wall,
            bottom=level.bottom if wall.bottom < level.bottom + 0.3 else round(wall.bottom, 3),
            top=level.top if wall.top > level.top - SLAB_DEPTH else round(wall.top, 3),
        )
        for wall in walls
        if level.holds(wall.bottom, wall.top)
    ]
    own = merged(sealed(joined(merged(combined(own, draft), GAP), GAP), GAP), 0.001)
    # Of two walls in one place the later shows: so a curtain wall shows in the wall that holds it.
    own.sort(key=lambda wall: wall.makeup.name == "curtain wall")
    rooms = []
    for space in spaces:
        if level.bottom - SLAB_DEPTH <= space.bottom < level.top - SLAB_DEPTH and space.footprint:
            area = max(shapely.get_parts(space.footprint), key=lambda part: part.area)
            rooms.append((_room_name(space.entity), area))
    outline, closed = outline_of(own, [area for _, area in rooms])
    if outline is None:
        return None
    if not closed:
        draft.warnings.append(f"The walls of {level.name} do not close; its outline is a guess.")
    return PlanStorey(level.name, level.bottom, level.top, outline, own, rooms=rooms)


def _room_name(space: Any) -> str:
    """Its name and its number. A bare count, as some programs give, says nothing."""
    number, name = (" ".join((text or "").split()) for text in (space.Name, space.LongName))
    shown = name if name and (len(number) < 3 or number in name) else f"{name} {number}".strip()
    return "".join(c for c in shown if c.isprintable())[:100] or "Space"


def _columns(
    model: IfcModel, columns: Sequence[Element], level: Level, draft: Draft
) -> list[Pillar]:
    found = []
    for column in (c for c in columns if level.holds(c.bottom, c.top)):
        area = column.footprint.convex_hull.simplify(0.02)
        if column.footprint.area < 0.039 or column.top - column.bottom < 1.5:
            draft.leave_out("columns", "thinner than 20 cm, or low")
            continue
        names = [name for name, _ in model.layers(column.entity) if name]
        row = draft.palette.row((names or [type_name(column.entity) or "Column"])[0], "concrete")
        found.append(Pillar(area, slab(row)))
    return found


def _is_level(element: Element) -> bool:
    return element.top - element.bottom < 1.0


def _main_makeup(model: IfcModel, slabs: Sequence[Element], draft: Draft) -> Makeup:
    """That of the most area, its top layer first."""
    areas: Counter[Makeup] = Counter()
    for element in slabs:
        thickness = element.top - element.bottom if _is_level(element) else 0.2
        makeup = makeup_of(model, element.entity, thickness, draft.palette)
        areas[makeup.reversed()] += element.footprint.area
    main = areas.most_common(1)[0][0]
    if len({makeup.layers for makeup in areas}) > 1:
        draft.guesses.append(f"Where slabs of several kinds make one floor, all are {main.name}.")
    return main


def _slabs(
    model: IfcModel,
    slabs: Sequence[Element],
    storey: PlanStorey,
    below: PlanStorey | None,
    draft: Draft,
) -> None:
    """Give a storey its floor, and holes where no slab lies over the storey below."""
    own = [s for s in slabs if _is_level(s) and abs(s.top - storey.bottom) <= SLAB_DEPTH]
    covered = shapely.union_all([element.footprint for element in own])
    if covered.intersection(storey.outline).area < 0.25 * storey.outline.area:
        draft.guesses.append(f"{storey.name} has no floor slab: concrete, 200 mm thick.")
        return
    draft.found["slabs"] += len(own)
    # A finish lies on its slab, and covers as much.
    thickest = max(element.top - element.bottom for element in own)
    bearing = [element for element in own if element.top - element.bottom >= 0.5 * thickest]
    storey.floor = _main_makeup(model, bearing, draft)
    if below is None:
        return
    bare = storey.outline.intersection(below.outline).difference(covered)
    bare = bare.buffer(-0.3, join_style="mitre").buffer(0.3, join_style="mitre").simplify(0.01)
    bare = shapely.set_precision(bare, 1e-3)
    for hole in (part for part in shapely.get_parts(bare) if part.area >= 1):
        pieces = shapely.constrained_delaunay_triangles(hole) if hole.interiors else hole
        storey.holes += shapely.get_parts(pieces).tolist()


def _roof(model: IfcModel, slabs: Sequence[Element], storey: PlanStorey, draft: Draft) -> Makeup:
    above = [
        s for s in slabs if s.top > storey.top - SLAB_DEPTH and s.bottom < storey.top + SLAB_DEPTH
    ]
    if not above:
        draft.guesses.append(f"{storey.name} has no slab above it: concrete, 200 mm thick.")
        return FLOOR
    if sloping := sum(not _is_level(element) for element in above):
        draft.leave_out("slopes of roofs", "the top storey has a level ceiling instead", sloping)
    return _main_makeup(model, above, draft).reversed()
