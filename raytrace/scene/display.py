"""A scene in a notebook: its plan beside its main facts, with no plotting library."""

from collections.abc import Iterable
from html import escape

import numpy as np

from materials.material import Material
from raytrace.files.units import format_quantity
from raytrace.scene.build import Built
from raytrace.scene.devices.devices import Devices
from rooms.room import Room

MAX_DRAWN = 1500
MAX_LISTED = 12

_PLAN_PIXELS = 320
_COLOURS = {"transmitters": "#d55e00", "receivers": "#0072b2"}


def scene_html(
    title: str, scene: Built, transmitters: Devices, receivers: Devices, notes: tuple[str, ...]
) -> str:
    """Give a self-contained piece of HTML. All of the user's text is escaped."""
    band = scene.band
    facts = [
        ("frequency", format_quantity(scene.spec.frequency, "Hz")),
        ("room", " × ".join(f"{side:g}" for side in scene.room.size) + " m"),
        ("▲\xa0transmitters", _devices(transmitters)),
        ("●\xa0receivers", _devices(receivers)),
        ("reflections", str(scene.spec.trace.max_reflections)),
    ]
    if band is not None:
        span = format_quantity(band.span, "Hz")
        facts.insert(1, ("band", f"{span}, {band.points} points, {band.window}"))
    for name, material in list(scene.materials.items())[:MAX_LISTED]:
        surfaces = _some(s.name for s in scene.room.surfaces if s.material == name)
        facts.append((name, f"{_material(material, scene.spec.frequency)}; on {surfaces}"))
    facts += [("note", note) for note in notes[:MAX_LISTED]]
    left = ' style="text-align:left"'
    rows = "".join(
        f"<tr><th{left}>{escape(k)}</th><td{left}>{escape(v)}</td></tr>" for k, v in facts
    )
    # The classes keep Jupyter from typesetting a name such as $x$.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><strong>{escape(title)}</strong>'
        '<div style="display:flex;flex-wrap:wrap;gap:1em;align-items:flex-start">'
        f"{_plan(scene.room, transmitters.position, receivers.position)}"
        f'<div style="flex:1 1 22em"><table>{rows}</table></div></div></div>'
    )


def _some(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:5]) + (", ..." if len(distinct) > 5 else "")


def _devices(devices: Devices) -> str:
    antennas = _some(antenna.pattern.name for antenna in devices.antennas)
    return f"{len(devices)} ({_some(devices.group)}); {antennas}"


def _material(material: Material, frequency: float) -> str:
    layers = [
        f"εr {layer.medium.permittivity_at(frequency):.3g}, "
        f"{layer.medium.conductivity_at(frequency):.3g} S/m"
        + (f", {format_quantity(layer.thickness, 'm')}" if np.isfinite(layer.thickness) else "")
        for layer in material.layers
    ]
    return " | ".join(layers) or "perfect conductor"


def _plan(room: Room, transmitters: np.ndarray, receivers: np.ndarray) -> str:
    edge = 24
    low, high = room.bounds[:, :2]
    scale = _PLAN_PIXELS / max(high - low)
    width, height = (high - low) * scale + 2 * edge

    def pixels(points: np.ndarray) -> np.ndarray:
        return np.round((points[:, :2] - (low[0], high[1])) * (scale, -scale) + edge, 1)

    shapes = []
    for facet in room.facets[:MAX_DRAWN]:
        level = not np.ptp(facet.vertices[:, 2])
        if level and (facet.role == "shell" or facet.vertices[0, 2] in room.levels):
            continue  # floors and ceilings would hide all else
        corners = " ".join(f"{x},{y}" for x, y in pixels(facet.vertices))
        thickness = 2 if facet.role == "shell" else 0.7
        shapes.append(f'<polygon points="{corners}" fill="#8883" stroke-width="{thickness}"/>')
    radius = 3 if len(receivers) < 200 else 1.2
    for x, y in pixels(_thinned(receivers)):
        colour = _COLOURS["receivers"]
        shapes.append(f'<circle cx="{x}" cy="{y}" r="{radius}" fill="{colour}" stroke="none"/>')
    for x, y in pixels(_thinned(transmitters)):
        colour = _COLOURS["transmitters"]
        shapes.append(f'<path d="M{x} {y}m0 -7l6 11h-12z" fill="{colour}" stroke="none"/>')
    label = '<text fill="currentColor" stroke="none" text-anchor="middle" transform="{}">{}</text>'
    for axis, at in enumerate((f"{width / 2} {height - 6})", f"14 {height / 2}) rotate(-90)")):
        extent = f"{'xy'[axis]}: {low[axis]:g} to {high[axis]:g} m"
        shapes.append(label.format(f"translate({at}", extent))
    return (
        f'<svg width="{width:.0f}" height="{height:.0f}" stroke="currentColor" font-size="11" '
        f'style="overflow:visible" role="img" aria-label="Plan of the room">{"".join(shapes)}</svg>'
    )


def _thinned(points: np.ndarray) -> np.ndarray:
    if len(points) <= MAX_DRAWN:
        return points
    return points[np.random.default_rng(0).choice(len(points), MAX_DRAWN, replace=False)]
