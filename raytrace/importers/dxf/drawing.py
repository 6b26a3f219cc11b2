"""A DXF drawing as one storey."""

import copy
import math
from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from raytrace.files.errors import InputError
from raytrace.files.text import shortened
from raytrace.importers.draft import Backdrop, Draft, ImportOptions
from raytrace.importers.dxf import openings as symbols
from raytrace.importers.dxf.labels import is_outdoors, named_rooms
from raytrace.importers.dxf.layers import OPENING_ROLES, WALL_ROLES, layer_role, mentions_walls
from raytrace.importers.dxf.openings import Symbol
from raytrace.importers.dxf.read import Content, Drawing, DrawnText, Marks, read_drawing
from raytrace.importers.dxf.scale import drawing_scale, without_strays
from raytrace.importers.dxf.walls import Faces, find_walls, total_length
from raytrace.importers.palette import AIR, DOOR, ROLES, WINDOW, Makeup, slab
from raytrace.importers.plan.entries import write_storeys
from raytrace.importers.plan.model import (
    Opening,
    Pillar,
    PlanStorey,
    Stretch,
    Wall,
    as_array,
    edges_of,
)
from raytrace.importers.plan.outline import cells, filled, outline_of
from raytrace.importers.plan.pairing import SAGITTA, Arc, paired_lines
from raytrace.importers.words import bare

MAX_WALL_LINES = 20_000
USUAL_HEIGHT = 2.7  # m
#: From the floor to the lintel of doors and windows, and to the sill of windows.
LINTEL, SILL = 2.1, 0.9  # m

Key = tuple[str, str]


def import_dxf(data: bytes, options: ImportOptions, draft: Draft) -> None:
    drawing = read_drawing(data, draft.file)
    draft.palette.require_known({layer for layer, _ in drawing.content}, "layer", draft.file)
    roles = {key: _role(key, drawing, draft) for key in drawing.content}
    best: tuple[PlanStorey, Draft] | None = None
    for named, unnamed in _readings(drawing.content, roles):
        trial = copy.deepcopy(draft)
        storey, closed = _read_as(drawing, roles, named, unnamed, options, trial)
        if storey is not None and (closed or best is None):
            best = storey, trial
        if closed:
            break
    if best is None:
        raise _no_walls(drawing, draft)
    vars(draft).update(vars(best[1]))
    write_storeys([best[0]], draft)


def _readings(content: Content, roles: dict[Key, str]) -> list[tuple[list[Key], list[Key]]]:
    """The layers to try for walls, until they close: those whose names say so, and others."""
    drawn = [k for k, m in content.items() if m.arcs or any(a != b for a, b, _ in m.lines)]
    named = [key for key in drawn if roles[key] in WALL_ROLES]
    hinted = [k for k in drawn if mentions_walls(k[0]) and roles[k] not in ("hidden", "none")]
    unnamed, areas = ([key for key in drawn if roles[key] == role] for role in ("", "floor"))
    readings: list[tuple[list[Key], list[Key]]] = (
        [(named, [])] if any(roles[key] == "wall" for key in named) else [(named + hinted, [])]
    )
    readings += [(named, others) for others in (unnamed, areas) if others]
    return [reading for reading in readings if any(reading)]


def _read_as(
    drawing: Drawing,
    roles: dict[Key, str],
    named: list[Key],
    unnamed: list[Key],
    options: ImportOptions,
    draft: Draft,
) -> tuple[PlanStorey | None, bool]:
    """The storey with these layers for its walls, and whether they close it."""
    keys = named + unnamed
    if sum(len(drawing.content[key]) for key in keys) > MAX_WALL_LINES:
        if named and unnamed:
            return None, False
        cause = f"the layers that may hold walls have more than {MAX_WALL_LINES} lines"
        fix = "name the walls' layer with --layer NAME=MATERIAL, or save one storey on its own"
        raise InputError(cause, file=draft.file, fix=fix)
    walls = without_strays([drawing.content[key] for key in keys], draft)
    doors = [marks for key, marks in drawing.content.items() if roles[key] in OPENING_ROLES]
    scale = drawing_scale(walls, walls + doors, drawing.unit_code, options, draft)
    content = _in_metres(drawing.content | dict(zip(keys, walls, strict=True)), keys, scale, draft)
    unnamed = _likeliest(content, unnamed)
    roles = roles | {key: "wall" for key in named + unnamed if roles[key] not in WALL_ROLES}
    # Layer 0 holds whatever was given no layer, even if the user says that walls are on it.
    mixed = not named or all(layer == "0" for layer, _ in named)
    storey, closed = _storey(content, roles, mixed, _height(walls, scale, options, draft), draft)
    _account(content, roles, unnamed, draft)
    return storey, closed


