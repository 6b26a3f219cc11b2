"""An antenna's field in the room, for LANES directions at once.

A set of antennas is `specs`, one row each, and one flat `table` that the rows point into.
"""

import math

import numpy as np

from antennas.pattern import AXIAL_PIECES
from materials.elementary import arctangent, scale
from materials.fresnel import load, store
from materials.jit import LANES, formula, kernel, routine

#: Columns of a spec. JONES is the first of four: Re and Im of Fθ, then of Fφ.
FORM, START, ROWS, COLUMNS, JONES = range(5)
SPEC_SIZE = JONES + 4
CONSTANT, ABOUT_Z, ABOUT_X, SPHERE = range(4)

#: Rows of the work array: the direction goes in at X, Y, Z; the field comes out at THETA, PHI.
X, Y, Z, THETA, PHI = 0, 1, 2, 3, 5
_COS, _SIN, _DOWN, _ROUND = range(7, 11)
ANTENNA_WORK = 11 * LANES

#: A direction whose sin θ is less than this is a pole, where φ = 0.
POLE = 1e-12


@formula
def azimuth(x: float, y: float) -> tuple[float, float, float]:
    """sin θ, cos φ and sin φ of a unit vector."""
    across = math.sqrt(x * x + y * y)
    inverse = 1 / max(across, POLE)
    at_pole = across < POLE
    return across, 1.0 if at_pole else x * inverse, 0.0 if at_pole else y * inverse


@routine
def _turn_into_frame(rotation: np.ndarray, work: np.ndarray) -> None:
    """Make the directions local, and note the angle from the room's θ̂ to the antenna's."""
    xx, xy, xz = rotation[0, 0], rotation[0, 1], rotation[0, 2]
    yx, yy, yz = rotation[1, 0], rotation[1, 1], rotation[1, 2]
    zx, zy, zz = rotation[2, 0], rotation[2, 1], rotation[2, 2]
    for lane in range(LANES):
        x, y, z = work[X * LANES + lane], work[Y * LANES + lane], work[Z * LANES + lane]
        local_x, local_y = xx * x + yx * y + zx * z, xy * x + yy * y + zy * z
        work[X * LANES + lane], work[Y * LANES + lane] = local_x, local_y
        work[Z * LANES + lane] = xz * x + yz * y + zz * z
        _, cos, sin = azimuth(local_x, local_y)
        east_x, east_y, east_z = xy * cos - xx * sin, yy * cos - yx * sin, zy * cos - zx * sin
        across, cos, sin = azimuth(x, y)
        work[_COS * LANES + lane] = east_y * cos - east_x * sin
        work[_SIN * LANES + lane] = east_z * across - z * (east_x * cos + east_y * sin)


@routine
def _fill_axial(table: np.ndarray, start: int, about_z: bool, work: np.ndarray) -> None:
    """The amplitude, into row _DOWN."""
    for lane in range(LANES):
        x, y, z = work[X * LANES + lane], work[Y * LANES + lane], work[Z * LANES + lane]
        along, other = z if about_z else x, x if about_z else z
        u = along / (1 + math.sqrt(other * other + y * y))
        work[_DOWN * LANES + lane] = max(u + 1, 0.0) * (AXIAL_PIECES / 2)
    for lane in range(LANES):
        place = work[_DOWN * LANES + lane]
        piece = min(int(place), AXIAL_PIECES - 1)
        t = place - piece
        c = table[np.uint64(start + 4 * piece) :]
        work[_DOWN * LANES + lane] = c[0] + t * (c[1] + t * (c[2] + t * c[3]))


@routine
def _fill_sphere(table: np.ndarray, start: int, rows: int, columns: int, work: np.ndarray) -> None:
    """The table's last column repeats its first, so that no index wraps."""
    for lane in range(LANES):
        across, cos, sin = azimuth(work[X * LANES + lane], work[Y * LANES + lane])
        theta, phi = arctangent(across, work[Z * LANES + lane]), arctangent(sin, cos)
        phi = phi + 2 * math.pi if phi < 0 else phi
        work[_DOWN * LANES + lane] = theta * ((rows - 1) / math.pi)
        work[_ROUND * LANES + lane] = phi * ((columns - 1) / (2 * math.pi))
    for lane in range(LANES):
        down, round_ = work[_DOWN * LANES + lane], work[_ROUND * LANES + lane]
        row, column = min(int(down), rows - 2), min(int(round_), columns - 2)
        down, round_ = down - row, round_ - column
        above = np.uint64(start + 4 * (row * columns + column))
        below = above + np.uint64(4 * columns)
        for part in range(4):
            left, right = np.uint64(part), np.uint64(part + 4)
            upper = table[above + left] + round_ * (table[above + right] - table[above + left])
            lower = table[below + left] + round_ * (table[below + right] - table[below + left])
            work[(THETA + part) * LANES + lane] = upper + down * (lower - upper)


@routine
def fill_field(spec: np.ndarray, table: np.ndarray, rotation: np.ndarray, work: np.ndarray) -> None:
    """(Fθ, Fφ) in the room's basis towards the unit vectors in `work`, which it overwrites."""
    form, start = int(spec[FORM]), int(spec[START])
    turned = not (rotation[0, 0] == 1 and rotation[1, 1] == 1 and rotation[1, 2] == 0)
    turned = turned or rotation[0, 1] != 0 or rotation[0, 2] != 0
    if turned:
        _turn_into_frame(rotation, work)
    along_theta = complex(spec[JONES], spec[JONES + 1])
    along_phi = complex(spec[JONES + 2], spec[JONES + 3])
    if form == SPHERE:
        _fill_sphere(table, start, int(spec[ROWS]), int(spec[COLUMNS]), work)
    else:
        if form != CONSTANT:
            _fill_axial(table, start, form == ABOUT_Z, work)
        for lane in range(LANES):
            amplitude = work[_DOWN * LANES + lane]
            amplitude = 1.0 if form == CONSTANT else amplitude
            store(work, THETA, lane, scale(along_theta, amplitude))
            store(work, PHI, lane, scale(along_phi, amplitude))
    if turned:
        for lane in range(LANES):
            cos, sin = work[_COS * LANES + lane], work[_SIN * LANES + lane]
            theta, phi = load(work, THETA, lane), load(work, PHI, lane)
            store(work, THETA, lane, scale(theta, cos) - scale(phi, sin))
            store(work, PHI, lane, scale(theta, sin) + scale(phi, cos))


@kernel
def fill_fields(
    specs: np.ndarray,
    table: np.ndarray,
    antenna: np.ndarray,
    rotations: np.ndarray,
    device: np.ndarray,
    directions: np.ndarray,
    work: np.ndarray,
    out: np.ndarray,
) -> None:
    """The field of `device[i]` towards `directions[i]`; quickest when equal devices are in runs."""
    first = 0
    while first < len(device):
        owner, count = device[first], 1
        while count < LANES and first + count < len(device) and device[first + count] == owner:
            count += 1
        for lane in range(LANES):
            for axis in range(3):
                work[axis * LANES + lane] = directions[first + min(lane, count - 1), axis]
        fill_field(specs[antenna[owner]], table, rotations[owner], work)
        for lane in range(count):
            out[first + lane, 0] = load(work, THETA, lane)
            out[first + lane, 1] = load(work, PHI, lane)
        first += count
