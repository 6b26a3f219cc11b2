"""Rays through a room, as straight segments; and the same segments among other materials.

Where a segment ends, each thing that could happen gets as many rays as its power is worth there
(see `importance`). That is mostly one or none, and the survivors make up for the rest.
"""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import bare_kernel, inline, int64, routine
from raytrace.solver.diffuse import events
from raytrace.solver.diffuse.chance import next_key, uniform
from raytrace.solver.diffuse.clutter import (
    ELBOW_ROOM,
    Clutter,
    cover_at,
    extinction_at,
    optical_depth,
)
from raytrace.solver.diffuse.events import (
    MIRRORED,
    OFF_COVER,
    OFF_FURNITURE,
    OFF_ROUGH,
    PASSED,
    THROUGH_COVER,
    square,
)
from raytrace.solver.diffuse.facets import Facets, first_hit
from raytrace.solver.diffuse.importance import (
    UNCOUNTED,
    Trial,
    Windows,
    note_emission,
    wanted_power,
    window_at,
)
from raytrace.solver.diffuse.optics import Optics
from raytrace.solver.fields import Matrix, frame_of
from raytrace.solver.vectors import Vector, advance, dot, reflected, scaled, store, vector

#: The mean of the delay that a piece of furniture adds by its echoes within, as a length in m.
DWELL = 0.9

_MOST_CHILDREN = 12.0
_MOST_GROWTH = 4.0  # of a ray's power in one event, lest a bright neighbour's window rule it
_UP = (0.0, 0.0, 1.0)

SEGMENT = np.dtype(
    [
        ("origin", "f8", 3),
        ("direction", "f8", 3),
        ("key", "u8"),
        ("jones", "c8", 4),
        ("length", "f4"),
        ("travelled", "f4"),  # before it starts, in m
        ("straight", "f4"),  # of that, since the ray was last scattered
        ("clear", "f4"),  # and since it last met furniture
        ("expected", "f4"),  # the mean number of such children of its parent
        ("parent", "i4"),
        ("launch", "i4"),  # its first ancestor
        ("surface", "i4"),  # at its start
        ("loss", "i4"),  # towards the limits of the exact paths
        ("reflections", "i4"),
        ("transmissions", "i2"),
        ("event", "i1"),  # at its start
        ("scattered", "?"),
        ("counts", "?"),
    ],
    align=True,
)


class Division(NamedTuple):
    """Which rays count. Those within `reflections`, `transmissions` and `loss` are exact paths."""

    reflections: int
    transmissions: int
    loss: int
    losses: np.ndarray  #: int[surface, 2], of a reflection and of a transmission
    remainder: bool  #: whether rays beyond these count, though never scattered
    scattering: bool  #: whether scattered rays are followed
    most_transmissions: int  #: of any ray
    longest: float  #: m


@inline
def jones_of(segment: np.void) -> Matrix:
    field = segment["jones"]
    return complex(field[0]), complex(field[1]), complex(field[2]), complex(field[3])


@inline
def _set_jones(segment: np.void, field: Matrix) -> None:
    for entry in range(4):
        segment["jones"][entry] = field[entry]


@inline
def _surface_shares(
    optics: Optics, clutter: Clutter, surface: int, point: Vector, direction: Vector
) -> tuple[float, float, float, float]:
    """Of the power that meets a surface: bare, off the cover, through the cover, off roughness."""
    normal = vector(optics.normals[surface])
    caught, scattered = cover_at(clutter, surface, point, normal)
    rough = events.response_of(optics, surface, dot(direction, normal))["rough"]
    through = scattered * optics.transmittance[surface]
    return 1 - caught, scattered - through, through, (1 - caught) * rough


