"""Diffraction as a mechanism: it alters the specular paths, and adds those that bend."""

import math
from dataclasses import replace

import numpy as np

from materials.constants import SPEED_OF_LIGHT
from raytrace.channel.links import Links, evenly_spaced
from raytrace.channel.paths import DIFFRACTED, SPECULAR, Paths
from raytrace.channel.provider import Provider
from raytrace.channel.threads import thread_count
from raytrace.scene.devices.devices import Devices
from raytrace.scene.scene import Scene
from raytrace.solver.diffraction.bends import ONE_EDGE, Bends
from raytrace.solver.diffraction.factors import Factors
from raytrace.solver.diffraction.joining import leaders_of
from raytrace.solver.diffraction.notes import diffraction_notes
from raytrace.solver.diffraction.obstacles import Obstacles, obstacles_of
from raytrace.solver.diffraction.pairing import Orders
from raytrace.solver.diffraction.paths import Diffracted, rays_of
from raytrace.solver.diffraction.search import (
    candidates,
    edge_count,
    find_bends,
    orders_for,
    range_for,
)
from raytrace.solver.fields import end_directions, follow
from raytrace.solver.limits import Estimate
from raytrace.solver.links import links_of, live_links
from raytrace.solver.rays import Rays
from raytrace.solver.setting import Propagation, propagation

_BYTES_PER_PATH = 520


class Diffraction:
    def applies(self, scene: Scene) -> bool:
        bare = scene.room.is_box and len(scene.room.surfaces) == 6
        return scene.trace.diffraction and not bare

    def cost(self, scene: Scene, earlier: Estimate) -> Estimate:
        """From a few links, each as if it were in sight. The rates are for one x86 core."""
        obstacles = obstacles_of(scene)
        if not edge_count(obstacles):
            return earlier
        orders = orders_for(scene, obstacles, earlier.reflections)
        sample = links_of(scene, evenly_spaced(earlier.links, 2))
        floors = _floors(scene, obstacles, sample, 1 / np.maximum(sample.distance, 1))
        paths = (
            len(find_bends(scene, obstacles, sample, orders, floors)) * earlier.links // len(sample)
        )
        a_link = 3e-4 + 5e-8 * candidates(edge_count(obstacles), orders.one)
        seconds = earlier.links * a_link + 1e-5 * paths + 5e-7 * earlier.paths
        return replace(
            earlier,
            paths=earlier.paths + paths,
            seconds=earlier.seconds + seconds / thread_count(),
            bytes=earlier.bytes + paths * _BYTES_PER_PATH + 40 * earlier.paths,
            in_place=False,
        )

    def paths(self, scene: Scene, earlier: Paths, order: int) -> Paths:
        obstacles, links, specular = obstacles_of(scene), earlier.links, earlier.provider
        if not edge_count(obstacles) or not len(links) or specular is None:
            return earlier
        orders, medium = orders_for(scene, obstacles, order), propagation(scene, scene.frequency)
        factor, hidden, reflections = _altered(obstacles, medium, earlier, specular, orders)
        kept = np.flatnonzero(~hidden | (factor != 0))
        # Only these can lie on the boundary of a diffracted path.
        early = kept[reflections[kept] <= orders.one + 1]
        rays = rays_of(specular, early)
        strong = np.flatnonzero(reflections[early] <= 2)
        fields = _isotropic_fields(rays.take(strong), factor[early[strong]], medium, len(links))
        bends = find_bends(
            scene, obstacles, links, orders, _floors(scene, obstacles, links, fields)
        )
        _settle_seams(scene, obstacles, bends, rays)
        gains, radars = _peak_gains(scene, links), links.distance == 0
        leaders = leaders_of(
            rays, end_directions(rays, medium.normals), bends, gains, radars, medium.wavelength
        )
        # From here on, paths are numbered as in `Diffracted.source`.
        leaders = np.concatenate([early, ~np.arange(len(bends))])[leaders]
        own = np.flatnonzero(leaders == ~np.arange(len(bends)))
        link = np.concatenate([earlier.link[kept], bends.rays.receiver[own]])
        by_link = np.argsort(link, kind="stable")
        source = np.concatenate([kept, ~own])[by_link]
        row_of = np.empty(len(earlier) + len(bends), np.int64)
        row_of[source] = np.arange(len(source))
        members = np.argsort(row_of[leaders], kind="stable")
        offsets = np.insert(np.bincount(row_of[leaders], minlength=len(source)).cumsum(), 0, 0)

        def rows(plain: np.ndarray, bent: np.ndarray) -> np.ndarray:
            return np.concatenate([plain, bent[::-1]])[source]

        delay = rows(earlier.delay, bends.rays.length / SPEED_OF_LIGHT)
        layout = source, members, offsets, delay * SPEED_OF_LIGHT
        provider = Diffracted(scene, links, obstacles, specular, bends, *layout, order, orders)
        gain = provider.bent_gains(np.arange(len(source)), np.array([scene.frequency]))[0]
        return Paths(
            delay,
            gain + rows(earlier.gain * factor, np.zeros(len(bends))),
            offsets=np.searchsorted(link[by_link], np.arange(len(links) + 1)),
            links=links,
            frequency=scene.frequency,
            kind_code=np.where(rows(hidden, ~bends.echoes(order)), DIFFRACTED, SPECULAR),
            provider=provider,
            notes=(*earlier.notes, *diffraction_notes(scene, obstacles, links, orders)),
        )


