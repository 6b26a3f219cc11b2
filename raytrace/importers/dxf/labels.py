"""Rooms, named from the labels that stand in them."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import shapely

from raytrace.importers.dxf.read import DrawnText
from raytrace.importers.plan.model import xy
from raytrace.importers.words import plain

SMALLEST_ROOM = 0.5  # m²

_ROOM = re.compile(
    r"room|office|kitchen|\bbath|hall|corridor|lobby|entr[ya]|living|dining|\bbed|closet|\bclo\b|"
    r"garage|stor(e|age)|\bwc\b|toil|\blab\b|laborator|meeting|confer|recep|stair|pantry|\butil|"
    r"laundry|study|foyer|lounge|w i c|zimmer|raum|ku(e)?che|\bbad\b|flur|bu(e)?ro|wohnen|chambre|"
    r"cuisine|salle|sal[oa]|bureau|couloir|cocina|\bbano|dormit|oficina|camera|cucina|kamer|"
    r"комнат|кухн|кабинет|室|厅|房"
)
_OUTDOORS = re.compile(r"\bdeck|terra[csz]|balcon|balkon|patio|porch|veranda")
_ROOM_LAYER = re.compile(r"room|\barea|space|raum|\brm\b|\bname|local|piece|помещ|房间")
_MEASURE = re.compile(
    r"""^\W*(\w{1,4}\s*[:=]\s*)?[-+±]?[\d\s.,'"/x×*-]+"""
    r"(m[2²]?|[cm]m|qm|sq\.? ?(ft|m)\.?|sf|ft)?\W*$",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"[A-Za-z]?[-.]?\d{1,2}[-.]?\d{0,2}[a-z]?")


def is_outdoors(name: str) -> bool:
    return bool(_OUTDOORS.search(plain(name)))


def named_rooms(
    areas: Sequence[shapely.Polygon], labels: Mapping[str, Sequence[DrawnText]]
) -> tuple[list[tuple[str, shapely.Polygon]], int]:
    """Each labelled room, and how many of them share an area with no wall between.

    `labels` are by layer. Of several in one area, those count that read most like a room's name.
    """
    areas = [area for area in areas if area.area >= SMALLEST_ROOM]
    tree = shapely.STRtree(areas)
    inside: dict[int, list[tuple[str, DrawnText]]] = {}
    for layer, texts in labels.items():
        for label in texts:
            found = tree.query(shapely.Point(xy(label.place)), "within")
            if len(found) and (text := _name_in(label.text)):
                inside.setdefault(int(found[0]), []).append((layer, label._replace(text=text)))
    styles = Counter(
        _style(*entry) for own in inside.values() for entry in own if _names_a_room(entry[1])
    )
    usual = max(styles, key=styles.__getitem__, default=None)

    def rank(entry: tuple[str, DrawnText]) -> tuple[bool, ...]:
        layer, label = entry
        return (
            len(plain(label.text)) > 1,
            bool(_ROOM_LAYER.search(plain(layer))),
            _style(layer, label) == usual,
            _names_a_room(label),
        )

    rooms, shared = [], 0
    for number, own in sorted(inside.items()):
        own = _stacked(own)
        top = max(map(rank, own))
        best = [label for layer, label in own if rank((layer, label)) == top]
        if not (top[1] or top[3]):
            best = [max(best, key=lambda label: label.height)]
        shared += len(best) * (len(best) > 1)
        rooms += _shares(areas[number], best)
    return rooms, shared


def _style(layer: str, label: DrawnText) -> tuple[str, float]:
    return layer, round(label.height, 3)


def _names_a_room(label: DrawnText) -> bool:
    return bool(_ROOM.search(plain(label.text))) or is_outdoors(label.text)


def _name_in(text: str) -> str:
    """A label without its areas and sizes; nothing if it is a sentence."""
    lines = [
        "".join(c if c.isprintable() else " " for c in line).strip() for line in text.split("\n")
    ]
    words = " ".join(
        x for x in lines if _NUMBER.fullmatch(x) or not _MEASURE.match(x[:100])
    ).split()
    name = " ".join(words)
    return name if len(words) <= 5 and len(name) <= 60 and re.search(r"\w", name) else ""


def _stacked(labels: list[tuple[str, DrawnText]]) -> list[tuple[str, DrawnText]]:
    """Words in one style, one right below the other, are one name."""
    result: list[tuple[str, DrawnText]] = []
    for layer, label in sorted(labels[:200], key=lambda entry: -entry[1].place.imag):
        for number, (own_layer, above) in enumerate(result):
            step = (above.place - label.place) / (label.height or 1.0)
            if _style(own_layer, above) == _style(layer, label) and step.imag < 2 and abs(step) < 4:
                text = above.text if above.text == label.text else f"{above.text} {label.text}"
                result[number] = layer, label._replace(text=text[:100])
                break
        else:
            result.append((layer, label))
    return result


def _shares(area: shapely.Polygon, labels: list[DrawnText]) -> list[tuple[str, shapely.Polygon]]:
    """An area parted among its labels: to each, what lies nearest to it."""
    labels = list({xy(label.place): label for label in labels}.values())
    if len(labels) == 1:
        return [(labels[0].text, area)]
    points = shapely.MultiPoint([xy(label.place) for label in labels])
    nearest = shapely.voronoi_polygons(points, extend_to=area, ordered=True)
    return [
        (label.text, min(shapely.get_parts(cell.intersection(area)), key=point.distance))
        for label, point, cell in zip(labels, points.geoms, nearest.geoms, strict=True)
    ]
