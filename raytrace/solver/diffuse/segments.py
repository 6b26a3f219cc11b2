"""A straight piece of a ray, and how its field follows from that of the piece before."""

import math
from typing import NamedTuple

import numpy as np

from materials.jit import inline
from raytrace.solver.diffuse import events
from raytrace.solver.diffuse.clutter import (
    Clutter,
    cover_at,
)
from raytrace.solver.diffuse.events import (
    MIRRORED,
    OFF_ROUGH,
    PASSED,
    THROUGH_COVER,
)
from raytrace.solver.diffuse.optics import Optics
from raytrace.solver.fields import Matrix, frame_of
from raytrace.solver.vectors import Vector, dot, vector

SEGMENT = np.dtype(
    [
        ("origin", "f8", 3),
        ("direction", "f8", 3),
        ("key", "u8"),
        ("length", "f8"),
        ("jones", "c8", 4),
        ("travelled", "f4"),  # before it starts, in m
        ("straight", "f4"),  # of that, since the ray was last scattered
        ("clear", "f4"),  # and since it last met furniture
        ("expected", "f4"),  # the mean number of such children of its parent
        ("parent", "i4"),
        ("launch", "i4"),  # its first ancestor
        ("surface", "i4"),  # at its start
        ("ahead", "i4"),  # the surface at its end, if there is one
        ("window", "i4"),  # at its start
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
def set_jones(segment: np.void, field: Matrix) -> None:
    for entry in range(4):
        segment["jones"][entry] = field[entry]


@inline
def surface_shares(
    optics: Optics, clutter: Clutter, surface: int, point: Vector, direction: Vector
) -> tuple[float, float, float, float]:
    """Of the power that meets a surface: bare, off the cover, through the cover, off roughness."""
    normal = vector(optics.normals[surface])
    caught, scattered = cover_at(clutter, surface, point, normal)
    rough = events.response_of(optics, surface, dot(direction, normal))["rough"]
    through = scattered * optics.transmittance[surface]
    return 1 - caught, scattered - through, through, (1 - caught) * rough


@inline
def set_field(child: np.void, parent: np.void, optics: Optics, share: float) -> None:
    """A child's field from its parent's. It keeps `share` of the power, besides Fresnel and air."""
    event, surface, (x, y, z) = child["event"], child["surface"], vector(parent["direction"])
    normal, field = vector(optics.normals[surface]), jones_of(parent)
    if event <= PASSED:
        response = events.response_of(optics, surface, dot((x, y, z), normal))
        field = events.specular_field(frame_of(x, y, z), field, normal, response, event == MIRRORED)
    else:
        field = events.scattered_field(field, child["key"], event != THROUGH_COVER)
        if event == OFF_ROUGH:
            leaving = -dot(vector(child["direction"]), normal)
            share *= events.response_of(optics, surface, leaving)["lobe"]
    share *= air_share(optics.air, float(parent["length"]))
    set_jones(child, events.scaled_field(field, math.sqrt(share / child["expected"])))


@inline
def air_share(attenuation: float, length: float) -> float:
    """exp(−attenuation · length): what the air leaves of the power, in 1/m and m."""
    depth = attenuation * length
    return 1 - depth + 0.5 * depth * depth if depth < 1e-2 else math.exp(-depth)