def _altered(
    obstacles: Obstacles, medium: Propagation, paths: Paths, specular: Provider, orders: Orders
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each specular path's factor, whether it passes through a round body, and its reflections."""
    if not obstacles.alter_paths:
        return np.ones(len(paths)), np.zeros(len(paths), bool), paths.reflections
    rays = rays_of(specular, np.arange(len(paths)))
    reflections = np.diff(np.insert(np.cumsum(~rays.transmitted), 0, 0)[rays.offsets])
    return *Factors(obstacles, medium, paths.links, orders).of_specular(rays), reflections


def _isotropic_fields(
    rays: Rays, factor: np.ndarray, medium: Propagation, links: int
) -> np.ndarray:
    """Each link's rms field over the polarizations, where a free path of 1 m has 1."""
    parts = follow(rays, medium)[0].view(float).reshape(len(rays), 8)
    power = np.einsum("nk,nk->n", parts, parts) / 2 * np.abs(factor) ** 2
    return np.sqrt(np.bincount(rays.receiver, power, links)) * 4 * math.pi / medium.wavelength


def _peak_gains(scene: Scene, links: Links) -> np.ndarray:
    """float[link, 2]: the most that each end gains in any direction, and at least 1."""

    def peaks(devices: Devices, which: np.ndarray) -> np.ndarray:
        lone = [antenna.pattern.shape(scene.frequency).peak_gain for antenna in devices.antennas]
        elements = [len(array.offsets) for array in devices.arrays] + [1]
        gains = np.take(lone, devices.antenna_index[which])
        return np.maximum(gains * np.take(elements, devices.array_index[which]), 1)

    ends = (scene.transmitters, links.transmitter_index), (scene.receivers, links.receiver_index)
    return np.column_stack([peaks(*end) for end in ends])


def _floors(scene: Scene, obstacles: Obstacles, links: Links, fields: np.ndarray) -> np.ndarray:
    """Each link's `Link.floor`, from its field between isotropic antennas, in the same unit."""
    depth = range_for(scene, obstacles)
    floors = fields * 10 ** (-depth / 20) / np.sqrt(_peak_gains(scene, links).prod(axis=1))
    return np.where(live_links(scene, links), floors, np.inf)


def _settle_seams(scene: Scene, obstacles: Obstacles, bends: Bends, specular: Rays) -> None:
    """A specular ray exactly on a seam has taken one material. Tell the seam's path which."""
    records, edges = bends.records, obstacles.edges
    ties = np.flatnonzero(records["kind"] == ONE_EDGE)
    ties = ties[edges["opening"][records["target"][ties, 0]] == np.pi]
    ties = ties[np.abs(np.cos(records["angle"][ties, 0]).sum(axis=1)) < 1e-7]
    materials = np.array([surface.material for surface in scene.room.surfaces])
    for tie in ties:
        record, link = records[tie], bends.rays.receiver[tie]
        own = np.arange(*np.searchsorted(specular.receiver, [link, link + 1]))
        rays = specular.take(own[np.abs(specular.length[own] - record["length"]) < 1e-6])
        there = rays.surface[np.linalg.norm(rays.point - record["point"][0], axis=1) < 1e-5]
        faces = np.isin(materials[edges["surface"][record["target"][0]]], materials[there])
        records["face"][tie] = faces.argmax() if faces.any() else -1