def _role(key: Key, drawing: Drawing, draft: Draft) -> str:
    layer, of_block = key
    role, choice = layer_role(layer), draft.palette.chosen(layer)
    if choice is None and layer.casefold() in drawing.hidden:
        return "hidden"
    if choice is not None and choice.material == "none":
        return "none"
    if choice is not None and choice.material in ROLES:
        role = choice.material
    elif choice is not None and role not in (*OPENING_ROLES, *WALL_ROLES, "column"):
        role = "wall"
    return of_block if of_block and role in ("", "wall", "opening") else role


def _no_walls(drawing: Drawing, draft: Draft) -> InputError:
    layers = sorted({bare(layer) for (layer, _), marks in drawing.content.items() if marks.lines})
    listed = ", ".join(map(shortened, layers[:20])) + ", ..." * (len(layers) > 20)
    fix = (
        "Its model space has no lines: save the floor plan as a 2D drawing, with references bound."
    )
    if layers:
        fix = f"Name their layer with --layer NAME=MATERIAL, or check --units. It has {listed}."
    return InputError("the drawing has no walls that enclose a room", file=draft.file, fix=fix)


def _in_metres(content: Content, walls: list[Key], scale: float, draft: Draft) -> Content:
    ends = [end for key in walls for line in content[key].lines for end in line[:2]]
    points = scale * np.array(ends + [arc.centre for key in walls for arc in content[key].arcs])
    box = np.quantile([points.real, points.imag], [0.1, 0.9], axis=1)
    shift = complex(*draft.shift_for(*box))
    return {
        key: replace(
            marks,
            lines=[
                (a * scale - shift, b * scale - shift, width * scale)
                for a, b, width in marks.lines
                if abs(b - a) * scale > 1e-3
            ],
            arcs=[Arc(c * scale - shift, r * scale, *angles) for c, r, *angles in marks.arcs],
            labels=[DrawnText(text, at * scale - shift, h * scale) for text, at, h in marks.labels],
        )
        for key, marks in content.items()
    }


def _likeliest(content: Content, keys: list[Key]) -> list[Key]:
    """Of layers whose names tell nothing, those with the most pairs of lines; else all."""
    if len(keys) <= 1:
        return keys
    paired = {}
    for key in keys:
        lines = [Wall(a, b) for a, b, _ in content[key].lines]
        length = total_length([x for x in paired_lines(lines, 0.45).walls if x.length > 1])
        paired[key] = length if 4 * length > total_length(lines) else 0.0
    most = max(paired.values())
    return [key for key in keys if paired[key] >= 0.15 * most] if most > 10 else keys


def _height(walls: list[Marks], scale: float, options: ImportOptions, draft: Draft) -> float:
    if options.height:
        return options.height
    drawn = sum((marks.heights for marks in walls), Counter())
    heights = [round(h * scale, 3) for h, _ in drawn.most_common() if 2 <= h * scale <= 30]
    height, why = (
        (heights[0], "as the walls are drawn") if heights else (USUAL_HEIGHT, "a usual one")
    )
    draft.guesses.append(f"Height: {height:g} m, {why} (--height).")
    return height


def _strokes(marks: Marks) -> list[Stretch]:
    chords = [chord for arc in marks.arcs for chord in arc.chords(min(SAGITTA, arc.radius / 100))]
    return [Stretch(a, b) for a, b, _ in marks.lines] + chords


def _faces(content: Content, roles: dict[Key, str], draft: Draft) -> Faces:
    faces = Faces([], [], [], [])
    for key, marks in content.items():
        role, choice = roles[key], draft.palette.chosen(key[0])
        if role in WALL_ROLES and (marks.lines or marks.arcs):
            usual = "brick" if role == "wall" else "glass"
            substance = draft.palette.match(bare(key[0]), usual, key[0])
            if substance == "air" and not choice:  # a layer of stud walls
                substance = "drywall"
                draft.palette.matches[bare(key[0])] = substance, "by its name"
            makeup = Makeup(role, ((substance, (choice and choice.thickness) or math.inf),))
            faces.lines.extend(Wall(a, b, width, makeup) for a, b, width in marks.lines)
            faces.arcs.extend((arc, Wall(0j, 0j, makeup=makeup)) for arc in marks.arcs)
        elif role in OPENING_ROLES:
            like = Symbol(0j, 0j, role)
            if choice and choice.material not in ROLES and layer_role(key[0]) in OPENING_ROLES:
                thickness = (WINDOW if choice.material == "glass" else DOOR).layers[0][1]
                like = replace(like, makeup=slab(choice.material, choice.thickness or thickness))
            faces.symbols.extend(replace(like, a=a, b=b) for a, b, _ in marks.lines)
            faces.symbol_arcs.extend((arc, like) for arc in marks.arcs)
    return faces


