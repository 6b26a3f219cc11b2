"""A DXF file as lines, arcs and labels by layer, with its blocks put in their places."""

import cmath
import io
import logging
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from raytrace.files.errors import InputError
from raytrace.files.text import decode_text, shortened
from raytrace.importers.dxf.layers import block_role
from raytrace.importers.plan.pairing import Arc

MAX_MARKS = 1_000_000
MAX_BLOCK_DEPTH = 32

_SAVE_AGAIN = "save it again as DXF from the program that drew it"
_MADE_OF_LINES = ("LWPOLYLINE", "POLYLINE", "MLINE")
_CURVES = ("ELLIPSE", "SPLINE", "SOLID", "TRACE", "3DFACE")


class DrawnText(NamedTuple):
    text: str
    place: complex
    height: float


@dataclass
class Marks:
    """What is drawn on one layer, in the file's units. A line has two ends and a width.

    `entities` counts what they came from, and `heights` how high those are drawn.
    """

    lines: list[tuple[complex, complex, float]] = field(default_factory=list)
    arcs: list[Arc] = field(default_factory=list)
    labels: list[DrawnText] = field(default_factory=list)
    entities: int = 0
    heights: Counter[float] = field(default_factory=Counter)
    unread: Counter[str] = field(default_factory=Counter)

    def __len__(self) -> int:
        return len(self.lines) + len(self.arcs) + len(self.labels) + len(self.unread)


#: By layer, and by what the name of the block says that it is, if anything.
Content = dict[tuple[str, str], Marks]


class Drawing(NamedTuple):
    """`unit_code` is the header's $INSUNITS, and `hidden` the layers that are off or frozen."""

    content: Content
    unit_code: int
    hidden: set[str]


def read_drawing(data: bytes, path: Path) -> Drawing:
    with _as_input_error(path):
        document = _document(data, path)
        content = _Reader(document, path).content(document.modelspace(), ())
        layers = [layer for layer in document.layers if layer.is_off() or layer.is_frozen()]
        hidden = {layer.dxf.name.casefold() for layer in layers}
        # Release 12 has no such variable, and ezdxf would make one up.
        code = (
            document.header.get("$INSUNITS", 0) if b"$INSUNITS" in data.replace(b"\0", b"") else 0
        )
        return Drawing(content, code, hidden)


