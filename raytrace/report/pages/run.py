"""The page of a traced room."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from materials.material import Material
from raytrace.channel.paths import Paths
from raytrace.channel.profile import power_delay_profile
from raytrace.channel.response import sound
from raytrace.files.units import format_quantity
from raytrace.metrics.average import binned_profile
from raytrace.report import sections
from raytrace.report.charts import LineChart, MapChart, rows_by_value
from raytrace.report.page import Facts, Page, Rows, Section
from raytrace.report.rays import ray_chart, ray_rows, strongest_rays
from raytrace.results.table import Table, format_value, from_records, name_and_unit
from raytrace.scene.scene import Scene
from raytrace.studies.run import RunResult

SHOWN_LINKS = 4
MIN_MAP_RECEIVERS = 6
_PROFILE_BINS = 300


def page(result: RunResult) -> Page:
    scene, links, room = result.scene, result.tables["links"], result.summary["room"]
    size = " × ".join(f"{side:.4g}" for side in scene.room.size)
    counts = {"link": len(links["receiver"]), "path": int(links["paths"].sum())}
    subtitle = [format_quantity(scene.frequency, "Hz"), f"{size} m"]
    subtitle += [
        f"{format_value(count)} {noun}{'s' * (count != 1)}" for noun, count in counts.items()
    ]
    sample = [paths for paths in result.sample if paths.power.sum() > 0]
    return Page(
        scene.name,
        [
            _room_section(scene, sample),
            _delay_section(result, sample),
            Section(
                "Over the room",
                [
                    sections.gain_chart(links, room, scene.frequency),
                    sections.metric_distribution(links, "rms_delay_spread_ns"),
                    *_maps(scene, links),
                    sections.statistics_rows(room, title="Metrics over the links")
                    if counts["link"] > 1
                    else None,
                    sections.path_loss_rows(room),
                ],
            ),
            sections.links_section(links),
            Section(
                "Set-up",
                [
                    Facts(_limits(scene), title="Tracing"),
                    Facts(_processing(result), title="Processing"),
                    Rows(_materials(scene), title="Materials"),
                    Rows(from_records(list(_devices(scene))), title="Devices"),
                ],
            ),
        ],
        subtitle=" · ".join(subtitle),
        headline=sections.room_headline(room),
        warnings=result.summary.get("warnings", ()),
    )


def _room_section(scene: Scene, sample: list[Paths]) -> Section:
    if not sample:
        return Section("The room", ["No power reaches the links that were sampled for this page."])
    # The longest link spreads its rays widest over the plan.
    link = max(sample, key=lambda paths: paths.links.distance[0])
    rays, label = strongest_rays(link), _label(scene, link)
    charts = [ray_chart(scene, rays, label), ray_chart(scene, rays, label, side=True)]
    return Section("The room", [*charts, ray_rows(rays, label)])


def _delay_section(result: RunResult, sample: list[Paths]) -> Section:
    average = sections.average_profile_chart(result.tables["average_pdp"], result.summary["room"])
    if not sample:
        return Section("Delay and frequency", [average])
    scene = result.scene
    chosen = np.unique(np.linspace(0, len(sample) - 1, SHOWN_LINKS).round().astype(int))
    paths = Paths.concatenate([sample[index] for index in chosen])
    labels = [_label(scene, sample[index]) for index in chosen]
    charts = [_path_chart(paths, labels), average, sections.correlation_chart(paths, labels)]
    if scene.band is not None:
        channel = sound(paths, scene.band.frequencies(scene.frequency)).channel
        window = result.summary.get("window") or scene.band.window
        caption = (
            f"A sweep of {format_quantity(scene.band.span, 'Hz')} in {scene.band.points} points, "
            f"with the {window} window. Paths that it cannot resolve add with their phases."
        )
        profile = power_delay_profile(channel, window=window, oversample=2)
        title = "As the analyser sees them"
        seen = sections.profile_chart(
            profile, labels, name="band_pdp", title=title, caption=caption
        )
        charts.insert(1, seen)
    return Section("Delay and frequency", charts)


def _path_chart(paths: Paths, labels: list[str]) -> LineChart:
    """Each link's power in bins, as dots, since most early bins are empty."""
    strong = paths.power >= 1e-6 * paths.power.max()
    width = 1e-9 * max(1, round(paths.delay[strong].max() * 1e9 / _PROFILE_BINS))
    profile = binned_profile(paths, width)
    caption = f"The power of the paths, added in bins of {format_quantity(width, 's')}."
    return sections.profile_chart(profile, labels, caption=caption, style="points")