def _storey(
    content: Content, roles: dict[Key, str], mixed: bool, height: float, draft: Draft
) -> tuple[PlanStorey | None, bool]:
    walls, found, drawn = find_walls(_faces(content, roles, draft), mixed, draft)
    outline, closed = outline_of(walls)
    if outline is None:
        return None, False
    if not closed:
        draft.warnings.append("The walls do not close, so the outline is the shortest round them.")
    labels: dict[str, list[DrawnText]] = {}
    for key, marks in content.items():
        if roles[key] not in (*OPENING_ROLES, "hidden", "none", "furniture", "services"):
            labels.setdefault(key[0], []).extend(marks.labels)
    edges = edges_of(outline.exterior)
    areas = [a for a in cells([*walls, *edges]) if outline.contains(a.representative_point())]
    rooms, shared = named_rooms(areas, labels)
    if shared:
        draft.guesses.append(
            f"{shared} rooms have no wall between: each has what is nearest to it."
        )
    texts = sum(len(marks.labels) for marks in content.values())
    draft.leave_out("texts", "no room's name", max(texts - len(rooms), 0))
    draft.leave_out("symbols of doors and windows", "in no wall", symbols.unused(drawn, found))
    walls = _opened(walls, rooms, outline, draft)
    if singles := sum(wall.single and wall.makeup != AIR for wall in walls):
        draft.guesses.append(
            f"{singles} walls are single lines, so their thickness is a guess "
            "(--layer NAME=MATERIAL:THICKNESS)."
        )
    openings = [_opening(symbol, outline, height) for symbol in found]
    if openings:
        draft.guesses.append(
            f"Doors are shut and {LINTEL:g} m high, and windows start at {SILL:g} m. "
            "A gap with no symbol is an open doorway."
        )
    draft.guesses.append("Floor and ceiling: concrete, 200 mm thick.")
    columns = [
        c for key in content if roles[key] == "column" for c in _columns(key, content, draft)
    ]
    return PlanStorey("", 0.0, height, outline, walls, openings, rooms, columns), closed


def _opened(
    walls: list[Wall],
    rooms: list[tuple[str, shapely.Polygon]],
    outline: shapely.Polygon,
    draft: Draft,
) -> list[Wall]:
    """Among walls in pairs, the single lines round a deck or a balcony are only its edge."""
    if 2 * total_length([wall for wall in walls if wall.single]) > total_length(walls):
        return walls
    for name, area in rooms:
        if is_outdoors(name):
            rim = area.exterior.intersection(outline.exterior.buffer(0.01)).buffer(0.01)
            edge = [w.single and rim.intersection(w.line).length > w.length / 2 for w in walls]
            walls = [replace(w, makeup=AIR) if e else w for w, e in zip(walls, edge, strict=True)]
            if any(edge):
                draft.guesses.append(f"{shortened(name)} is open to the air at its single lines.")
    return walls


def _opening(symbol: Symbol, outline: shapely.Polygon, height: float) -> Opening:
    kind = symbol.kind
    if kind == "opening":
        kind = "window" if outline.exterior.distance(symbol.line.centroid) < 0.2 else "door"
    makeup = symbol.makeup or {"door": DOOR, "window": WINDOW}.get(kind)
    return Opening(symbol.a, symbol.b, kind, SILL * (kind == "window"), min(LINTEL, height), makeup)


def _columns(key: Key, content: Content, draft: Draft) -> list[Pillar]:
    marks = content[key]
    lines = [Stretch(a, b) for a, b, _ in marks.lines]
    areas = filled(cells(lines + [chord for arc in marks.arcs for chord in arc.chords(SAGITTA)]))
    large = [area for area in areas if area.area >= 0.039]
    draft.leave_out("columns", "thinner than 20 cm", len(areas) - len(large))
    makeup = slab(draft.palette.match(bare(key[0]), "concrete", key[0])) if large else AIR
    return [Pillar(area, makeup) for area in large]


def _account(content: Content, roles: dict[Key, str], unnamed: list[Key], draft: Draft) -> None:
    """Say which layers were taken for what, and count the rest."""
    reasons = {"": "its name does not say wall", "hidden": "switched off", "none": "as asked"}
    taken: dict[str, dict[str, None]] = {}
    for key, marks in content.items():
        role, layer = roles[key], bare(key[0])
        used = role in (*WALL_ROLES, *OPENING_ROLES, "column")
        draft.backdrops.append(Backdrop(as_array(_strokes(marks)), used))
        for what, count in marks.unread.items():
            draft.leave_out(what, "no lines of a plan", count)
        if not (marks.lines or marks.arcs):
            continue
        if not used:
            count = max(marks.entities - len(marks.labels), 1)
            draft.leave_out(f"entities on layer {layer}", reasons.get(role, role), count)
        elif key[1] or not draft.palette.chosen(key[0]):
            how = f"{role}s, by {'what is drawn on them' if key in unnamed else 'name'}"
            taken.setdefault(how, {})[f"blocks on {layer}" if key[1] else layer] = None
    for how, layers in taken.items():
        draft.guesses.append(f"Layers of {how}: {', '.join(layers)} (--layer).")
