"""Rays through a room, as straight segments.

Where a segment ends, each thing that could happen gets as many rays as its power is worth there
(see `importance`). That is mostly one or none, and the survivors make up for the rest.
"""

import math

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.diffuse import events
from raytrace.solver.diffuse.chance import next_key, uniform
from raytrace.solver.diffuse.clutter import (
    ELBOW_ROOM,
    Clutter,
    extinction_at,
)
from raytrace.solver.diffuse.events import (
    MIRRORED,
    OFF_COVER,
    OFF_FURNITURE,
    PASSED,
    THROUGH_COVER,
    response_of,
    square,
)
from raytrace.solver.diffuse.facets import Facets, first_hit
from raytrace.solver.diffuse.importance import (
    UNCOUNTED,
    Trial,
    Windows,
    note_arrival,
    note_emission,
    wanted_rays,
    window_at,
)
from raytrace.solver.diffuse.optics import Optics
from raytrace.solver.diffuse.segments import (
    Division,
    jones_of,
    set_field,
    set_jones,
    surface_shares,
)
from raytrace.solver.fields import frame_of
from raytrace.solver.vectors import Vector, advance, dot, scaled, store, vector

#: The mean of the delay that a piece of furniture adds by its echoes within, as a length in m.
DWELL = 0.9

_MOST_CHILDREN = 12
_MOST_GROWTH = 4.0  # of a ray's power in one event, lest a bright neighbour's window rule it
_FURNITURE, _NOTHING = -1, -2
_BATCH = 128
_UP = (0.0, 0.0, 1.0)


@routine
def _free_flight(clutter: Clutter, segment: np.void, length: float) -> float:
    """How far a ray gets before furniture stops it, by Woodcock's tracking; at most `length`."""
    origin, direction, key = vector(segment["origin"]), vector(segment["direction"]), segment["key"]
    distance, draw = max(ELBOW_ROOM - segment["travelled"], 0.0), int64(16)
    while True:
        chance = uniform(key, draw)
        if 1 - chance >= clutter.densest * (length - distance):
            return length
        distance -= math.log(chance) / clutter.densest
        if distance >= length:
            return length
        extinction = extinction_at(clutter, advance(origin, direction, distance))[0]
        if uniform(key, draw + 1) * clutter.densest < extinction:
            return distance
        draw += 2


@routine
def _fly(segments: np.ndarray, facets: Facets, clutter: Clutter, longest: float) -> None:
    """Find where each segment ends, and on what."""
    for segment in segments:
        reach, facet = first_hit(facets, vector(segment["origin"]), vector(segment["direction"]))
        length = _free_flight(clutter, segment, reach) if clutter.densest > 0 else reach
        ahead = facets.facet[max(facet, 0)]["surface"] if facet >= 0 else _NOTHING
        ahead = _FURNITURE if length < reach else ahead
        segment["length"] = length
        segment["ahead"] = _NOTHING if segment["travelled"] + length > longest else ahead


@routine
def _branch(
    segments: np.ndarray,
    parents: range,
    count: int,
    crowding: float,
    optics: Optics,
    clutter: Clutter,
    division: Division,
    windows: Windows,
    trial: Trial,
) -> int:
    """Choose the children of some segments, from `count` on, and give the new count.

    A child gets its parent and event, and as `length` the share of the power that is its due.
    """
    most = 1 / (1 + 0.05 * (crowding - 1)) if crowding > 1 else math.inf
    for number in parents:
        parent = segments[number]
        if parent["ahead"] == _NOTHING:
            continue
        direction, length = vector(parent["direction"]), float(parent["length"])
        point, field = advance(vector(parent["origin"]), direction, length), jones_of(parent)
        surface, near, power = int64(parent["ahead"]), _UP, events.power_of(field)
        bare = off = through = rough = mirrored = passed = furniture = 0.0
        if surface == _FURNITURE:
            furniture = extinction_at(clutter, point)[1]
        else:
            normal = vector(optics.normals[surface])
            cosine, frame = (
                dot(direction, normal),
                frame_of(direction[0], direction[1], direction[2]),
            )
            near, wall = (
                scaled(normal, -math.copysign(1.0, cosine)),
                response_of(optics, surface, cosine)["field"],
            )
            bare, off, through, rough = surface_shares(optics, clutter, surface, point, direction)
            within = events.share_within(frame, field, normal)
            is_open = optics.transmittance[surface] > 0
            is_open &= parent["transmissions"] < division.most_transmissions
            mirrored = bare * (
                (1 - within) * square(complex(wall[0])) + within * square(complex(wall[1]))
            )
            passed = (
                bare
                * is_open
                * ((1 - within) * square(complex(wall[2])) + within * square(complex(wall[3])))
            )
            through *= is_open
        if not division.scattering:
            off = through = rough = furniture = 0.0
        travelled, front = parent["travelled"] + length, window_at(windows, point, near)
        worth = power * wanted_rays(windows, front, travelled)
        near_rays = min(max(worth, 1 / _MOST_GROWTH), most)
        far_rays = min(
            max(power * wanted_rays(windows, front ^ 1, travelled), 1 / _MOST_GROWTH), most
        )
        if len(trial.emission):
            specular = 1.0 if parent["counts"] else UNCOUNTED
            trial.launches[parent["launch"], 0] += worth * worth * length * parent["counts"]
            trial.launches[parent["launch"], 1] += 1
            if parent["counts"]:
                note_arrival(trial.emission, windows, parent["window"], front, power * length)
            sent = specular * mirrored + off + rough + furniture
            note_emission(trial.emission, front, power * sent, travelled)
            note_emission(
                trial.emission, front ^ 1, power * (specular * passed + through), travelled
            )

        # One draw serves all events, so that the number of children varies least. Copies of a
        # specular ray would all go the same way.
        chance = uniform(parent["key"], 0)
        for event, expected in ((MIRRORED, mirrored * near_rays), (PASSED, passed * far_rays)):
            expected = min(expected, 1.0)
            _conceive(segments[count], number, front, event, expected, bare)
            made = chance + expected >= 1
            count, chance = count + made, chance + expected - made
        if off + through + rough + furniture > 0:
            for event, share in enumerate((off, through, rough, furniture), OFF_COVER):
                expected = min(
                    share * (far_rays if event == THROUGH_COVER else near_rays), _MOST_CHILDREN
                )
                chance += expected
                while chance >= 1:
                    _conceive(segments[count], number, front, event, expected, share)
                    count, chance = count + 1, chance - 1
    return count


