"""The rows of the lattice kernel's work array, each of LANES numbers."""

import numpy as np

from materials.jit import LANES, formula

LENGTH = 0
HEADING = 1  # 3 rows: the unfolded direction
COSINE = 4  # 3: of incidence on each axis
PARITY = 7  # 3
NEXT = 10  # 6: metres to the next meeting with each wall
PERIOD = 16  # 3
NORMAL = 19  # 4: the x and y axes on the field's axes; z always lies along the first
FIELD = 23  # 4
SIGN = 27  # of the received field; NaN once the ray has gone through an edge
WALL = 28  # 4 for each wall: `across` and `extra` of `interact`
POINT = 52  # 3: where a wall with panels is met next
OUTSIDE = 55  # how far that point is outside a panel
ROWS = 56


@formula
def get(work: np.ndarray, row: int, lane: int) -> float:
    return work[row * LANES + lane]


@formula
def put(work: np.ndarray, row: int, lane: int, value: float) -> None:
    work[row * LANES + lane] = value
