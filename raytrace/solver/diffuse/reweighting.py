"""The same rays among other materials and clutter: their weights change, and no route does."""

import math

import numpy as np

from materials.jit import bare_kernel, int64, routine
from raytrace.solver.diffuse.clutter import (
    ELBOW_ROOM,
    Clutter,
    extinction_at,
    optical_depth,
)
from raytrace.solver.diffuse.events import (
    OFF_COVER,
    OFF_FURNITURE,
)
from raytrace.solver.diffuse.optics import Optics
from raytrace.solver.diffuse.segments import (
    set_field,
    surface_shares,
)
from raytrace.solver.vectors import vector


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
            shares = surface_shares(optics, clutter, int64(child["surface"]), point, direction)
            share = shares[max(event - OFF_COVER + 1, 0)]
        if drawn.densest > 0:
            share *= survival_ratio(parent, float(parent["length"]), clutter, drawn)
        set_field(child, parent, optics, share)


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


@bare_kernel
def refurnish(
    hits: np.ndarray, segments: np.ndarray, clutter: Clutter, drawn: Clutter, received: np.ndarray
) -> None:
    """Reweight what was received for other furniture along each hit's own segment."""
    for number in range(len(hits)):
        segment, along = segments[hits[number]["segment"]], float(hits[number]["along"])
        received[number, 0] *= survival_ratio(segment, along, clutter, drawn)