@inline
def _conceive(
    child: np.void, parent: int, window: int, event: int, expected: float, share: float
) -> None:
    child["window"] = window ^ ((event == PASSED) | (event == THROUGH_COVER))
    child["parent"], child["event"], child["expected"], child["length"] = (
        parent,
        event,
        expected,
        share,
    )


@routine
def _set_out(segments: np.ndarray, children: range, optics: Optics, division: Division) -> None:
    """Complete the children that `_branch` chose."""
    sibling = int64(0)
    for number in children:
        child = segments[number]
        parent, event = segments[child["parent"]], child["event"]
        sibling = (sibling + 1) * (segments[number - 1]["parent"] == child["parent"])
        direction, length = vector(parent["direction"]), parent["length"]
        surface, passes = (
            max(int64(parent["ahead"]), 0),
            int64((event == PASSED) | (event == THROUGH_COVER)),
        )
        normal = vector(optics.normals[surface])
        cosine = dot(direction, normal)
        store(child["origin"], advance(vector(parent["origin"]), direction, length))
        store(child["direction"], advance(direction, normal, -2.0 * cosine * (1 - passes)))
        child["key"] = next_key(parent["key"], -2 - sibling)
        child["surface"], child["launch"] = surface, parent["launch"]
        child["travelled"] = parent["travelled"] + length
        child["straight"], child["clear"] = parent["straight"] + length, parent["clear"] + length
        child["reflections"] = parent["reflections"] + 1 - passes
        child["transmissions"] = parent["transmissions"] + passes
        child["loss"] = parent["loss"] + division.losses[surface, passes]
        child["scattered"] = parent["scattered"] | (event > PASSED)
        if event > PASSED:
            side = scaled(normal, math.copysign(1.0, cosine) * (2 * passes - 1))
            store(
                child["direction"],
                events.scattered_direction(child["key"], side, event != OFF_FURNITURE),
            )
            child["straight"] = 0.0
            if event == OFF_FURNITURE:
                child["travelled"] -= DWELL * math.log(uniform(child["key"], 12))
                child["clear"] = 0.0
        beyond = (child["reflections"] > division.reflections) | (child["loss"] > division.loss)
        beyond |= child["transmissions"] > division.transmissions
        child["counts"] = child["scattered"] | (beyond & division.remainder)
        set_field(child, parent, optics, float(child["length"]))


@bare_kernel
def launch(
    segments: np.ndarray,
    origin: Vector,
    directions: np.ndarray,
    amplitudes: np.ndarray,
    key: np.uint64,
    start: int,
) -> None:
    """Write the first segments of the rays from number `start` on."""
    for ray in range(len(directions)):
        segment, amplitude = segments[ray], complex(amplitudes[ray])
        store(segment["origin"], origin)
        store(segment["direction"], vector(directions[ray]))
        set_jones(segment, (amplitude, 0j, 0j, amplitude))
        segment["key"], segment["parent"], segment["launch"] = next_key(key, start + ray), -1, ray
        segment["travelled"] = segment["straight"] = 0.0
        segment["loss"] = segment["reflections"] = segment["transmissions"] = 0
        segment["clear"], segment["event"] = ELBOW_ROOM, events.LAUNCH
        segment["scattered"] = segment["counts"] = False


@bare_kernel
def follow(
    segments: np.ndarray,
    count: int,
    plenty: int,
    facets: Facets,
    optics: Optics,
    clutter: Clutter,
    division: Division,
    windows: Windows,
    trial: Trial,
) -> int:
    """Follow the first `count` segments, and add their offspring. Gives the number in all, or −1
    if they do not fit. Past `plenty` of them, rays are thinned out. A `trial` that is not
    empty is added to."""
    # In three short loops over a batch, the processor can work on several rays at once.
    done = int64(0)
    while done < count:
        parents, before = range(done, min(done + _BATCH, count)), count
        if count + _BATCH * (2 + 4 * _MOST_CHILDREN) > len(segments):
            return -1
        _fly(segments[parents.start : parents.stop], facets, clutter, division.longest)
        count = _branch(
            segments, parents, count, count / plenty, optics, clutter, division, windows, trial
        )
        _set_out(segments, range(before, count), optics, division)
        done = parents.stop
    return count