def _maps(scene: Scene, links: Table) -> list[MapChart]:
    """The first transmitter's links over the plan, if the receivers cover an area."""
    name, place = scene.transmitters.names[0], scene.transmitters.position[0]
    rows = links["transmitter"] == name
    x, y, z = (links[axis][rows] for axis in ("x_m", "y_m", "z_m"))
    heights, counts = np.unique(z.round(2), return_counts=True)
    height = heights[counts.argmax()]
    level = np.abs(z - height) < 0.25
    spans = np.ptp(x[level]), np.ptp(y[level])
    if level.sum() < MIN_MAP_RECEIVERS or min(spans) < 0.1 * min(scene.room.size[:2]):
        return []
    return [
        MapChart(
            f"{column.rpartition('_')[0]}_map",
            f"{name_and_unit(column)[0]} over the plan",
            column,
            x[level],
            y[level],
            links[column][rows][level],
            room=scene.room,
            height=height,
            markers={name: place},
            caption=f"From {name}, for the receivers at a height of about {height:g} m.",
        )
        for column in ("path_gain_db", "rms_delay_spread_ns")
    ]


def _label(scene: Scene, paths: Paths) -> str:
    transmitter, receiver = paths.links.transmitter[0], paths.links.receiver[0]
    return str(receiver) if len(scene.transmitters) == 1 else f"{transmitter} → {receiver}"


def _limits(scene: Scene) -> dict[str, Any]:
    trace = scene.trace
    limits = {
        "Most reflections": trace.max_reflections,
        "Most transmissions": trace.max_transmissions,
        "longest_delay_ns": trace.max_delay and trace.max_delay * 1e9,
        "dynamic_range_db": trace.dynamic_range,
        "air_absorption_db_per_km": 1e3 * scene.air_attenuation(scene.frequency),
        "diffraction": trace.diffraction,
    }
    return {name: value for name, value in limits.items() if value is not None}


def _processing(result: RunResult) -> dict[str, Any]:
    band, summary = result.scene.band, result.summary
    facts: dict[str, Any] = {"Link metrics": "from all paths, with no threshold"}
    if band is not None:
        facts["analyser"] = f"{format_quantity(band.span, 'Hz')} in {band.points} points"
        facts["window"] = summary.get("window")
    if summary.get("threshold_db") is not None:
        facts["threshold_db"] = summary["threshold_db"]
    return facts | {"seed": str(summary.get("seed"))}


def _materials(scene: Scene) -> Table:
    surfaces: dict[str, list[str]] = {}
    for surface in scene.room.surfaces:
        surfaces.setdefault(surface.material, []).append(surface.name)
    return from_records(
        [
            {
                "material": material,
                "At this frequency": _describe(scene.materials[material], scene.frequency),
                "surfaces": ", ".join(names[:6])
                + (f" and {len(names) - 6} more" * (len(names) > 6)),
            }
            for material, names in surfaces.items()
            if material in scene.materials
        ]
    )


def _describe(material: Material, frequency: float) -> str:
    layers = [
        f"εr {layer.medium.permittivity_at(frequency):.3g}, "
        f"σ {layer.medium.conductivity_at(frequency):.3g} S/m, "
        + (format_quantity(layer.thickness, "m") if np.isfinite(layer.thickness) else "half-space")
        for layer in material.layers
    ]
    rough = f"; rms roughness {format_quantity(material.roughness, 'm')}" * bool(material.roughness)
    return (" | ".join(layers) or "perfect conductor") + rough


def _devices(scene: Scene) -> Iterator[dict[str, Any]]:
    """One row for each entry of the scene; a position only where its devices share it."""
    for role, devices in (("transmitter", scene.transmitters), ("receiver", scene.receivers)):
        for group, rows in rows_by_value(devices.group).items():
            places = devices.position[rows]
            shared = np.where(np.ptp(places, axis=0) < 1e-9, places[0], np.nan)
            antenna = devices.antennas[devices.antenna_index[rows[0]]]
            yield {
                "name": group,
                "role": role,
                "antenna": antenna.pattern.name,
                "count": len(rows),
            } | dict(zip(("x_m", "y_m", "z_m"), shared, strict=True))