@inline
def _set_field(child: np.void, parent: np.void, optics: Optics, share: float) -> None:
    """A child's field from its parent's. It keeps `share` of the power, besides Fresnel and air."""
    event, surface, (x, y, z) = child["event"], child["surface"], vector(parent["direction"])
    normal, field = vector(optics.normals[surface]), jones_of(parent)
    if event <= PASSED:
        response = events.response_of(optics, surface, dot((x, y, z), normal))
        both = response["reflection"] if event == MIRRORED else response["transmission"]
        field = events.specular_field(frame_of(x, y, z), field, normal, both, event == MIRRORED)
    else:
        field = events.scattered_field(field, child["key"], event != THROUGH_COVER)
        if event == OFF_ROUGH:
            leaving = -dot(vector(child["direction"]), normal)
            share *= events.response_of(optics, surface, leaving)["lobe"]
    share *= air_share(optics.air, float(parent["length"]))
    _set_jones(child, events.scaled_field(field, math.sqrt(share / child["expected"])))


@inline
def air_share(attenuation: float, length: float) -> float:
    """exp(−attenuation · length): what the air leaves of the power, in 1/m and m."""
    depth = attenuation * length
    return 1 - depth + 0.5 * depth * depth if depth < 1e-2 else math.exp(-depth)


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


