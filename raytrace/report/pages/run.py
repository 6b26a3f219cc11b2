"""The page of a traced room."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from antennas.pattern import Jones
from antennas.polarization import polarization
from materials.material import Material
from raytrace.channel.links import evenly_spaced
from raytrace.channel.paths import Paths
from raytrace.channel.profile import decibels, power_delay_profile
from raytrace.channel.response import sound
from raytrace.files.units import format_quantity
from raytrace.report import sections
from raytrace.report.channels import SHOWN_LINKS
from raytrace.report.charts import LineChart, MapChart, Series, rows_by_value
from raytrace.report.page import Facts, Page, Rows, Section
from raytrace.report.rays import ray_chart, ray_rows, strongest_rays
from raytrace.report.words import counted
from raytrace.results.table import Table, from_records, name_and_unit
from raytrace.scene.scene import Scene
from raytrace.studies.run.study import RunResult

MIN_MAP_RECEIVERS = 6


def page(result: RunResult) -> Page:
    scene, links, room = result.scene, result.tables["links"], result.summary["room"]
    size = " × ".join(f"{side:.4g}" for side in scene.room.size)
    counts = {"link": len(links["receiver"]), "path": int(links["paths"].sum())}
    subtitle = [f"{size} m", *(counted(count, noun) for noun, count in counts.items())]
    sample = sorted(result.sample, key=lambda paths: paths.links.distance[0])
    groups = result.tables.get("groups")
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
                    Rows(groups, title="Groups", file="groups.csv") if groups else None,
                ],
            ),
            sections.links_section(links),
            Section(
                "Set-up",
                [
                    Facts(_limits(result), title="Tracing"),
                    Facts(_processing(result), title="Processing"),
                    Rows(_materials(scene), title="Materials"),
                    Rows(from_records(list(_devices(scene))), title="Devices"),
                ],
            ),
        ],
        answer=sections.links_sentence(links),
        subtitle=" · ".join(subtitle),
        headline=sections.room_headline(room),
        warnings=result.summary.get("warnings", ()),
    )


def _room_section(scene: Scene, sample: list[Paths]) -> Section:
    if not sample:
        return Section("The room", ["No power reaches any receiver."])
    link = sample[-1]  # the longest spreads its rays widest over the plan
    rays, label = strongest_rays(link), _label(scene, link)
    charts = [ray_chart(scene, rays, label), ray_chart(scene, rays, label, side=True)]
    tall_plan = scene.room.size[1] > scene.room.size[0]
    return Section("The room", [*charts, ray_rows(scene, rays, label, narrow=tall_plan)])


def _delay_section(result: RunResult, sample: list[Paths]) -> Section:
    """`sample` is in order of distance."""
    charts = [sections.average_profile_chart(result.tables["average_pdp"], result.summary["room"])]
    if not sample:
        return Section("Delay and frequency", charts)
    ends = {"pdp": sample[-1]} | ({"pdp_short_link": sample[0]} if len(sample) > 1 else {})
    profiles = [_profile_chart(result, paths, name) for name, paths in ends.items()]
    places = evenly_spaced(len(sample), SHOWN_LINKS)
    labels = [_label(result.scene, sample[place]) for place in places]
    chosen = Paths.concatenate([sample[place] for place in places])
    correlation = sections.correlation_chart(chosen, labels)
    return Section("Delay and frequency", [*profiles, *charts, correlation])


def _profile_chart(result: RunResult, paths: Paths, name: str) -> LineChart:
    """One link's paths, and what the scene's analyser would see of them."""
    scene, order = result.scene, np.argsort(paths.delay)
    delay, level = paths.delay[order] * 1e9, decibels(paths.power[order])
    series = [Series("Paths", delay, level, "stems", colour=4 if scene.band else 0)]
    caption = ""
    if scene.band is not None:
        channel = sound(paths, scene.band.frequencies(scene.frequency)).channel
        window = result.summary["window"]
        profile = power_delay_profile(channel, window=window, oversample=3)
        label = f"Analyser, {format_quantity(scene.band.span, 'Hz')} wide, {window} window"
        series += [replace(curve, colour=0) for curve in sections.profile_series(profile, [label])]
        caption = "Paths that the analyser cannot tell apart add with their phases."
    title = f"Power delay profile of link {_label(scene, paths)}, {paths.links.distance[0]:.3g} m"
    return sections.decay_chart(name, title, ("delay_ns", "power_db"), series, caption)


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


def _limits(result: RunResult) -> dict[str, Any]:
    scene, trace = result.scene, result.scene.trace
    chosen = " (chosen automatically)" * (trace.max_reflections == "auto")
    limits = {
        "Most reflections": f"{result.summary['max_reflections']}{chosen}",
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
    facts["Threshold"] = _cut(summary["threshold_db"], "dB below the strongest path")
    facts["Time limit"] = _cut(summary["time_limit_ns"], "ns after the first arrival")
    return facts | {"seed": str(summary.get("seed"))}


def _cut(value: float | None, words: str) -> str:
    return "none" if value is None else f"{value:g} {words}, for the thresholded and band columns"


def _materials(scene: Scene) -> Table:
    surfaces: dict[str, list[str]] = {}
    for surface in scene.room.surfaces:
        surfaces.setdefault(surface.material, []).append(surface.name)
    return from_records(
        [
            {
                "material": material,
                "At this frequency": _describe(scene.materials[material], scene.frequency),
                "surfaces": _some_of(names),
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
    loss = f"; a further loss of {material.loss:g} dB" * bool(material.loss)
    return (" | ".join(layers) or "perfect conductor") + rough + loss


def _devices(scene: Scene) -> Iterator[dict[str, Any]]:
    """One row for each antenna and array in use; a coordinate only where its devices share it."""
    for role, devices in (("transmitter", scene.transmitters), ("receiver", scene.receivers)):
        kinds = devices.antenna_index * (len(devices.arrays) + 1) + devices.array_index
        for rows in rows_by_value(kinds).values():
            places = devices.position[rows]
            shared = np.where(np.ptp(places, axis=0) < 1e-9, places[0], np.nan)
            antenna = devices.antennas[devices.antenna_index[rows[0]]]
            array = devices.array_index[rows[0]]
            ports = f", array of {devices.arrays[array].ports} ports" if array >= 0 else ""
            yield {
                "names": _some_of(list(dict.fromkeys(devices.group[rows]))),
                "role": role,
                "antenna": antenna.pattern.name + ports,
                "polarization": _polarization(antenna.polarization),
                "count": len(rows),
            } | dict(zip(("x_m", "y_m", "z_m"), shared, strict=True))


def _polarization(field: Jones | None) -> str:
    if field is None:
        return "the antenna's own"
    named = (name for name in ("V", "H", "RHCP", "LHCP") if np.allclose(field, polarization(name)))
    return next(named, f"Fθ {field[0]:.2f}, Fφ {field[1]:.2f}")


def _some_of(names: list[str], count: int = 6) -> str:
    return ", ".join(names[:count]) + f" and {len(names) - count} more" * (len(names) > count)
