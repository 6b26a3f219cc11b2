"""The bounds on a path, other than its number of reflections."""

from typing import NamedTuple

import numpy as np

from materials.jit import inline
from raytrace.solver.beams.geometry import Geometry


class Bounds(NamedTuple):
    max_transmissions: int
    max_length: float  #: in metres
    max_loss: float
    losses: np.ndarray  #: float[facet, 2]: of a reflection, and of a transmission
    least_loss: float  #: of any reflection


def bounds_of(
    geometry: Geometry,
    max_transmissions: int,
    max_length: float,
    losses: np.ndarray | None,
    max_loss: float,
) -> Bounds:
    """Take `losses`, float[surface, 2], to the facets. Where nothing bounds them they are zero."""
    if losses is not None and (
        np.shape(losses)[1:] != (2,) or not np.all(np.less_equal(0, losses))
    ):
        raise ValueError("losses need two numbers for each surface, both at least 0")
    if not max_loss >= 0:
        raise ValueError(f"max_loss must be at least 0, not {max_loss}")
    if losses is None or max_loss == np.inf:
        own, max_loss = np.zeros((len(geometry.facets), 2)), np.inf
    else:
        own = np.array(losses, float, order="C")[geometry.facets["surface"]]
    return Bounds(
        int(max_transmissions), float(max_length), float(max_loss), own, float(own[:, 0].min())
    )


@inline
def affords(bounds: Bounds, loss: float) -> bool:
    """Generous, since a path adds up the same losses in another order."""
    return loss <= bounds.max_loss * (1 + 1e-12)