@inline
def _beget(
    child: np.void, parent: np.void, event: int, surface: int, near: Vector, division: Division
) -> None:
    """All but a child's field and key. `near` is the surface's normal on the parent's side."""
    direction, length = vector(parent["direction"]), parent["length"]
    passes = int64((event == PASSED) | (event == THROUGH_COVER))
    child["event"], child["surface"], child["launch"] = event, surface, parent["launch"]
    child["travelled"], child["straight"] = (
        parent["travelled"] + length,
        parent["straight"] + length,
    )
    child["clear"], child["scattered"] = parent["clear"] + length, parent["scattered"]
    child["reflections"] = parent["reflections"] + 1 - passes
    child["transmissions"] = parent["transmissions"] + passes
    child["loss"] = parent["loss"] + division.losses[surface, passes]
    if event > PASSED:
        side = scaled(near, 1.0 - 2 * passes)
        direction = events.scattered_direction(child["key"], side, event != OFF_FURNITURE)
        child["straight"], child["scattered"] = 0.0, True
        if event == OFF_FURNITURE:
            child["travelled"] -= DWELL * math.log(uniform(child["key"], 12))
            child["clear"] = 0.0
    elif event == MIRRORED:
        direction = reflected(direction, near)
    store(child["direction"], direction)
    beyond = (child["reflections"] > division.reflections) | (child["loss"] > division.loss)
    beyond |= child["transmissions"] > division.transmissions
    child["counts"] = child["scattered"] | (beyond & division.remainder)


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
        _set_jones(segment, (amplitude, 0j, 0j, amplitude))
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
    if they do not fit. Past `plenty` of them, rays no longer multiply. A `trial` that is not
    empty is added to."""
    for number in range(len(segments)):
        if number == count:
            break
        parent = segments[number]
        origin, direction = vector(parent["origin"]), vector(parent["direction"])
        reach, facet = first_hit(facets, origin, direction)
        length = _free_flight(clutter, parent, reach) if clutter.densest > 0 else reach
        parent["length"] = length
        travelled, point = parent["travelled"] + length, advance(origin, direction, length)
        if travelled > division.longest or (facet < 0 and length == reach):
            continue
        field, surface, near = jones_of(parent), int64(0), _UP
        bare = off = through = rough = mirrored = passed = furniture = 0.0
        if length < reach:
            furniture = extinction_at(clutter, point)[1]
        else:
            surface = int64(facets.facet[facet]["surface"])
            normal = vector(optics.normals[surface])
            cosine = dot(direction, normal)
            near, response = (
                scaled(normal, -math.copysign(1.0, cosine)),
                events.response_of(optics, surface, cosine),
            )
            bare, off, through, rough = _surface_shares(optics, clutter, surface, point, direction)
            frame = frame_of(direction[0], direction[1], direction[2])
            within, r, t = (
                events.share_within(frame, field, normal),
                response["reflection"],
                response["transmission"],
            )
            mirrored = bare * ((1 - within) * square(r[0]) + within * square(r[1]))
            passed = bare * ((1 - within) * square(t[0]) + within * square(t[1]))
            if (
                optics.transmittance[surface] == 0
                or parent["transmissions"] >= division.most_transmissions
            ):
                passed = through = 0.0

        if not division.scattering:
            off = through = rough = furniture = 0.0
        power = events.power_of(field)
        front = back = window_at(windows, point, near)
        least = power if count > plenty else 0.0
        wanted = max(min(wanted_power(windows, front, travelled), _MOST_GROWTH * power), least)
        near_rays = far_rays = power / max(wanted, 1e-36)
        if passed + through > 0:
            back = front ^ 1
            wanted = max(min(wanted_power(windows, back, travelled), _MOST_GROWTH * power), least)
            far_rays = power / max(wanted, 1e-36)
        if len(trial.emission):
            specular = 1.0 if parent["counts"] else UNCOUNTED
            worth = power / wanted_power(windows, front, travelled) * parent["counts"]
            trial.launches[parent["launch"], 0] += worth * worth * length
            trial.launches[parent["launch"], 1] += 1
            sent = specular * mirrored + off + rough + furniture
            note_emission(trial.emission, front, power * sent, travelled)
            note_emission(trial.emission, back, power * (specular * passed + through), travelled)

        # Copies of a specular ray would all go the same way.
        shares = (bare, bare, off, through, rough, furniture)
        expected = (
            min(mirrored * near_rays, 1.0),
            min(passed * far_rays, 1.0),
            min(off * near_rays, _MOST_CHILDREN),
            min(through * far_rays, _MOST_CHILDREN),
            min(rough * near_rays, _MOST_CHILDREN),
            min(furniture * near_rays, _MOST_CHILDREN),
        )
        # One draw serves all events, so that the number of children varies least.
        start = uniform(parent["key"], 0)
        total = (
            start
            + expected[0]
            + expected[1]
            + expected[2]
            + expected[3]
            + expected[4]
            + expected[5]
        )
        event, ends = int64(0), start
        for made in range(int64(total)):
            while ends < made + 1 and event < OFF_FURNITURE:
                ends += expected[event]
                event += 1
            if count == len(segments):
                return -1
            child = segments[count]
            count += 1
            child["key"] = next_key(parent["key"], -2 - made)
            child["parent"], child["expected"] = number, expected[event - 1]
            store(child["origin"], point)
            _beget(child, parent, event, surface, near, division)
            _set_field(child, parent, optics, shares[event - 1])
    return count


@bare_kernel
def reweight(segments: np.ndarray, optics: Optics, clutter: Clutter, drawn: Clutter) -> None:
    """Give segments that were followed in the clutter `drawn` the fields of another scene."""
    for child in segments:
        if child["parent"] < 0:
            continue
        parent, event, point = segments[child["parent"]], child["event"], vector(child["origin"])
        direction = vector(parent["direction"])
        if event == OFF_FURNITURE:
            extinction, albedo = extinction_at(clutter, point)
            share = albedo * extinction / extinction_at(drawn, point)[0]
        else:
            shares = _surface_shares(optics, clutter, int64(child["surface"]), point, direction)
            share = shares[max(event - OFF_COVER + 1, 0)]
        if drawn.densest > 0:
            share *= survival_ratio(parent, float(parent["length"]), clutter, drawn)
        _set_field(child, parent, optics, share)


@bare_kernel
def keep_ancestors(segments: np.ndarray, kept: np.ndarray) -> None:
    for number in range(len(segments) - 1, -1, -1):
        if kept[number] and segments[number]["parent"] >= 0:
            kept[segments[number]["parent"]] = True


@routine
def survival_ratio(segment: np.void, distance: float, clutter: Clutter, drawn: Clutter) -> float:
    """The chance to get so far along a segment in one clutter, over that in the other."""
    origin, direction = vector(segment["origin"]), vector(segment["direction"])
    begin = max(ELBOW_ROOM - segment["travelled"], 0.0)
    depth = optical_depth(clutter, origin, direction, begin, distance)
    return math.exp(optical_depth(drawn, origin, direction, begin, distance) - depth)