@contextmanager
def _as_input_error(path: Path) -> Iterator[None]:
    """ezdxf meets a damaged file with whatever exception comes first, and logs its repairs."""
    logger = logging.getLogger("ezdxf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        cause = f"this DXF file is damaged ({shortened(error, 80)})"
        raise InputError(cause, file=path, fix=_SAVE_AGAIN) from None
    finally:
        logger.setLevel(level)


def _document(data: bytes, path: Path) -> Any:
    from ezdxf import recover
    from ezdxf.document import Drawing as Document
    from ezdxf.lldxf.tagger import binary_tags_loader

    if data.startswith(b"AutoCAD Binary DXF"):
        return Document.load(binary_tags_loader(data))
    if data.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\n" not in data[:200]:
        text = decode_text(data, file=path)
        data = "".join(c if c < "\x80" else f"\\U+{ord(c):04X}" for c in text).encode()
    if b"EOF" not in data[-4096:].upper():
        raise InputError("this DXF file is cut short", file=path, fix=_SAVE_AGAIN)
    # With blanks after it, a section's name is not known, and all that it holds would be lost.
    data = re.sub(rb"(?<![ \t])[ \t]+(?=\r?\n)", b"", data)
    return recover.read(io.BytesIO(data.lstrip()))[0]


class _Reader:
    def __init__(self, document: Any, path: Path) -> None:
        self._document, self._path = document, path
        self._blocks: dict[str, Content] = {}
        self._spellings: dict[str, str] = {}
        self._marks = 0

    def content(self, entities: Any, within: tuple[str, ...]) -> Content:
        content: Content = defaultdict(Marks)
        for entity in entities:
            typed = _decoded(entity.dxf.layer if entity.dxf.is_supported("layer") else "0")
            layer = self._spellings.setdefault(typed.casefold(), typed)
            if entity.dxftype() == "INSERT":
                self._insert(entity, layer, content, within)
            elif entity.dxftype() != "ATTDEF":
                marks = content[layer, ""]
                before = len(marks)
                marks.entities += 1
                _add(entity, marks)
                self._count(len(marks) - before)
        return content

    def _count(self, marks: int) -> None:
        self._marks += marks
        if self._marks > MAX_MARKS:
            cause = f"the drawing has more than {MAX_MARKS} lines, with its blocks written out"
            raise InputError(cause, file=self._path, fix="save the plan of one storey on its own")

    def _insert(self, insert: Any, layer: str, content: Content, within: tuple[str, ...]) -> None:
        name, block = insert.dxf.name, insert.block()
        if block is None or (block.block.is_xref and not len(block)):
            content[layer, ""].unread["references to other files"] += 1
            return
        if name in within or len(within) >= MAX_BLOCK_DEPTH:
            cause = f"the block {shortened(name)} holds itself, or lies {MAX_BLOCK_DEPTH} deep"
            raise InputError(cause, file=self._path, fix="explode the blocks, and save it again")
        if name not in self._blocks:
            self._blocks[name] = self.content(block, (*within, name))
        inside, role = self._blocks[name], block_role(_decoded(name))
        self._count(insert.mcount * max(sum(map(len, inside.values())), 1))
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            matrix = copy.matrix44()
            for (own_layer, own_role), marks in inside.items():
                target = content[layer if own_layer == "0" else own_layer, own_role or role]
                _place(marks, matrix, target)
            for attribute in copy.attribs:
                if not attribute.is_invisible:
                    _add(attribute, content[layer, role])


def _decoded(text: str) -> str:
    from ezdxf.lldxf.encoding import decode_dxf_unicode

    return str(decode_dxf_unicode(text)).encode("utf-8", "replace").decode()


def _flat(vector: Any) -> complex:
    point = complex(vector[0], vector[1])
    if not abs(point) < 1e15:
        raise ValueError("a coordinate is no number")
    return point


def _add(entity: Any, marks: Marks, width: float = 0.0) -> None:
    from ezdxf import path as paths

    kind = entity.dxftype()
    if entity.dxf.is_supported("thickness") and entity.dxf.thickness:
        marks.heights[abs(entity.dxf.thickness)] += 1
    if kind == "LINE":
        marks.lines.append((_flat(entity.dxf.start), _flat(entity.dxf.end), width))
    elif kind in ("ARC", "CIRCLE"):
        _add_arc(entity, marks, width)
    elif kind in _MADE_OF_LINES:
        for part in entity.virtual_entities():
            if part.dxftype() != "HATCH":
                _add(part, marks, _width(entity))
    elif kind in _CURVES or kind in ("HATCH", "MPOLYGON"):
        for path in [paths.make_path(entity)] if kind in _CURVES else paths.from_hatch(entity):
            corners = path.control_vertices()
            size = max((abs(_flat(corner - corners[0])) for corner in corners), default=0.0)
            for part in path.sub_paths() if size else ():
                points = map(_flat, part.flattening(size / 200, segments=2))
                marks.lines += [(a, b, 0.0) for a, b in pairwise(points)]
            if kind == "3DFACE" and (rise := max(c.z for c in corners) - min(c.z for c in corners)):
                marks.heights[rise] += 1
    elif kind == "MTEXT":
        text = _decoded(entity.plain_text())
        marks.labels.append(DrawnText(text, _flat(entity.dxf.insert), entity.dxf.char_height))
    elif kind in ("TEXT", "ATTRIB"):
        _, first, second = entity.get_placement()
        place = entity.ocs().to_wcs(first if second is None else first.lerp(second))
        marks.labels.append(
            DrawnText(_decoded(entity.plain_text()), _flat(place), entity.dxf.height)
        )
    else:
        marks.entities -= 1
        marks.unread[f"{kind} entities"] += 1


def _width(polyline: Any) -> float:
    if polyline.dxftype() == "LWPOLYLINE":
        return float(polyline.dxf.const_width or (polyline[0][2] if len(polyline) else 0.0))
    return float(polyline.dxf.default_start_width) if polyline.dxftype() == "POLYLINE" else 0.0


def _add_arc(entity: Any, marks: Marks, width: float) -> None:
    centre, radius = _flat(entity.ocs().to_wcs(entity.dxf.center)), abs(entity.dxf.radius)
    if not 0 < radius < 1e15:
        return
    start, sweep = 0.0, math.tau
    if entity.dxftype() == "ARC":
        first = entity.start_point if entity.dxf.extrusion[2] > 0 else entity.end_point
        start = cmath.phase(_flat(first) - centre)
        sweep = math.radians((entity.dxf.end_angle - entity.dxf.start_angle) % 360) or math.tau
    arc = Arc(centre, radius, start, sweep)
    if width:
        marks.lines += [(chord.a, chord.b, width) for chord in arc.chords(radius / 100)]
    else:
        marks.arcs.append(arc)


def _place(marks: Marks, matrix: Any, target: Marks) -> None:
    """Add a block's marks, moved, turned, scaled and perhaps mirrored."""
    origin, along_x, along_y = _flat(matrix.origin), _flat(matrix.ux), _flat(matrix.uy)

    def moved(point: complex) -> complex:
        return origin + point.real * along_x + point.imag * along_y

    area = (along_x.conjugate() * along_y).imag
    scale = math.sqrt(abs(area))
    target.lines += [(moved(a), moved(b), width * scale) for a, b, width in marks.lines]
    target.labels += [
        DrawnText(text, moved(at), height * scale) for text, at, height in marks.labels
    ]
    for arc in marks.arcs:
        if scale and abs(abs(along_x) - abs(along_y)) <= 0.02 * scale:
            start = cmath.phase(moved(arc.at(0 if area > 0 else 1)) - moved(arc.centre))
            target.arcs.append(Arc(moved(arc.centre), arc.radius * scale, start, arc.sweep))
        else:
            target.lines += [(moved(c.a), moved(c.b), 0.0) for c in arc.chords(arc.radius / 100)]
    target.entities += marks.entities
    target.unread += marks.unread
    target.heights += {height * abs(matrix.uz[2]): n for height, n in marks.heights.items()}
